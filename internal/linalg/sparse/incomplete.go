package sparse

import (
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

const (
	// After a breakdown the diagonal is enlarged by this share, which doubles until all is well. A
	// small share keeps the factor close to the matrix, but takes more attempts to find.
	firstBoost = 1e-3
	// A pivot under this share of its diagonal entry counts as a breakdown.
	pivotFloor = 1e-10
)

// Incomplete is a Cholesky factor with no fill, IC(0): S·P·A·Pᵀ·S ≈ L·D·Lᵀ, where S scales the
// diagonal to one and L has a unit diagonal. It serves one caller at a time.
type Incomplete struct {
	pattern Pattern
	order   []int32

	// The strict lower triangle of L, by columns.
	ptr    []int
	index  []int32
	source []int32
	exact  []float64
	values []float32

	scale   []float64
	pivot   []float64
	boost   float64
	column  []float64
	cursor  []int
	waiting []int32
	link    []int32
	pair    [][2]float64
}

// NewIncomplete orders a pattern and allocates its incomplete factor.
func NewIncomplete(ctx context.Context, p Pattern) (*Incomplete, error) {
	g := newGraph(p)
	order, err := minimumDegree(ctx, g, math.Inf(1))
	if err != nil {
		return nil, err
	}
	order = newTree(g, order).postordered().order
	n, entries := p.N, len(p.Index)-p.N
	f := &Incomplete{
		pattern: p, order: order, ptr: make([]int, n+1), index: make([]int32, entries), source: make([]int32, entries),
		exact: make([]float64, entries), values: make([]float32, entries), scale: make([]float64, n), pivot: make([]float64, n),
		column: make([]float64, n), cursor: make([]int, n), waiting: make([]int32, n), link: make([]int32, n), pair: make([][2]float64, n),
	}
	position := invert(order)
	for j, v := range order {
		f.ptr[j+1] = f.ptr[j]
		for _, u := range g.neighbours(v) {
			if int(position[u]) > j {
				f.ptr[j+1]++
			}
		}
	}
	copy(f.cursor, f.ptr)
	for i, v := range order {
		for _, u := range g.neighbours(v) {
			if j := position[u]; int(j) < i {
				k, _ := slices.BinarySearch(p.below(int(min(u, v))), max(u, v))
				f.index[f.cursor[j]], f.source[f.cursor[j]] = int32(i), int32(p.Ptr[min(u, v)]+1+k)
				f.cursor[j]++
			}
		}
	}
	return f, nil
}

// Factor factors A + shift·I. On a breakdown it enlarges the diagonal and tries again.
func (f *Incomplete) Factor(ctx context.Context, _ *par.Team, values []float64, shift float64) error {
	for j, v := range f.order {
		diagonal := values[f.pattern.Ptr[v]] + shift
		if !(diagonal > 0) {
			return dense.ErrNotPositive
		}
		f.scale[j] = 1 / math.Sqrt(diagonal)
	}
	for !f.attempt(values) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if f.boost > float64(len(f.order)) {
			f.boost = 0
			return dense.ErrNotPositive
		}
		f.boost = max(2*f.boost, firstBoost)
	}
	return ctx.Err()
}

func (f *Incomplete) attempt(values []float64) bool {
	for j := range f.waiting {
		f.waiting[j] = none
	}
	wait := func(k int32, at int) {
		if at < f.ptr[k+1] {
			i := f.index[at]
			f.cursor[k], f.link[k], f.waiting[i] = at, f.waiting[i], k
		}
	}
	for j := range int32(len(f.order)) {
		lo, hi := f.ptr[j], f.ptr[j+1]
		f.column[j] = 1 + f.boost
		for at := lo; at < hi; at++ {
			f.column[f.index[at]] = values[f.source[at]] * f.scale[j] * f.scale[f.index[at]]
		}
		for k := f.waiting[j]; k != none; {
			at, next := f.cursor[k], f.link[k]
			scatter(f.column, f.index[at:f.ptr[k+1]], 0, f.exact[at]*f.pivot[k], f.exact[at:])
			wait(k, at+1)
			k = next
		}
		f.pivot[j] = f.column[j]
		if !(f.pivot[j] > pivotFloor) {
			return false
		}
		for at := lo; at < hi; at++ {
			f.exact[at] = f.column[f.index[at]] / f.pivot[j]
			f.values[at] = float32(f.exact[at])
		}
		wait(j, lo)
	}
	return true
}

// Solve applies the inverse of the factored approximation to x.
func (f *Incomplete) Solve(x []float64) { f.SolvePair(x, x) }

// SolvePair is Solve for two vectors, at the cost of one.
func (f *Incomplete) SolvePair(x, y []float64) {
	z := f.pair
	for j, v := range f.order {
		z[j] = [2]float64{x[v] * f.scale[j], y[v] * f.scale[j]}
	}
	for j := range z {
		a, b := z[j][0], z[j][1]
		values := f.values[f.ptr[j]:f.ptr[j+1]]
		for k, i := range f.index[f.ptr[j]:f.ptr[j+1]] {
			v, to := float64(values[k]), &z[i]
			to[0] -= v * a
			to[1] -= v * b
		}
	}
	for j, u := range slices.Backward(f.order) {
		a, b := z[j][0]/f.pivot[j], z[j][1]/f.pivot[j]
		values := f.values[f.ptr[j]:f.ptr[j+1]]
		for k, i := range f.index[f.ptr[j]:f.ptr[j+1]] {
			v, from := float64(values[k]), &z[i]
			a -= v * from[0]
			b -= v * from[1]
		}
		z[j] = [2]float64{a, b}
		x[u], y[u] = a*f.scale[j], b*f.scale[j]
	}
}
