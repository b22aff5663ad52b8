package factored

import (
	"context"
	"maps"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lbfgs"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Monitor is a low-rank stage's link to the driver. It reviews iterates, offers the promising ones
// to the judge, remembers the best, and reports progress.
type Monitor struct {
	*Inspector
	stage.Outcome
	Control stage.Control
	// Target is the tolerance for the stage's own estimates. It falls when the judge disagrees with them.
	Target float64
	// State is stored with every point, for a later run to resume from.
	State map[string]float64

	// Monotone says that each iterate is feasible and better than the last, so that none need be kept.
	Monotone bool

	name      string
	last      Inspection
	best      *model.Solution
	bestError float64
	bestWork  stage.Work // when the error last halved
	refusedAt stage.Work // when the judge last refused an iterate
	halved    float64
	idle      int // reviews since then
	current   Iterate
	export    func() *model.Solution
}

// NewMonitor returns a monitor that serves one stage after another.
func NewMonitor(p *Problem, control stage.Control) *Monitor {
	m := &Monitor{Inspector: newInspector(p, control), Control: control, Target: control.Tol,
		State: map[string]float64{}, bestError: math.Inf(1), halved: math.Inf(1)}
	nan := math.NaN()
	m.last.Fval, m.last.Pfeas, m.last.Dfeas, m.last.Comp, m.last.Pdgap, m.last.Guard = nan, nan, nan, nan, nan, nan
	m.export = m.Current
	return m
}

// Start sets the first iterate: the given point, or else a random one of the given rank.
func (m *Monitor) Start(point *model.Solution, rank int) {
	if point == nil {
		m.current = m.Random(rank)
		return
	}
	if point.Resume != nil {
		maps.Copy(m.State, point.Resume.State)
	}
	if m.current = m.Import(*point); squaredNorm(m.current.X) == 0 { // a saddle that gives no scale
		m.current.X = m.Random(rank).X
	}
}

// Begin opens the account of a stage, and returns the iterate at which it starts.
func (m *Monitor) Begin(name string) Iterate {
	m.name, m.Outcome, m.idle, m.Monotone = name, stage.Outcome{}, 0, false
	return m.current
}

// Current returns the latest iterate as a point of the model.
func (m *Monitor) Current() *model.Solution {
	point := m.Export(m.current)
	point.Resume = &model.Resume{Stage: m.name, State: maps.Clone(m.State)}
	return point
}

// Stopped reports whether the stage has a reason to end.
func (m *Monitor) Stopped() bool { return m.Reason != "" }

// Step takes a step of the minimiser and counts its work.
func (m *Monitor) Step(minimizer *lbfgs.Minimizer) bool {
	m.Work += stage.Work(minimizer.Flops()) * stage.StreamedFlop
	return minimizer.Step()
}

// Count records one iteration, which ended at the given iterate, and stops the stage at a limit.
func (m *Monitor) Count(ctx context.Context, it Iterate, fval, penalty float64) {
	m.Iterations++
	m.current = it
	m.Report(ctx, m.Control, stage.Progress{Stage: m.name, Iteration: m.Iterations, InnerSteps: m.InnerSteps,
		Fval: fval, Pfeas: m.last.Pfeas, Dfeas: m.last.Dfeas, Comp: m.last.Comp, Pdgap: m.last.Pdgap,
		Guard: m.last.Guard, Penalty: penalty, Rank: m.MaxRank(), Work: m.Work}, m.export)
}

// Review inspects the iterate and stops the stage if the judge accepts it, or a ray that it
// suggests. It reports false if the iterate could not be measured.
func (m *Monitor) Review(ctx context.Context, it Iterate) (Inspection, bool) {
	m.current = it
	if m.Objective.HasSets() {
		m.State[setPenaltyKey] = m.Objective.Penalty
	}
	found, err := m.inspect(ctx, it)
	if ctx.Err() != nil {
		m.Stop(stage.Cancelled)
	}
	if err != nil || math.IsInf(found.Error(), 1) {
		return found, false
	}
	m.last = found
	estimate := found.Error()
	if estimate <= m.Target || estimate <= m.Control.Tol && m.Work > retryWork*m.refusedAt && m.refusedAt > 0 {
		judged := m.Control.Judge.Offer(m.Current())
		if judged.Optimal(m.Control.Tol) {
			m.Reason, m.best = stage.Converged, nil
			return found, true
		}
		m.learnFromRefusal(estimate, judged.Error())
	} else if !m.Monotone && min(estimate, roughError) <= m.bestError {
		m.best = m.Current()
	}
	if !m.Monotone {
		m.bestError = min(m.bestError, estimate)
	}
	if m.idle++; estimate < m.halved/2 {
		m.halved, m.bestWork, m.idle = estimate, m.Work, 0
	}
	m.TryUnbounded(it, found.Fval)
	m.tryInfeasible(it, found)
	return found, true
}

// learnFromRefusal searches harder for negative eigenvalues if that is still possible and may be what
// went wrong. Otherwise the next estimate must be so low that the same misjudgement would not matter.
func (m *Monitor) learnFromRefusal(estimate, judged float64) {
	least := 0.3
	if m.searched && m.effort < maxEffort {
		if least = 0.7; !m.Huge() { // there the judge's own search is the cheaper one
			m.effort *= 2
		}
	}
	m.Target = max(least*m.Target, min(0.7*m.Target, estimate*m.Control.Tol/judged))
	m.refusedAt = m.Work
}

const (
	maxEffort = 8
	// After a refusal, an iterate that misses Target is offered too once the work has grown by this factor.
	retryWork = 1.25
	// Errors above roughError say little about which iterate is better, so the later one is kept.
	roughError = 0.1
)

// setPenaltyKey names the penalty of the set constraints in State.
const setPenaltyKey = "set_penalty"

// Impatient reports whether the work has passed the driver's patience with no review yet.
func (m *Monitor) Impatient() bool {
	return m.Control.Patience > 0 && m.Work > m.Control.Patience && math.IsNaN(m.last.Pfeas)
}

// Idle reports whether the error has not halved in the given number of reviews, nor in the given
// share of all the work so far.
func (m *Monitor) Idle(reviews int, share stage.Work) bool {
	return m.idle >= reviews && m.Work-m.bestWork >= share*m.Work
}

// Retreat returns the best iterate so far, or a new start, in place of one that is not finite.
func (m *Monitor) Retreat() Iterate {
	if m.best == nil {
		m.Objective.clearMultipliers()
	}
	m.Start(m.best, 0)
	return m.current
}

// OfferBest hands the judge the best iterate that it has not seen. That is the last one if there has
// been no review, or if the solve was cut short while it was going well.
func (m *Monitor) OfferBest() {
	if m.current.X != nil && (m.best == nil || m.Reason != stage.Stalled && m.last.Error() < 3*m.bestError) {
		m.best = m.Current()
	}
	if m.best != nil {
		m.Control.Judge.Offer(m.best)
	}
}

// End closes a stage at the given iterate, and returns its account.
func (m *Monitor) End(last Iterate) stage.Outcome {
	m.current = last
	return m.Outcome
}
