package solver_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

// restatements leave the status and the optimum as they are.
var restatements = []func(*rand.Rand, testproblem.Case) testproblem.Case{
	func(rng *rand.Rand, c testproblem.Case) testproblem.Case { return c.Permuted(rng) },
	func(rng *rand.Rand, c testproblem.Case) testproblem.Case { return c.Rescaled(rng, 3, 0).Permuted(rng) },
	func(rng *rand.Rand, c testproblem.Case) testproblem.Case { return c.Rescaled(rng, 0, 2).Permuted(rng) },
	func(rng *rand.Rand, c testproblem.Case) testproblem.Case { return c.Rescaled(rng, 4, 5).Permuted(rng) },
	func(rng *rand.Rand, c testproblem.Case) testproblem.Case {
		c = c.WithCombination(map[int]float64{0: rng.NormFloat64(), 1: 1}).WithCombination(map[int]float64{1: -3})
		return c.WithInequalities(0, rng.NormFloat64()).WithPairs(1+rng.Float64()).Joined().Rescaled(rng, 1, 1).Permuted(rng)
	},
}

// The default method must find the answer. The others may stop short, but may claim no other.
func TestAnswerSurvivesRestatement(t *testing.T) {
	for k, base := range append(testproblem.Linear(), testproblem.PrimalInfeasible(), testproblem.DualInfeasible()) {
		for seed, restate := range slices.Repeat(restatements, 3) {
			c := restate(rand.New(rand.NewPCG(uint64(seed), uint64(k))), base)
			for _, method := range []solver.Method{solver.Auto, solver.SDPFPlus, solver.IPM, solver.ADMM} {
				t.Run(fmt.Sprint(c.Name, "/", seed, "/", method), func(t *testing.T) {
					options := solver.Options{Method: method, Threads: 1}
					if method != solver.Auto {
						options.MaxIter = 200
					}
					switch result := mustSolve(t, c.Problem, options); {
					case method != solver.Auto && (result.Status == model.Stalled || result.Status == model.IterationLimit):
						t.Skip("stopped short")
					case c.Status == model.Optimal:
						wantOptimum(t, c, result)
					case result.Status != c.Status:
						t.Errorf("status %s, want %s", result.Status, c.Status)
					}
				})
			}
		}
	}
}
