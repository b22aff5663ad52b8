package solver_test

import (
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

// The rows only ask for equal diagonal entries, so the first iterate, a multiple of I, has no residual at all.
func TestIPMGoesOnFromAFeasibleStart(t *testing.T) {
	for seed := range uint64(3) {
		result := mustSolve(t, testproblem.Synchronisation(seed, 10, 1).Unbounded(1).Problem, solver.Options{Method: solver.IPM})
		if result.Status != model.DualInfeasible {
			t.Errorf("seed %d: status %s after %+v", seed, result.Status, result.Stages)
		}
	}
}
