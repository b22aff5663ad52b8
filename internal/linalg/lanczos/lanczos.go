// Package lanczos runs the three-term recurrence that reduces a symmetric operator to a tridiagonal
// matrix T, whose eigenvalues (the Ritz values) approach the operator's extreme ones.
package lanczos

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

// Recurrence holds three vectors. Lost orthogonality only repeats Ritz values and splits their weights, so
// that is enough for the ends of a spectrum. The zero value is ready for Start, and reuses its memory.
type Recurrence struct {
	// Reorthogonalise, if set, may remove further directions from each new vector.
	Reorthogonalise func(v []float64)

	previous, current, next []float64
	diagonal, beside        []float64 // of T; beside[k] is its entry (k, k+1)
	tail, norm              float64
}

// Start begins a run from a copy of v.
func (r *Recurrence) Start(v []float64) {
	r.previous, r.current, r.next = vec.Resize(r.previous, len(v)), vec.Resize(r.current, len(v)), vec.Resize(r.next, len(v))
	clear(r.current)
	copy(r.next, v)
	r.diagonal, r.beside, r.tail, r.norm = r.diagonal[:0], r.beside[:0], vec.Norm(v), 0
}

// Step extends T by a row. Apply receives the newest basis vector.
func (r *Recurrence) Step(apply func(dst, v []float64)) {
	r.previous, r.current, r.next = r.current, r.next, r.previous
	vec.Scale(r.current, 1/r.tail, r.current)
	apply(r.next, r.current)
	vec.Axpy(-r.tail, r.previous, r.next)
	alpha := vec.Dot(r.current, r.next)
	vec.Axpy(-alpha, r.current, r.next)
	if r.Reorthogonalise != nil {
		r.Reorthogonalise(r.next)
	}
	r.tail = vec.Norm(r.next)
	r.diagonal, r.beside, r.norm = append(r.diagonal, alpha), append(r.beside, r.tail), max(r.norm, math.Abs(alpha), r.tail)
}

// Steps is the order of T.
func (r *Recurrence) Steps() int { return len(r.diagonal) }

// Tail is the length of what the last product has outside the basis.
func (r *Recurrence) Tail() float64 { return r.tail }

// Norm is the largest entry of T, which is of the order of the operator's norm.
func (r *Recurrence) Norm() float64 { return r.norm }

// Ritz diagonalises the leading part of T, of at most the given order.
func (r *Recurrence) Ritz(order int) (values []float64, vectors dense.Matrix, err error) {
	order = min(order, r.Steps())
	t := dense.New(order, order)
	for k := range order {
		t.Set(k, k, r.diagonal[k])
		if k > 0 {
			t.Set(k, k-1, r.beside[k-1])
		}
	}
	return dense.Eigen(context.Background(), nil, t)
}

// Least returns the least Ritz value and the norm of its residual. Newton's method on the characteristic
// polynomial rises to it from the left. Among many roots that is slow, so it alternates with bisection.
func (r *Recurrence) Least() (value, residual float64) {
	const accuracy, plainSteps, mostSteps = 1e-7, 8, 200
	value, high, above := math.Inf(1), math.Inf(1), 0.0
	for k, d := range r.diagonal {
		value, high, above = min(value, d-above-r.beside[k]), min(high, d), r.beside[k]
	}
	value -= 1e-9 * math.Abs(value)
	slope := -1.0
	for step := range mostSteps {
		if step >= plainSteps {
			middle := (value + high) / 2
			if _, _, definite := r.pivots(middle); definite {
				value = middle
			} else {
				high = middle
			}
		}
		sum, lastSlope, definite := r.pivots(value)
		if !definite {
			break
		}
		slope, value = lastSlope, value-1/sum
		if -1/sum <= accuracy*math.Abs(value) {
			break
		}
	}
	return value, r.tail / math.Sqrt(-slope)
}

// pivots factors T − shift·I. It returns the derivative of log det, and that of the last pivot, which
// at an eigenvalue is −1 over the square of the eigenvector's last entry.
func (r *Recurrence) pivots(shift float64) (sum, slope float64, definite bool) {
	ratio, inverse := 0.0, 0.0
	for k, d := range r.diagonal {
		pivot := d - shift - ratio
		if !(pivot > 0) {
			return 0, 0, false
		}
		slope = ratio*inverse*slope - 1
		inverse = 1 / pivot
		ratio = r.beside[k] * r.beside[k] * inverse
		sum += slope * inverse
	}
	return sum, slope, true
}
