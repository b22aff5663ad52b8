package kkt

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/model"
	tp "github.com/sdpfplus/sdpfplus/internal/testproblem"
)

func TestRaysAreScaled(t *testing.T) {
	for _, build := range []func() tp.Case{tp.PrimalInfeasible, tp.DualInfeasible} {
		c, want := build(), build().Solution
		floats.Scale(1e5, c.Solution.Y)
		floats.Scale(1e5, c.Solution.Blocks[0].Data)
		got, violation := NewChecker(c.Problem, nil, 0).Ray(t.Context(), c.Status, c.Solution, tol)
		same := floats.EqualApprox(got.Y, want.Y, 1e-14) && floats.EqualApprox(got.Blocks[0].Data, want.Blocks[0].Data, 1e-14)
		if violation > 1e-13 || !same || got.Fits(c.Problem) != nil {
			t.Errorf("%s: %+v with violation %g", c.Name, got, violation)
		}
	}
}

// line has two nonnegative variables, the objective cᵀx and the constraint aᵀx = b.
func line(c, a [2]float64, b float64) *model.Problem {
	row := func(v [2]float64) model.Map { return tp.Sparse(tp.Entry(0, 0, 0, v[0]), tp.Entry(0, 1, 1, v[1])) }
	return &model.Problem{RHS: []float64{b}, Blocks: []model.Block{{Kind: model.Nonnegative, N: 2, C: row(c), A: row(a)}}}
}

func TestRayVerdicts(t *testing.T) {
	type pair = [2]float64
	with := func(p *model.Problem, change func(*model.Problem)) *model.Problem { change(p); return p }
	sum := func() *model.Problem { return line(pair{}, pair{1, 1}, 3) }
	open := func() *model.Problem { return line(pair{-1, 0}, pair{1, -1}, 0) }
	first := tp.Sparse(tp.Entry(0, 0, 0, 1))
	total := sum().Blocks[0].A
	capAt := func(u float64) func(*model.Problem) {
		return func(p *model.Problem) {
			p.ProjectP = func(x [][]float64) { x[0][0], x[0][1] = min(x[0][0], u), min(x[0][1], u) }
		}
	}
	atMost := func(u float64) func(*model.Problem) {
		return func(p *model.Problem) { p.Blocks[0].B, p.Lower, p.Upper = total, []float64{math.Inf(-1)}, []float64{u} }
	}
	term := func(loss model.Loss) func(*model.Problem) {
		return func(p *model.Problem) { p.Terms = []model.Term{{Loss: loss, Weight: 1}} }
	}
	y := model.Solution{
		Y: []float64{1}, Inequality: []float64{-1}, Conic: []float64{1}, Bound: [][]float64{{-1, -1}},
	}
	direction := func(x ...float64) model.Solution { return model.Solution{Blocks: []model.Factor{{Data: x}}} }
	for name, c := range map[string]struct {
		p      *model.Problem
		ray    model.Solution
		proves bool
	}{
		"negative sum":       {line(pair{}, pair{-1, -1}, 1), y, true},
		"large negative sum": {line(pair{}, pair{-1, -1}, 1e9), y, true},
		"wrong way":          {line(pair{}, pair{-1, -1}, -1), y, false},
		"large b":            {line(pair{}, pair{1, 1}, 1e8), y, false},
		"small row":          {line(pair{}, pair{1e-8, 1e-8}, 1), y, false},
		"small column":       {line(pair{}, pair{1e-8, -1}, 1), y, false},
		"tight inequality":   {with(sum(), atMost(2)), y, true},
		"loose inequality":   {with(sum(), atMost(4)), y, false},
		"tight bounds":       {with(sum(), func(p *model.Problem) { p.Blocks[0].Upper = model.Field{1} }), y, true},
		"loose bounds":       {with(sum(), func(p *model.Problem) { p.Blocks[0].Lower = model.Field{1} }), y, false},
		"tight projection":   {with(sum(), capAt(1)), y, true},
		"loose projection":   {with(sum(), capAt(2)), y, false},
		"tight cone": {with(sum(), func(p *model.Problem) {
			p.Blocks[0].H, p.Offset = line(pair{}, pair{-1, -1}, 0).Blocks[0].A, []float64{2}
			p.Cones = []model.Cone{{Kind: model.Nonnegative, N: 1}}
		}), y, true},

		"open":               {open(), direction(1, 1), true},
		"outside the cone":   {line(pair{-1, 0}, pair{1, 1}, 0), direction(1, -1), false},
		"large objective":    {line(pair{-1e8, 0}, pair{1, 1}, 1), direction(1, 0), false},
		"long edge":          {line(pair{-1, 0}, pair{1e-8, 1}, 1), direction(1, 0), false},
		"capped sum":         {with(open(), atMost(1)), direction(1, 1), false},
		"capped by a set":    {with(open(), capAt(1)), direction(1, 1), false},
		"uncapped set":       {with(open(), capAt(math.Inf(1))), direction(1, 1), true},
		"bounded from below": {with(open(), func(p *model.Problem) { p.Blocks[0].B, p.Lower, p.Upper = first, []float64{1}, []float64{math.Inf(1)} }), direction(1, 1), true},
		"rising term":        {with(open(), term(model.Square)), direction(1, 1), false},
		"falling term":       {with(open(), term(model.NegLog)), direction(1, 1), true},
	} {
		status := model.PrimalInfeasible
		if c.ray.Blocks != nil {
			status = model.DualInfeasible
		}
		c.ray.Inequality = c.ray.Inequality[:min(len(c.ray.Inequality), len(c.p.Lower))]
		c.ray.Conic = c.ray.Conic[:min(len(c.ray.Conic), len(c.p.Offset))]
		if _, violation := NewChecker(c.p, nil, 0).Ray(t.Context(), status, &c.ray, tol); (violation <= tol) != c.proves {
			t.Errorf("%s: violation %g", name, violation)
		}
	}
}

func TestRayOnALargeBlock(t *testing.T) {
	// On a cycle, X_ii = 1 cannot hold with Σ X_(i,i+1) above n.
	const n = 2000
	p := tp.MaxCutCycle(n).Problem
	a := &p.Blocks[0].A
	for i := range n {
		a.Entries = append(a.Entries, tp.Entry(n, i, (i+1)%n, 0.5))
	}
	a.Canonicalize()
	p.RHS = append(p.RHS, 1.5*n)
	for weight, proves := range map[float64]bool{1: true, 1.01: false} {
		ray := &model.Solution{Y: append(scaled(-1, tp.Ones(n)), weight)}
		if _, violation := NewChecker(p, nil, 0).Ray(t.Context(), model.PrimalInfeasible, ray, tol); (violation <= tol) != proves {
			t.Errorf("weight %g: violation %g", weight, violation)
		}
	}
}
