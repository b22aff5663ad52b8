// Package vector is the share of an interior-point iteration that belongs to free, nonnegative and
// second-order variables. Vectors hold the slots of a standard.Form from the first on.
//
// A free variable has no slack. It gets the scaling that a nonnegative one would have far from its
// bound, which makes the step a proximal one; refinement removes the difference.
package vector

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/standard"
)

// Cones is the scaling H at an iterate.
type Cones struct {
	form *standard.Form
	// A·H·Aᵀ is the sum of Weights[c]·a·aᵀ over the rows a of Columns: those of the slots, then two for
	// each second-order cone.
	Columns sparse.Matrix
	Weights []float64

	x, s    []float64
	second  []float64
	cones   []secondOrder
	scratch [2][]float64
	sums    [2][]float64 // by row of the form
}

// New prepares the vector cones of a form.
func New(f *standard.Form) *Cones {
	n, longest := f.Vectors(), 0
	c := &Cones{form: f, second: make([]float64, n)}
	end := f.At.Ptr[n]
	c.Columns.Ptr, c.Columns.Index, c.Columns.Values = slices.Clip(f.At.Ptr[:n+1]), slices.Clip(f.At.Index[:end]), slices.Clip(f.At.Values[:end])
	points, lambdas := make([]float64, n-f.Cones[0]), make([]float64, n-f.Cones[0])
	for k, lo := range f.Cones[:len(f.Cones)-1] {
		hi, offset := f.Cones[k+1], lo-f.Cones[0]
		c.cones = append(c.cones, secondOrder{lo: lo, hi: hi, w: points[offset:][:hi-lo], lambda: lambdas[offset:][:hi-lo]})
		longest = max(longest, hi-lo)
		members := f.At.Columns(lo, hi)
		for range 2 {
			for _, row := range members {
				c.Columns.Add(row, 0)
			}
			c.Columns.EndRow()
		}
	}
	c.Weights = make([]float64, c.Columns.Rows())
	for k := range 2 {
		c.scratch[k], c.sums[k] = make([]float64, longest), make([]float64, len(f.B))
	}
	return c
}

// Prepare computes the scaling at x and s, which must not change while it is in use. A free variable
// is scaled as if its distance from a bound were reach, plus its own size, on the central path of mu.
func (c *Cones) Prepare(x, s []float64, reach, mu float64) {
	c.x, c.s = x, s
	f := c.form
	for k, v := range x[:f.Free] {
		c.Weights[k] = (reach*reach + v*v) / mu
	}
	for k := f.Free; k < f.Cones[0]; k++ {
		c.Weights[k] = x[k] / s[k]
	}
	for k := range c.cones {
		q := &c.cones[k]
		q.prepare(x[q.lo:q.hi], s[q.lo:q.hi])
		c.fillColumns(q, f.Vectors()+2*k)
	}
}

// fillColumns writes H = η²(I + (ρ² − 1)·uuᵀ + (ρ⁻² − 1)·vvᵀ), where u, v = (1, ±w₁/‖w₁‖)/√2 and
// ρ = w₀ + ‖w₁‖.
func (c *Cones) fillColumns(q *secondOrder, column int) {
	head, tail := c.sums[0], c.sums[1]
	radius, square := vec.Norm(q.w[1:]), q.eta*q.eta
	for k, w := range q.w {
		c.Weights[q.lo+k] = square
		dst, scale := head, 1.0
		if k > 0 {
			dst, scale = tail, w/max(radius, math.SmallestNonzeroFloat64)
		}
		members, values := c.Columns.Row(q.lo + k)
		for b, row := range members {
			dst[row] += scale * values[b]
		}
	}
	members, u := c.Columns.Row(column)
	_, v := c.Columns.Row(column + 1)
	for b, row := range members {
		u[b], v[b] = head[row]+tail[row], head[row]-tail[row]
		head[row], tail[row] = 0, 0
	}
	rho := q.w[0] + radius
	c.Weights[column], c.Weights[column+1] = square*(rho*rho-1)/2, square*(1/(rho*rho)-1)/2
}

// Direction writes the dx that goes with ds.
func (c *Cones) Direction(aim standard.Aim, ds, dx []float64) {
	f := c.form
	for k, weight := range c.Weights[:f.Cones[0]] {
		dx[k] = -weight * ds[k]
	}
	for k := f.Free; k < f.Cones[0] && !aim.Linear; k++ {
		target := aim.Centre
		if aim.SecondOrder {
			target -= c.second[k]
		}
		dx[k] += target/c.s[k] - c.x[k]
	}
	for k := range c.cones {
		q := &c.cones[k]
		out, t := dx[q.lo:q.hi], c.scratch[0][:q.hi-q.lo]
		// dx = W·(λ \ (Centre·e − second) − λ − W·ds)
		q.scale(out, ds[q.lo:q.hi], false)
		clear(t)
		if !aim.Linear {
			if aim.SecondOrder {
				vec.Scale(t, -1, c.second[q.lo:q.hi])
			}
			t[0] += aim.Centre
			q.divide(t)
		}
		for i, lambda := range q.lambda {
			t[i] -= out[i]
			if !aim.Linear {
				t[i] -= lambda
			}
		}
		q.scale(out, t, false)
	}
}

// Remember takes weight times the scaled product of dx and ds as the second-order term.
func (c *Cones) Remember(weight float64, dx, ds []float64) {
	for k := c.form.Free; k < c.form.Cones[0]; k++ {
		c.second[k] = weight * dx[k] * ds[k]
	}
	for k := range c.cones {
		q := &c.cones[k]
		a, b, out := c.scratch[0][:q.hi-q.lo], c.scratch[1][:q.hi-q.lo], c.second[q.lo:q.hi]
		q.scale(a, dx[q.lo:q.hi], true)
		q.scale(b, ds[q.lo:q.hi], false)
		for i := range out {
			out[i] = weight * (a[0]*b[i] + b[0]*a[i])
		}
		out[0] = weight * dot(a, b)
	}
}

// Recentre adds to the second-order term what would move the products x·s of the nonnegative variables, after
// the given steps, by their corrections.
func (c *Cones) Recentre(primal, dual float64, dx, ds []float64, correction func(product float64) float64) {
	for k := c.form.Free; k < c.form.Cones[0]; k++ {
		c.second[k] -= correction((c.x[k] + primal*dx[k]) * (c.s[k] + dual*ds[k]))
	}
}

// Step returns the largest t ≤ limit that keeps v + t·dv in the cones.
func (c *Cones) Step(limit float64, v, dv []float64) float64 {
	for k := c.form.Free; k < c.form.Cones[0]; k++ {
		if v[k]+limit*dv[k] < 0 {
			limit = -v[k] / dv[k]
		}
	}
	for _, q := range c.cones {
		limit = coneStep(limit, v[q.lo:q.hi], dv[q.lo:q.hi])
	}
	return limit
}

// Inside reports whether v is in the interior of the cones.
func (c *Cones) Inside(v []float64) bool {
	for _, value := range v[c.form.Free:c.form.Cones[0]] {
		if !(value > 0) {
			return false
		}
	}
	for _, q := range c.cones {
		if !(v[q.lo] > 0 && determinant(v[q.lo:q.hi]) > 0) {
			return false
		}
	}
	return true
}
