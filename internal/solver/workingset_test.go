package solver_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/presolve"
	"github.com/sdpfplus/sdpfplus/internal/solver"
	tp "github.com/sdpfplus/sdpfplus/internal/testproblem"
)

// enclosingCircle finds the least t with [t+u v; v t−u] ⪰ 0 for every (u, v) = centre − point. Two of the points
// are a diameter of the unit circle, and the others lie inside it.
func enclosingCircle(seed uint64, points int) tp.Case {
	rng, p := rand.New(rand.NewPCG(seed, 1)), &model.Problem{RHS: []float64{1, 0, 0}}
	for k := range points {
		radius, angle := 0.999*math.Sqrt(rng.Float64()), 2*math.Pi*rng.Float64()
		if k == 7 || k == points-2 {
			radius, angle = 1, 1+math.Pi*float64(min(1, k-7))
		}
		u, v := 2+radius*math.Cos(angle), 3+radius*math.Sin(angle)
		p.Blocks = append(p.Blocks, model.Block{Kind: model.Semidefinite, N: 2,
			C: tp.Sparse(tp.Entry(0, 0, 0, -u), tp.Entry(0, 1, 1, u), tp.Entry(0, 0, 1, -v)),
			A: tp.Sparse(tp.Entry(0, 0, 0, 1), tp.Entry(0, 1, 1, 1), tp.Entry(1, 0, 0, 1), tp.Entry(1, 1, 1, -1), tp.Entry(2, 0, 1, 1))})
	}
	return tp.Case{Name: "enclosing circle", Problem: p, Status: model.Optimal, Optimum: -1}
}

func TestWorkingSetLeavesMostBlocksAtZero(t *testing.T) {
	for seed := range uint64(5) {
		c := enclosingCircle(seed, 600)
		for _, without := range [][]presolve.Pass{nil, {presolve.WorkingSet}} {
			result, zeros := mustSolve(t, c.Problem, solver.Options{Method: solver.IPM, Without: without}), 0
			wantOptimum(t, c, result)
			for _, x := range result.Solution.Blocks {
				if !slices.ContainsFunc(x.Data, func(v float64) bool { return v != 0 }) {
					zeros++
				}
			}
			if (zeros > 400) != (without == nil) {
				t.Errorf("seed %d, without %q: %d blocks are zero", seed, without, zeros)
			}
		}
	}
}

// Only one block can meet the added row, so the first round is infeasible whether or not the problem is.
func TestWorkingSetTellsItsOwnInfeasibilityFromTheProblems(t *testing.T) {
	for sign, want := range map[float64]model.Status{1: model.Optimal, -1: model.PrimalInfeasible} {
		p := enclosingCircle(1, 600).Problem
		p.RHS = append(p.RHS, 0.1)
		for k := range p.Blocks {
			weight := -1.0
			if k == 301 {
				weight = 2 * sign
			}
			weight *= 1 + float64(k%5)/10
			p.Blocks[k].A.Entries = append(p.Blocks[k].A.Entries, tp.Entry(3, 0, 0, weight), tp.Entry(3, 1, 1, weight))
		}
		result := mustSolve(t, p, solver.Options{Method: solver.IPM})
		whole := mustSolve(t, p, solver.Options{Method: solver.IPM, Without: []presolve.Pass{presolve.WorkingSet}})
		if result.Status != want || whole.Status != want || math.Abs(result.Residuals.Fval-whole.Residuals.Fval) > 1e-5 {
			t.Errorf("%s at %g, and on all blocks %s at %g; want %s", result.Status, result.Residuals.Fval, whole.Status, whole.Residuals.Fval, want)
		}
	}
}
