package solver_test

import (
	"fmt"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/cpu"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

// wantHandOver checks on every kernel that SDPF leaves for the reason, and that PALM finishes.
func wantHandOver(t *testing.T, c testproblem.Case, rank int, reason stage.Reason) {
	for kernel := range cpu.Levels() {
		for seed := range uint64(3) {
			t.Run(fmt.Sprint(kernel, "/", seed), func(t *testing.T) {
				result := mustSolve(t, c.Problem, solver.Options{Method: solver.SDPFPlus, Rank: rank, Seed: seed, Threads: 1})
				wantOptimum(t, c, result)
				if stageNames(result) != "sdpf palm" || result.Stages[0].Reason != reason {
					t.Errorf("stages %+v, want sdpf to end with %s", result.Stages, reason)
				}
			})
		}
	}
}

// chained writes a unit diagonal as differences of neighbours. The constraints' Gram matrix M is then like a
// path's Laplacian, which is nearly singular. Each row also takes the given multiple of the first.
func chained(c testproblem.Case, shared float64) testproblem.Case {
	return c.Recombined(func(row int) []testproblem.Term {
		if row == 0 {
			return []testproblem.Term{{Row: 0, Weight: 1}, {Row: 1, Weight: 1}}
		}
		return []testproblem.Term{{Row: row, Weight: 1}, {Row: row - 1, Weight: -1}, {Row: 0, Weight: shared}}
	})
}

// M is too ill-conditioned for CG with its diagonal, and its factor is tridiagonal.
func TestNearlyDependentConstraintsHandOverAsDegenerate(t *testing.T) {
	wantHandOver(t, chained(testproblem.MaxCutCycle(101), 0), 0, stage.Degenerate)
}

// M is as ill-conditioned, and an entry that all constraints share fills it.
func TestDenseGramMatrixHandsOverAsTooCostly(t *testing.T) {
	wantHandOver(t, chained(testproblem.Synchronisation(1, 100, 1), 0.01), 0, stage.FactorTooCostly)
}

// Unit vectors that are each 60° from the next do not exist at rank one. At best each is 120° from the next but one.
func TestEmptyManifoldHandsOverAsRetractionFailed(t *testing.T) {
	const n = 12
	var a, cost []model.Entry
	rhs := testproblem.Ones(2*n - 1)
	for i := range n {
		a = append(a, testproblem.Entry(i, i, i, 1))
		if i+1 < n {
			a = append(a, testproblem.Entry(n+i, i, i+1, 1))
		}
		if i+2 < n {
			cost = append(cost, testproblem.Entry(0, i, i+2, 1))
		}
	}
	block := model.Block{Kind: model.Semidefinite, N: n, A: testproblem.Sparse(a...), C: testproblem.Sparse(cost...)}
	c := testproblem.Case{Problem: &model.Problem{Blocks: []model.Block{block}, RHS: rhs}, Optimum: 2 - n}
	wantHandOver(t, c, 1, stage.RetractionFailed)
}
