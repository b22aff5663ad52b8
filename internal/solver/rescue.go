package solver

import (
	"context"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Shares of the rescue's predicted work.
const (
	// The low-rank stages always get trialShare, which is what a stiff problem loses to them.
	trialShare = 0.1
	// Near the tolerance they get nearShare.
	nearShare = 0.25
	// The feasible method may use feasibleShare to find its feet, which leaves most of that to PALM.
	feasibleShare = 0.03
	// They go on while their progress promises an end within hopeShare, but never past lastShare.
	hopeShare = 0.4
	lastShare = 1.0
	// PALM gets polishShare for a point at which the rescue stalled.
	polishShare              = 2.0
	minPolishWork stage.Work = 1e9
)

// rescuePolicy decides when the interior-point method takes over from the low-rank stages.
type rescuePolicy struct{ cost ipm.Cost }

// planRescue returns nil if the interior-point method cannot take the problem, or would not fit.
func planRescue(ctx context.Context, p *model.Problem, maxMemory int64) *rescuePolicy {
	cost, err := ipm.Predict(ctx, p)
	if err != nil || maxMemory > 0 && cost.Bytes > maxMemory {
		return nil
	}
	return &rescuePolicy{cost: cost}
}

// due reports whether a method with this trail, which has spent this work, should hand over.
func (r *rescuePolicy) due(t trail, spent stage.Work, tol float64) bool {
	trial := stage.Work(trialShare)
	if t.near(tol) {
		trial = nearShare
	}
	return spent > trial*r.cost.Work && (spent > lastShare*r.cost.Work || !(t.remaining(spent, tol) < hopeShare*r.cost.Work))
}
