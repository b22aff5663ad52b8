package factored

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/solver/lbfgs"
)

// The course of an augmented Lagrangian method, which PALM and SDPF's loop over the sets share.
const (
	// A subproblem gets firstSteps and stepShare of all those taken before, up to maxSteps: the early
	// ones, whose rank is too low, are not worth solving. Below minSteps the curvature is unknown.
	minSteps, firstSteps, maxSteps, stepShare = 8, 20, 200, 0.2
	// It is solved once its gradient is about this share of what the multipliers' step will add to it.
	// The share falls with this power of the primal error over the dual one.
	solvedShare, tightening = 0.035, 0.3
	// While the dual error leads, each review since the error last halved lowers the share further.
	idleTightening, idleFloor = 0.7, 0.1
	// Plain gradient steps at its end damp the stiff part of the gradient, which the weight would
	// otherwise amplify into the multipliers.
	smoothingSteps = 3

	// A penalty rises if its error fell by less than slowRate, and falls if the dual error is
	// imbalance times larger; faster once the constraints are nearly met.
	slowRate, imbalance, rise, fall, fastFall = 0.4, 10, 1.5, 1 / 1.5, 0.5
	// A subproblem this short leaves room for a higher penalty even if the dual error leads.
	shortSteps = 25

	// Singular values go below truncation·√error of the largest, and never above maxTruncation of it.
	truncation, maxTruncation = 0.1, 1e-2
	// stiffness is how far a weight may raise the penalty on one direction of X.
	stiffness = 1e3
	// escapeNoise is RankRule.Noise. Less lets the rank overshoot, and more delays it.
	escapeNoise = 1.5
)

// Subproblem is the account of one minimisation of an augmented Lagrangian.
type Subproblem struct {
	Steps  int
	Solved bool
}

// Minimise takes steps, and calls stepped after each, until the decrease that is left is small beside
// movement, the squared step that the multipliers will take, in the metric of the penalty.
func (m *Monitor) Minimise(ctx context.Context, minimizer *lbfgs.Minimizer, taken int, movement func() float64, stepped func()) (sub Subproblem) {
	step := func() bool {
		if ctx.Err() != nil || m.Stopped() || !m.Step(minimizer) {
			return false
		}
		sub.Steps++
		stepped()
		return true
	}
	balance := 3 * max(m.last.Equalities, m.last.Sets, m.Target) / max(m.last.Dual, m.Target)
	share := solvedShare * min(1, math.Pow(balance, tightening))
	if m.last.Dual > max(m.last.Equalities, m.last.Sets) {
		share *= max(idleFloor, math.Pow(idleTightening, float64(m.idle)))
	}
	solved := func() bool { return minimizer.Decrement() <= share*share*movement() }
	limit := min(maxSteps, firstSteps+int(stepShare*float64(taken)))
	for sub.Steps < limit && (sub.Steps < minSteps || !solved()) && step() {
	}
	sub.Solved = solved()
	for range smoothingSteps {
		minimizer.Forget()
		step()
	}
	return sub
}

// PenaltyFactor says how to change a penalty, given the error of its constraints before and after a
// subproblem, and the dual error.
func (m *Monitor) PenaltyFactor(sub Subproblem, before, after, dual float64) float64 {
	dualLeads := dual > imbalance*max(after, m.Target/3)
	slow := after > slowRate*before && after > m.Target/2
	switch {
	case dualLeads && after < 3*m.Target:
		return fastFall
	case dualLeads && !sub.Solved:
		return fall
	case slow && dual < after/3,
		slow && sub.Solved && dual < 3*after,
		slow && sub.Solved && sub.Steps < shortSteps && dual < 3*imbalance*after:
		return rise
	}
	return 1
}

// AdaptRanks is ChangeRanks for an augmented Lagrangian whose penalty on the entries of X is about
// the one given.
func (m *Monitor) AdaptRanks(x []float64, found Inspection, penalty float64) ([]float64, *Escape) {
	share := min(maxTruncation, max(resolution, truncation*math.Sqrt(min(found.Pfeas, found.Error()))))
	return m.ChangeRanks(x, RankRule{Share: share, Stiffness: stiffness * penalty, Noise: escapeNoise,
		Grow: found.Dual > m.Target/3, Rotate: true})
}

// SetPenalty returns the penalty for the sets that a checkpoint held, or else a first one for
// gradients of the given scale.
func (m *Monitor) SetPenalty(x []float64, unit float64) float64 {
	if saved := m.State[setPenaltyKey]; saved > 0 {
		return saved
	}
	return unit / m.RowScale(x)
}
