// Package palm is the paper's second stage, its Algorithms 1 and 2: an augmented Lagrangian method on R
// whose penalty is weighted by an approximation W of M⁻¹.
package palm

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/lbfgs"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/monitor"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/rank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/weight"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Stage implements stage.Stage.
type Stage struct {
	monitor *monitor.Monitor
	problem *lowrank.Problem
	space   *layout.Space
	wanted  weight.Kind

	lagrangian *lagrangian // holds λ, β and W
	minimizer  *lbfgs.Minimizer
	metric     *weight.Metric

	x     []float64
	last  monitor.Estimate
	moved [2]float64 // the last squared steps of the multipliers of the equalities and of the sets

	unit                      float64 // the likely size of S
	shift                     float64 // of M
	steps, unsolved, retreats int
}

// Run is the paper's Algorithm 2, which without set constraints is Algorithm 1.
func (s *Stage) Run(ctx context.Context, budget stage.Budget) (stage.Account, stage.Reason) {
	m, l := s.monitor, s.lagrangian
	for m.Budget = budget; !m.Stopped() && !m.OverBudget(); {
		s.refreshWeight(ctx)                    // step 1: W ≈ M⁻¹, as in (11)
		sub := s.minimise(ctx)                  // step 2: the subproblem (18)
		vec.Axpy(-l.beta, l.weighted, l.lambda) // step 3: λ ← λ − β·W·(A(RRᵀ) − b)
		s.save(m.State)
		found, finite := m.Check(ctx, s.iterate()) // step 3 for μ, and the residuals (25) to (27)
		if !finite && !m.Stopped() {
			s.retreat()
		}
		if m.Idle(idleIterations, idleShare) {
			m.Stop(stage.Stalled)
		}
		m.Count(ctx, s.iterate(), found.Fval, l.beta)
		if finite && !m.Stopped() {
			s.adaptPenalties(found, sub)
			s.adaptRanks(found)
			s.last = found
		}
	}
	m.Account.Weight = string(l.weight.Kind)
	return m.Pause(s.iterate())
}

// Point implements stage.Stage.
func (s *Stage) Point() *model.Solution { return s.monitor.Point() }

// Best implements stage.Stage.
func (s *Stage) Best() *model.Solution { return s.monitor.Best() }

// New returns the stage at the monitor's iterate.
func New(m *monitor.Monitor, w *weight.Weight, wanted weight.Kind) *Stage {
	p, start := m.Problem, m.Begin(stage.PALM)
	s := &Stage{monitor: m, problem: p, space: p.Space, wanted: wanted, lagrangian: newLagrangian(p, w, start.Y),
		minimizer: lbfgs.New(p.Space.Team, memory), metric: weight.NewMetric(p), x: start.X, unit: p.GradientScale(start.X)}
	s.load(m.State)
	s.minimizer.Function, s.minimizer.Preconditioner = s.lagrangian, s.metric
	p.Objective.Penalty = m.SetPenalty(s.x, s.unit)
	return s
}

func (s *Stage) iterate() lowrank.Iterate { return lowrank.Iterate{X: s.x, Y: s.lagrangian.lambda} }

// refreshWeight forms the metric, and the weight in it, at the present point.
func (s *Stage) refreshWeight(ctx context.Context) {
	s.lagrangian.weight.Choose(ctx, s.wanted, 3*s.problem.Both().PassWork()+stage.Work(40*s.space.Len)*stage.StreamedFlop, s.unsolved)
	s.minimizer.Line = nil
	shift, before := maxShift, s.lagrangian.weight.Factorisations
	if s.lagrangian.weight.Kind == weight.Exact { // the stiff problems, on which an exact search pays
		shift = s.shift
		if s.problem.Objective.Linear() {
			s.minimizer.Line = s.lagrangian
		}
	}
	s.metric.Update(s.iterate(), len(s.lagrangian.lambda) > 0 && s.wanted != weight.None, s.minimizer.Scale())
	_ = s.lagrangian.weight.Refresh(ctx, s.metric.Stretch(s.x), shift) // if it fails, the diagonal serves
	s.monitor.Account.Choleskys += s.lagrangian.weight.Factorisations - before
}

func (s *Stage) minimise(ctx context.Context) (sub monitor.Subproblem) {
	first := 0.0
	if s.monitor.Account.Iterations == 0 {
		first = 0.1 / (s.lagrangian.beta + s.unit)
	}
	if !s.minimizer.Start(s.x, first) {
		return sub
	}
	movement := func() float64 {
		s.moved = [2]float64{s.lagrangian.beta * vec.Dot(s.lagrangian.residual(), s.lagrangian.weighted), s.problem.Objective.Movement()}
		return s.moved[0] + s.moved[1]
	}
	sub = s.monitor.Minimise(ctx, s.minimizer, s.steps, movement, func() { s.monitor.Account.InnerSteps++ })
	s.x, s.steps = s.minimizer.X(), s.steps+sub.Steps
	return sub
}

// retreat recovers from an iterate that is not finite, with a stiffer penalty.
func (s *Stage) retreat() {
	it := s.monitor.Retreat()
	s.x, s.lagrangian.lambda, s.lagrangian.beta = it.X, it.Y, 10*s.lagrangian.beta
	s.retreats++
	if s.retreats > maxRetreats {
		s.monitor.Stop(stage.Stalled)
	}
}

func (s *Stage) adaptPenalties(found monitor.Estimate, sub monitor.Subproblem) {
	if !sub.Solved && sub.Steps >= unsolvedSteps && found.Equalities > 3*s.monitor.Target {
		s.unsolved++
	}
	// A penalty whose multipliers hardly move does not cause the dual error, and is not lowered for it.
	factor := func(before, after, movement float64) float64 {
		factor := s.monitor.PenaltyFactor(sub, before, after, found.Dual)
		if movement < minorShare*(s.moved[0]+s.moved[1]) {
			return max(1, factor)
		}
		return factor
	}
	if len(s.lagrangian.lambda) > 0 {
		s.stiffen(factor(s.last.Equalities, found.Equalities, s.moved[0]), s.lagrangian.weight.Kind == weight.Exact)
	}
	if found.Sets > 0 {
		s.problem.Objective.Penalty *= factor(s.last.Sets, found.Sets, s.moved[1])
	}
}

// stiffen multiplies the penalty by the factor.
func (s *Stage) stiffen(factor float64, exact bool) {
	s.lagrangian.beta = min(maxPenalty*s.unit, max(minPenalty*s.unit, s.lagrangian.beta*factor))
	if exact {
		s.shift = min(maxShift, max(minShift, s.shift/math.Pow(factor, shiftPower)))
	}
}

// adaptRanks changes the ranks, and moves along an escape by what the function's parabola in X says.
func (s *Stage) adaptRanks(found monitor.Estimate) {
	var e *rank.Escape
	s.x, e = s.monitor.AdaptRanks(s.x, found, s.lagrangian.beta/s.problem.MeanRowSquare(s.x))
	if e == nil {
		return
	}
	_, _, fourth := s.lagrangian.expand(s.x, e.Direction)
	step := min(-overshoot*e.Slope/(4*fourth), vec.Dot(s.x, s.x)/vec.Dot(e.Direction, e.Direction))
	if !s.problem.Objective.Linear() {
		g := s.space.New()
		step = e.Shorten(func(x []float64) float64 { return s.lagrangian.Evaluate(x, g) }, s.x, step)
	}
	e.Take(s.x, s.x, step)
}
