package solver

import (
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/admm"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Amounts of work, in iterations of ADMM.
const (
	// ADMM needs about a tenth as many iterations as the low-rank stages need steps. So once a step costs
	// dearStep, they get only shortTrial, in which easy problems end. Their trial grows with the inverse
	// square of a cheaper step. It is longTrial below cheapStep, and when they are nearly done.
	dearStep, cheapStep, shortTrial, longTrial = 0.1, 0.04, 10, 1000
	// It is not tried if the rescue's trial would be shorter than usualRun.
	usualRun = 200
	// After splittingTrial it keeps its turn for as long as the latter half of its work halves its error.
	splittingTrial = 400
)

// splittingPolicy decides whose turn it is, that of the low-rank stages or that of ADMM.
type splittingPolicy struct {
	iteration stage.Work
	point     *model.Solution // where ADMM stopped
	trail     trail
	spent     stage.Work // by ADMM
	earlier   stage.Work // by it before this turn
	last      bool       // no other method wants a turn

	window stage.Progress // the low-rank stages' report from which their steps are being counted
	step   stage.Work     // the cost of a step in the last window, in iterations of ADMM
	resume stage.Work     // their work when ADMM's last turn began
}

// planSplitting returns nil if ADMM cannot take the problem, would not fit, or is no match for the rescue.
func planSplitting(p *model.Problem, maxMemory int64, rescue *rescuePolicy) *splittingPolicy {
	cost, err := admm.Predict(p)
	if err != nil || maxMemory > 0 && cost.Bytes > maxMemory-factored.Bytes(p, 0) {
		return nil
	}
	if rescue != nil && trialShare*rescue.cost.Work < usualRun*cost.Iteration {
		return nil
	}
	return &splittingPolicy{iteration: cost.Iteration}
}

// due reports whether the low-rank stages, with the given trail, should give way. After ADMM's first
// turn they get as much work as it has had, and keep their turn if they have come further.
func (s *splittingPolicy) due(now stage.Progress, lowRank trail, tol float64) bool {
	const windowSteps = 100 // enough to spread the cost of a review
	if now.Stage != s.window.Stage || steps(now) < steps(s.window) {
		s.window = now
	} else if taken := steps(now) - steps(s.window); taken >= windowSteps {
		s.step, s.window = (now.Work-s.window.Work)/stage.Work(taken)/s.iteration, now
	}
	trial := stage.Work(longTrial)
	if slack := max(1, dearStep/s.step); s.step > cheapStep && !lowRank.near(tol) {
		trial = shortTrial * slack * slack
	}
	due := now.Work > trial*s.iteration
	if s.spent > 0 {
		due = now.Work-s.resume > s.spent && lowRank.best() > s.trail.best()
	}
	if due {
		s.resume = now.Work
	}
	return due
}

// steps counts a low-rank stage's moves of R.
func steps(at stage.Progress) int {
	if at.Stage == stage.SDPF {
		return at.Iteration
	}
	return at.InnerSteps
}

// follow notes ADMM's progress, and reports whether its turn is over.
func (s *splittingPolicy) follow(now stage.Progress) bool {
	now.Work += s.earlier
	s.spent = now.Work
	s.trail.add(now)
	return !s.last && now.Iteration > splittingTrial && s.spent > 2*s.earlier && s.trail.best() > s.trail.halfway(s.spent)/2
}
