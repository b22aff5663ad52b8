package kkt

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
	tp "github.com/sdpfplus/sdpfplus/internal/testproblem"
)

const tol = 1e-6

func measure(t *testing.T, c tp.Case) Residuals {
	return NewChecker(c.Problem, nil, 0).Measure(t.Context(), c.Solution, tol)
}

func general(name string) tp.Case {
	cases := tp.General()
	return cases[slices.IndexFunc(cases, func(c tp.Case) bool { return c.Name == name })]
}

func TestKnownSolutionsAreOptimal(t *testing.T) {
	for _, c := range slices.Concat(tp.Linear(), tp.General()) {
		if c.Solution == nil {
			continue
		}
		r := measure(t, c)
		if !r.Optimal(1e-12) || math.Abs(r.Fval-c.Optimum) > 1e-11 || r.DfeasAccuracy != Exact {
			t.Errorf("%s: %+v, want the optimum %g", c.Name, r, c.Optimum)
		}
		defined := c.Problem.Linear() && (!c.Problem.HasSets() || c.Name == "inequality")
		if defined == math.IsNaN(r.Pdgap) || defined == math.IsNaN(r.Dfval) || math.Abs(r.Dfval-c.Optimum) > 1e-11 {
			t.Errorf("%s: dfval %g, pdgap %g", c.Name, r.Dfval, r.Pdgap)
		}
		errs := NewChecker(c.Problem, nil, 0).Dimacs(t.Context(), c.Solution)
		if !(floats.Norm(errs[:], 1) < 1e-12) {
			t.Errorf("%s: DIMACS errors %v", c.Name, errs)
		}
	}
}

func TestMovedSolutionsAreNotOptimal(t *testing.T) {
	for _, c := range slices.Concat(tp.Linear(), tp.General()) {
		if c.Solution == nil {
			continue
		}
		s := c.Solution
		for k, v := range slices.Concat([][]float64{s.Blocks[0].Data, s.Y, s.Inequality, s.Conic}, s.Bound) {
			if len(v) == 0 {
				continue
			}
			for _, step := range []float64{0.01, -0.02, math.NaN()} {
				old := v[0]
				v[0] += step
				if r := measure(t, c); r.Optimal(tol) {
					t.Errorf("%s: optimal after a step of %g in part %d: %+v", c.Name, step, k, r)
				}
				v[0] = old
			}
		}
	}
}

// written is Σ weights[i]·(row i) as a gonum matrix.
func written(m model.Map, n int, weights []float64) *mat.SymDense {
	a := mat.NewSymDense(n, nil)
	for _, e := range m.Entries {
		a.SetSym(int(e.I), int(e.J), a.At(int(e.I), int(e.J))+weights[e.Row]*e.Value)
	}
	for _, part := range m.LowRank {
		a.SymRankOne(a, weights[part.Row]*part.Weight, mat.NewVecDense(n, part.Vector))
	}
	return a
}

func TestResidualsFollowTheirDefinitions(t *testing.T) {
	for _, n := range []int{12, 320} {
		c, rng := tp.MaxCutCycle(n), rand.New(rand.NewPCG(1, 1))
		b, sol := &c.Problem.Blocks[0], c.Solution
		u := make([]float64, n)
		for i := range u {
			u[i], sol.Y[i], sol.Blocks[0].Data[2*i] = rng.NormFloat64()/8, -rng.Float64(), rng.NormFloat64()
		}
		b.C.LowRank = []model.RankOne{{Weight: 2, Vector: u}, {Weight: -0.01, Vector: tp.Ones(n)}}
		b.A.LowRank = []model.RankOne{{Row: 1, Weight: 0.5, Vector: u}}

		var x, s, product mat.Dense
		factor, cost := mat.NewDense(n, 2, sol.Blocks[0].Data), written(b.C, n, []float64{1})
		x.Mul(factor, factor.T())
		s.Sub(cost, written(b.A, n, sol.Y))
		inner := func(a mat.Matrix) float64 { product.MulElem(a, &x); return mat.Sum(&product) }
		image := make([]float64, n)
		for i := range image {
			image[i] = x.At(i, i)
		}
		image[1] += 0.5 * mat.Inner(mat.NewVecDense(n, u), &x, mat.NewVecDense(n, u))
		var eigen mat.EigenSym
		eigen.Factorize(mat.NewSymDense(n, s.RawMatrix().Data), false)
		negative := slices.DeleteFunc(eigen.Values(nil), func(v float64) bool { return v > 0 })
		f, d := inner(cost), floats.Sum(sol.Y)
		want := []float64{
			f, d, floats.Distance(image, tp.Ones(n), 2) / (1 + math.Sqrt(float64(n))),
			floats.Norm(negative, 2) / (1 + mat.Norm(&s, 2)), math.Abs(inner(&s)) / (1 + mat.Norm(cost, 2)),
			math.Abs(f-d) / (1 + math.Abs(f) + math.Abs(d)),
		}
		r := measure(t, c)
		if got := []float64{r.Fval, r.Dfval, r.Pfeas, r.Dfeas, r.Comp, r.Pdgap}; !floats.EqualApprox(got, want, 1e-10) {
			t.Errorf("n = %d: got %v, want %v", n, got, want)
		}
		checker := NewChecker(c.Problem, nil, 0)
		if !floats.EqualApprox(checker.Slack(sol)[0], s.RawMatrix().Data, 1e-12) {
			t.Errorf("n = %d: wrong slack", n)
		}
		depth := -negative[0] / (1 + max(mat.Max(cost), -mat.Min(cost)))
		if got := checker.Dimacs(t.Context(), sol)[3]; !scalar.EqualWithinRel(got, depth, 1e-10) {
			t.Errorf("n = %d: fourth DIMACS error %g, want %g", n, got, depth)
		}
	}
}

// sunk is the max-cut of a cycle with all of S lowered by depth, which leaves the gap at zero.
func sunk(n int, depth float64) tp.Case {
	c := tp.MaxCutCycle(n)
	b := &c.Problem.Blocks[0]
	b.C.LowRank = []model.RankOne{{Weight: -depth / float64(n), Vector: tp.Ones(n)}}
	return c
}

func TestLargeBlocks(t *testing.T) {
	team := par.NewTeam(2)
	defer team.Close()
	shifted := func(n int, shift float64) tp.Case {
		c := tp.MaxCutCycle(n)
		floats.AddConst(shift, c.Solution.Y)
		return c
	}
	onFace := tp.BisectionCycle(400)
	onFace.Problem.Blocks[0].Face, onFace.Solution.Y[400] = [][]float64{tp.Ones(400)}, 0
	for name, c := range map[string]struct {
		tp.Case
		memory   int64
		optimal  bool
		accuracy Accuracy
		negative float64 // a lower bound on ‖S₋‖
	}{
		"one factor":            {shifted(5001, 0), 0, true, UpperBound, 0},
		"two factors":           {shifted(5001, 1e-6), 0, true, UpperBound, 1.4e-6},
		"dense":                 {tp.BisectionCycle(400), 0, true, UpperBound, 0},
		"face":                  {onFace, 0, true, UpperBound, 0},
		"low rank, harmless":    {sunk(2000, 0.999), 0, true, UpperBound, 0},
		"low rank, refuted":     {sunk(2000, 1.001), 0, false, Estimate, 0.0009},
		"refuted, diagonalised": {sunk(400, 1.001), 0, false, Exact, 0.00099},
		"just refuted":          {sunk(2000, 1+2e-5), 0, false, UpperBound, 2e-5},
		"no memory":             {shifted(2001, 1e-6), 1, true, Estimate, 1.4e-6},
		"no memory, refuted":    {sunk(2000, 1.001), 1, false, Estimate, 0.00099},
		"large gap":             {shifted(2001, 0.5), 0, false, Estimate, 8},
	} {
		checker := NewChecker(c.Problem, team, c.memory)
		r := checker.Measure(t.Context(), c.Solution, tol)
		negative := r.Dfeas * (1 + math.Sqrt(checker.assess(t.Context(), c.Solution).normSquared))
		if r.Optimal(tol) != c.optimal || r.DfeasAccuracy != c.accuracy || negative < c.negative {
			t.Errorf("%s: %+v, ‖S₋‖ = %g", name, r, negative)
		}
	}
}

func TestEndedContextStillMeasures(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	c := sunk(3000, 2)
	r := NewChecker(c.Problem, nil, 0).Measure(ctx, c.Solution, tol)
	if r.Optimal(tol) || r.Pfeas > 1e-12 || !(r.Dfeas > 0.01 && r.Dfeas < 1) {
		t.Errorf("%+v", r)
	}
}

func TestEndedContextProvesNothingLarge(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for n, want := range map[int]Accuracy{40: Exact, 3000: Estimate} {
		c := tp.MaxCutCycle(n)
		if r := NewChecker(c.Problem, nil, 0).Measure(ctx, c.Solution, tol); r.DfeasAccuracy != want || r.Optimal(tol) != (want == Exact) {
			t.Errorf("n = %d: %+v", n, r)
		}
	}
}

// A factor as wide as the matrix is no guide to its small eigenvalues.
func TestWideFactorIsStillCertified(t *testing.T) {
	const n, rank = 1301, 700
	c := tp.MaxCutCycle(n)
	wide := model.Factor{Rank: rank, Data: make([]float64, n*rank)}
	for i := range n {
		copy(wide.Data[i*rank:], c.Solution.Blocks[0].Data[2*i:2*i+2])
	}
	c.Solution.Blocks[0] = wide
	floats.AddConst(2e-6, c.Solution.Y)
	if r := measure(t, c); !r.Optimal(tol) || r.DfeasAccuracy != UpperBound {
		t.Errorf("%+v", r)
	}
}

// The paper's rule passes each of these points, whose objectives are wrong.
func TestGuardStopsFalseOptima(t *testing.T) {
	// A huge multiplier of ⟨eeᵀ,X⟩ = 0 inflates ‖S‖, at a stationary point that is not the minimum.
	const n = 12
	inflated := tp.BisectionCycle(n)
	for i := range n {
		sin, cos := math.Sincos(4 * math.Pi * float64(i) / n)
		copy(inflated.Solution.Blocks[0].Data[2*i:], []float64{cos, sin})
		inflated.Solution.Y[i] = 0.25
	}
	inflated.Solution.Y[n] = -1e6

	// A positive multiplier for a lower bound that is not active.
	slack := general("bounds")
	slack.Solution.Blocks[0].Data = []float64{1, 0, 0, 1}

	// X is nearly feasible, but the multiplier of the violated row is large.
	nearly := tp.Case{
		Problem: &model.Problem{RHS: []float64{0, 1}, Blocks: []model.Block{{
			Kind: model.Nonnegative, N: 2, C: tp.Sparse(tp.Entry(0, 0, 0, -1e4), tp.Entry(0, 1, 1, 1)),
			A: tp.Sparse(tp.Entry(0, 0, 0, 1), tp.Entry(1, 1, 1, 1)),
		}}},
		Solution: &model.Solution{Blocks: []model.Factor{{Data: []float64{1e-6, 1}}}, Y: []float64{-1e4, 0.99}},
	}
	for name, c := range map[string]tp.Case{"inflated": inflated, "inactive bound": slack, "nearly feasible": nearly} {
		r := measure(t, c)
		if r.Optimal(tol) {
			t.Errorf("%s: %+v", name, r)
		}
		r.Guard, r.RowError = 0, 0
		if !r.Optimal(tol) {
			t.Errorf("%s fails even the paper's rule: %+v", name, r)
		}
	}
}

func TestPfeasCoversSetsAndCones(t *testing.T) {
	for name, spoil := range map[string]func(*model.Problem){
		"inequality": func(p *model.Problem) { p.Upper[0] = 0.4 },
		"bounds":     func(p *model.Problem) { p.Blocks[0].Upper = model.Field{0.9} },
		"conic":      func(p *model.Problem) { p.Offset[2] = 0.9 },
		"face-8":     func(p *model.Problem) { p.Blocks[0].Face[0][0] = 2 },
	} {
		c := general(name)
		spoil(c.Problem)
		if measure(t, c).Pfeas < 0.01 {
			t.Errorf("%s: %+v", name, measure(t, c))
		}
	}
	outside := tp.Case{
		Problem:  &model.Problem{Blocks: []model.Block{{Kind: model.Nonnegative, N: 2}}},
		Solution: &model.Solution{Blocks: []model.Factor{{Data: []float64{1e6, -1e-3}}}},
	}
	if r := measure(t, outside); r.Pfeas != 1e-3 {
		t.Errorf("outside the cone: %+v", r)
	}
}
