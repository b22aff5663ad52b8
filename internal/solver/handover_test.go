package solver

import (
	"math"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// feed reports progress in steps of equal work, and returns the step at which the stage is stopped.
func feed(d *driver, name string, from, to int, each stage.Work, reached func(step int) float64) (int, stage.Reason) {
	for step := from; step <= to; step++ {
		now := stage.Progress{Stage: name, Iteration: step, InnerSteps: step, Pfeas: reached(step), Work: stage.Work(step) * each}
		if reason := d.handOver(now); reason != "" {
			return step, reason
		}
	}
	return 0, ""
}

func stuckAt(level float64) func(int) float64 { return func(int) float64 { return level } }

func newTurns() *driver {
	return &driver{options: Options{Tol: DefaultTol}, splitting: &splittingPolicy{iteration: 1}}
}

func TestDearerStepsHandOverSooner(t *testing.T) {
	for each, want := range map[stage.Work]int{0.5: 101, 0.0625: 410, 0.03125: 32001} {
		if got, _ := feed(newTurns(), stage.PALM, 1, 1e5, each, stuckAt(1)); got != want {
			t.Errorf("steps of %g handed over at %d, want %d", each, got, want)
		}
	}
}

func TestNearlyFinishedStageKeepsItsTurn(t *testing.T) {
	if got, _ := feed(newTurns(), stage.PALM, 1, 1e5, 1, stuckAt(5*DefaultTol)); got != longTrial+1 {
		t.Errorf("handed over at %d", got)
	}
}

func TestADMMKeepsItsTurnWhileItConverges(t *testing.T) {
	if step, reason := feed(newTurns(), stage.ADMM, 1, 5000, 1, func(k int) float64 { return math.Pow(float64(k), -1.5) }); reason != "" {
		t.Errorf("%s at %d", reason, step)
	}
}

func TestTurnsGoToTheMethodThatIsAhead(t *testing.T) {
	for lowRankError, want := range map[float64]stage.Reason{1e-2: stage.SplittingCheaper, 1e-4: ""} {
		d := newTurns()
		first, _ := feed(d, stage.PALM, 1, 1000, 1, stuckAt(1))
		if step, reason := feed(d, stage.ADMM, 1, 5000, 1, stuckAt(1e-3)); step != splittingTrial+1 || reason != stage.LowRankCheaper {
			t.Fatalf("ADMM ended at %d with %q", step, reason)
		}
		step, reason := feed(d, stage.PALM, first+1, 5000, 1, stuckAt(lowRankError))
		if reason != want || reason != "" && step <= first+splittingTrial {
			t.Errorf("at an error of %g: %q at step %d", lowRankError, reason, step)
		}
	}
}
