package kkt

import (
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/cone"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// roundoff is the relative error of one operation. No violation is known more closely than this
// share of the terms that cancel in it.
const roundoff = 0x1p-52

// Ray checks a certificate, given at any scale: the multipliers for PrimalInfeasible, or the blocks for
// DualInfeasible. It returns a complete solution that holds the ray, scaled to a dual value of 1 or to
// ⟨C,X⟩ = −1, and its violation; the ray proves the status if that is at most tol. One that points the
// wrong way has an infinite violation.
//
// A violation v only shows that solutions are longer than 1/v, which a feasible problem with large
// data also satisfies. So it is the larger of the absolute violation and the one relative to the
// length that the data lead one to expect of a solution.
func (c *Checker) Ray(ctx context.Context, status model.Status, ray *model.Solution, tol float64) (*model.Solution, float64) {
	sol := c.p.ZeroSolution()
	switch status {
	case model.PrimalInfeasible:
		copy(sol.Y, ray.Y)
		sol.Inequality, sol.Conic, sol.Bound = ray.Inequality, ray.Conic, ray.Bound
		return sol, measured(c.separation(ctx, sol, tol))
	case model.DualInfeasible:
		for k, x := range ray.Blocks {
			sol.Blocks[k] = model.Factor{Rank: x.Rank, Data: slices.Clone(x.Data)}
		}
		return sol, measured(c.descent(sol))
	}
	return sol, math.Inf(1)
}

// separation scales the multipliers of sol, whose blocks are zero, and returns their violation.
func (c *Checker) separation(ctx context.Context, sol *model.Solution, tol float64) float64 {
	d, sets := c.dataScale(), c.memberships(c.evaluate(sol.Blocks), sol)
	gain, expected := vec.Dot(sol.Y, c.p.RHS), d.perRow(mapA, c.p.RHS)
	for _, m := range sets {
		offset := orZeros(m.offset, len(m.image))
		gain += m.support(m.multiplier)
		gain -= vec.Dot(m.multiplier, offset)
		shortest := slices.Clone(offset)
		m.project(shortest)
		vec.Axpy(-1, offset, shortest)
		expected = math.Hypot(expected, d.perRow(m.rows, shortest))
	}
	if !(gain > 0 && gain <= math.MaxFloat64) {
		return math.Inf(1)
	}
	vec.Scale(sol.Y, 1/gain, sol.Y)
	noise := roundoff * d.weight(mapA, sol.Y)
	for _, m := range sets {
		vec.Scale(m.multiplier, 1/gain, m.multiplier)
		noise += roundoff * d.weight(m.rows, m.multiplier)
	}
	expected = max(expected, 1)
	slack := c.newCombination()
	c.subtract(slack, sol)
	late, release := withGrace(ctx)
	defer release()
	s := c.examine(late, slack, sol.Blocks, d.units)
	c.settle(ctx, late, s, violation{squares: math.Pow(max(0, tol/expected-noise), 2), hidden: math.Inf(1)})
	found := expected * (math.Sqrt(s.squares) + noise)
	if s.doubtful {
		return max(found, doubtMargin*tol)
	}
	return found
}

// descent scales the blocks of sol and returns their violation as a direction of unbounded descent.
func (c *Checker) descent(sol *model.Solution) float64 {
	for k, b := range c.blocks {
		cone.Project(b.Kind, sol.Blocks[k].Data)
	}
	gain := -c.evaluate(sol.Blocks).images[mapC][0]
	// Nothing is known of a program's own objective far away.
	if !(gain > 0 && gain <= math.MaxFloat64) || c.p.Custom != nil {
		return math.Inf(1)
	}
	length := 0.0
	for _, x := range sol.Blocks {
		if x.Rank == 0 {
			vec.Scale(x.Data, 1/gain, x.Data)
			length += vec.Norm(x.Data)
		} else {
			vec.Scale(x.Data, 1/math.Sqrt(gain), x.Data)
			length += vec.Dot(x.Data, x.Data)
		}
	}
	d, at := c.dataScale(), c.evaluate(sol.Blocks)
	common := c.termGrowth(at)
	for k := range c.blocks {
		if b := &c.blocks[k]; b.face.Rows > 0 {
			distance, _ := c.faceDistance(b, sol.Blocks[k])
			common += distance
		}
	}
	absolute := common + vec.Norm(at.images[mapA])
	relative := common + d.perRow(mapA, at.images[mapA]) + roundoff*length
	for _, m := range c.memberships(at, sol) {
		excess := slices.Clone(m.image)
		m.recede(excess)
		vec.Axpy(-1, m.image, excess)
		absolute, relative = absolute+vec.Norm(excess), relative+d.perRow(m.rows, excess)
	}
	return max(absolute, relative*d.cost)
}

// termGrowth is the part of a direction along which the objective's terms rise.
func (c *Checker) termGrowth(at primal) float64 {
	sum := 0.0
	for t, term := range c.p.Terms {
		if term.Weight == 0 {
			continue
		}
		// Only where the scale is zero does it matter: a small one delays the rise but does not stop it.
		for i, v := range at.argument(c.p, t) {
			scale := term.Scale.At(i, 1)
			harmless := scale == 0 || term.Loss == model.Exp && scale*v < 0 || term.Loss == model.NegLog && scale*v > 0
			if !harmless {
				sum += v * v
			}
		}
	}
	return math.Sqrt(sum)
}
