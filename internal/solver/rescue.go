package solver

import (
	"context"
	"math"
	"sort"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Shares of the rescue's predicted work.
const (
	// The low-rank stages always get trialShare, which is what a stiff problem loses to them.
	trialShare = 0.1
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
type rescuePolicy struct {
	cost  ipm.Cost
	trail []milestone // the errors that were the best so far
}

type milestone struct {
	work  stage.Work
	error float64
}

// planRescue returns nil if the interior-point method cannot take the problem, or would not fit.
func planRescue(ctx context.Context, p *model.Problem, maxMemory int64) *rescuePolicy {
	cost, err := ipm.Predict(ctx, p)
	if err != nil || maxMemory > 0 && cost.Bytes > maxMemory {
		return nil
	}
	return &rescuePolicy{cost: cost}
}

// due reports whether to hand over now.
func (r *rescuePolicy) due(now stage.Progress, tol float64) bool {
	reached := kkt.Residuals{Pfeas: now.Pfeas, Dfeas: now.Dfeas, Comp: now.Comp, Pdgap: now.Pdgap}.Error()
	if len(r.trail) == 0 || reached < r.trail[len(r.trail)-1].error {
		r.trail = append(r.trail, milestone{now.Work, reached})
	}
	return now.Work > trialShare*r.cost.Work && (now.Work > lastShare*r.cost.Work || !(r.remaining(now.Work, tol) < hopeShare*r.cost.Work))
}

// remaining extrapolates the work still needed from the rate of the latter half of the work spent.
func (r *rescuePolicy) remaining(spent stage.Work, tol float64) stage.Work {
	half := sort.Search(len(r.trail), func(k int) bool { return r.trail[k].work > spent/2 })
	then, now := min(1, r.trail[max(0, half-1)].error), r.trail[len(r.trail)-1].error
	if now >= then && now > tol {
		return stage.Work(math.Inf(1))
	}
	return spent / 2 * stage.Work(math.Log(max(1, now/tol))/math.Log(max(then/now, 1.01)))
}
