package solver_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

func TestRotationAveragingStaysInSDPF(t *testing.T) {
	for seed := range uint64(4) {
		c := testproblem.Synchronisation(seed, 30, 2+int(seed%2))
		result := mustSolve(t, c.Problem, solver.Options{Method: solver.SDPFPlus, Tol: 1e-8, Seed: seed})
		wantOptimum(t, c, result)
		if got := stageNames(result); got != "sdpf" || result.Stages[0].Account.Choleskys > 0 {
			t.Errorf("%s: stages %+v, want the closed form alone", c.Name, result.Stages)
		}
		if miss := floats.Distance(result.Solution.Blocks[0].Full(), c.Solution.Blocks[0].Full(), math.Inf(1)); !(miss < 1e-3) {
			t.Errorf("%s: the rotations are off by %g", c.Name, miss)
		}
		if miss := floats.Distance(result.Solution.Y, c.Solution.Y, math.Inf(1)); !(miss < 1e-3) {
			t.Errorf("%s: the multipliers are off by %g", c.Name, miss)
		}
	}
}

// PALM's iterates are infeasible, but not in the pinned corner.
func TestPinnedCornerHoldsAtEveryIterate(t *testing.T) {
	base := testproblem.Synchronisation(1, 10, 3)
	last := len(base.Problem.RHS) - 1
	c := base.Recombined(func(row int) []testproblem.Term {
		if row == last { // so that the blocks have no closed form
			return []testproblem.Term{{Row: row, Weight: 1}, {Row: row - 2, Weight: 0.5}}
		}
		return []testproblem.Term{{Row: row, Weight: 1}}
	})
	for _, method := range []solver.Method{solver.SDPF, solver.PALM} {
		seen := 0
		result := mustSolve(t, c.Problem, solver.Options{Method: method, Tol: 1e-8, Checkpoint: func(point *model.Solution) {
			seen++
			x, n := point.Blocks[0].Full(), c.Problem.Blocks[0].N
			corner := []float64{x[0], x[1], x[2], x[n+1], x[n+2], x[2*n+2]}
			if !floats.EqualApprox(corner, c.Problem.RHS[:6], 1e-12) {
				t.Fatalf("%s: iterate %d has the corner %v", method, seen, corner)
			}
		}})
		wantOptimum(t, c, result)
		if got, want := result.Solution.Y[:6], base.Solution.Y[:6]; seen == 0 || !floats.EqualApprox(got, want, 1e-3) {
			t.Errorf("%s: after %d iterates the corner's multipliers are %v, want %v", method, seen, got, want)
		}
	}
}
