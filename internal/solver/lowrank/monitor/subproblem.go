package monitor

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/lbfgs"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/rank"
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
	for sub.Steps < limit && (sub.Steps < minSteps || !solved() && m.Problem.Space.Work < overrun*m.Budget.Work) && step() {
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
	case after > stuckRate*before && after > farOff*m.Target && sub.Solved && sub.Steps < shortSteps && dual < after/3:
		return fastRise
	case slow && dual < after/3,
		slow && sub.Solved && dual < 3*after,
		slow && sub.Solved && sub.Steps < shortSteps && dual < 3*imbalance*after:
		return rise
	}
	return 1
}

// AdaptRanks changes the ranks for an augmented Lagrangian whose penalty on the entries of X is about
// the one given.
func (m *Monitor) AdaptRanks(x []float64, found Estimate, penalty float64) ([]float64, *rank.Escape) {
	share := min(maxTruncation, max(rank.Resolution, truncation*math.Sqrt(min(found.Pfeas, found.Total))))
	return m.Ranks.Change(x, rank.Rule{Share: share, Stiffness: stiffness * penalty, Noise: escapeNoise,
		Grow: found.Dual > m.Target/3, Rotate: true})
}

// SetPenalty returns the penalty for the sets that a checkpoint held, or else a first one for
// gradients of the given scale.
func (m *Monitor) SetPenalty(x []float64, unit float64) float64 {
	if saved := m.State[setPenaltyKey]; saved > 0 {
		return saved
	}
	return unit / m.Problem.MeanRowSquare(x)
}
