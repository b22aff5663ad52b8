package factored

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/solver/lbfgs"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Subproblem is the account of one minimisation of an augmented Lagrangian.
type Subproblem struct {
	Steps  int
	Solved bool
}

// Minimise takes steps, and calls stepped after each, until the gradient is small beside pull, the
// size that the coming step of the multipliers would give it. The steps taken before bound their
// number, since early subproblems, whose rank is too low, are not worth solving.
func (m *Monitor) Minimise(ctx context.Context, minimizer *lbfgs.Minimizer, taken int, movement func() float64, stepped func()) (sub Subproblem) {
	step := func() bool {
		if ctx.Err() != nil || m.Stopped() || !minimizer.Step() {
			return false
		}
		sub.Steps++
		m.Work += stage.Work(minimizer.Flops()) * stage.StreamedFlop
		stepped()
		return true
	}
	limit := min(int(Knob("inner", 200)), int(Knob("in0", 20)+Knob("ing", 0.2)*float64(taken)))
	for !sub.Solved && sub.Steps < limit && step() {
		sub.Solved = sub.Steps >= int(Knob("minin", 8)) && minimizer.Decrement() <= square(m.tightness())*movement()
	}
	sub.Solved = sub.Solved || minimizer.Decrement() <= square(m.tightness())*movement()
	for range int(Knob("smooth", 3)) {
		minimizer.Forget()
		step()
	}
	return sub
}

// PenaltyFactor says how to change a penalty, given the error of its constraints before and after a
// subproblem, and the dual error.
func (m *Monitor) PenaltyFactor(sub Subproblem, before, after, dual float64) float64 {
	slow := after > Knob("rate", 0.4)*before && after > m.Target/2
	switch {
	case (dual > Knob("dn", 10)*max(after, m.Target/3) || after < m.Target && dual > Knob("dn2", 10)*m.Target) && (!sub.Solved || after < Knob("near", 3)*m.Target):
		if after < Knob("near", 3)*m.Target {
			return 1 / Knob("dnf2", 2)
		}
		return 1 / Knob("dnf", 1.5)
	case slow && (sub.Solved && dual < Knob("up", 3)*after || dual < after/Knob("up2", 3)), slow && sub.Solved && sub.Steps < int(Knob("short", 25)) && dual < 30*after:
		return Knob("upf", 1.5)
	}
	return 1
}

// AdaptRanks is ChangeRanks for an augmented Lagrangian whose penalty on the entries of X is about
// the one given.
func (m *Monitor) AdaptRanks(x []float64, found Inspection, penalty float64) ([]float64, *Escape) {
	share := min(Knob("tmax", 1e-2), max(resolution, Knob("trunc", 0.1)*math.Sqrt(min(found.Pfeas, found.Error()))))
	return m.ChangeRanks(x, RankRule{Share: share, Stiffness: Knob("stiff", 1e3) * penalty, Rotate: true, Noise: Knob("noise", 2),
		Grow: found.Dual > Knob("growif", 0.3)*m.Target})
}

// SetPenalty returns the penalty for the sets that a checkpoint held, or else a first one for
// gradients of the given scale.
func (m *Monitor) SetPenalty(x []float64, unit float64) float64 {
	if saved := m.State[setPenaltyKey]; saved > 0 {
		return saved
	}
	return Knob("beta2", 1) * unit / m.RowScale(x)
}

func (m *Monitor) tightness() float64 {
	ratio := Knob("tk", 3) * max(m.last.Equalities, m.last.Sets, m.Target) / max(m.last.Dual, m.Target)
	return Knob("itol", 0.035) * min(1, math.Pow(ratio, Knob("tp", 0.3)))
}
