// Package sdpf is the paper's first stage, the feasible method of its Section 2.1: rank-adaptive Riemannian
// descent on the set A(RRᵀ) = b. Set constraints are met by the augmented Lagrangian loop of Section 2.3.
package sdpf

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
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
	alone   bool // no stage follows

	minimizer minimizer
	general   *quasiNewton   // the minimizer, unless that is sweeps
	variety   *variety       // the manifold, unless it has a closed form
	metric    *weight.Metric // nil for a linear objective

	curvature    *curvature // nil until it is found to pay
	curvatureDue stage.Work

	it      lowrank.Iterate
	last    monitor.Estimate
	descent monitor.Subproblem // the one in progress
	limit   int                // on its steps
	goal    float64            // for its gradient's norm
	begun   bool

	unit         float64 // the likely size of S
	truncation   float64
	idleDescents int
}

// Run is the first half of the paper's Algorithm 3. Unless the stage is alone, it ends as soon as one of that
// algorithm's three conditions says that PALM will do better.
func (s *Stage) Run(ctx context.Context, budget stage.Budget) (stage.Account, stage.Reason) {
	m := s.monitor
	m.Budget = budget
	s.begin(ctx)
	for s.descend(ctx) { // steps (5), each with a projection and a retraction that solve (6)
		s.minimizer.multipliers(s.it.Y)
		if s.problem.Lean() {
			s.minimizer.Release()
		}
		found, finite := m.Check(ctx, s.it) // the update (17) of μ, and the residuals (25) to (27)
		if !finite && !m.Stopped() {
			m.Stop(stage.Stalled)
			return m.Pause(m.Retreat())
		}
		if m.Idle(idleEstimates, idleShare) && !s.alone {
			m.Stop(stage.Stalled)
		}
		if s.variety != nil && !s.variety.gram.diagonal && s.problem.Objective.HasSets() && !s.alone {
			m.Stop(stage.FactorTooCostly) // the sets need an augmented Lagrangian anyway, and its steps need no CG
		}
		if !m.Stopped() {
			s.adapt(ctx, found)
		}
		s.last, s.descent = found, monitor.Subproblem{}
	}
	s.handOn()
	return m.Pause(s.it)
}

// Point implements stage.Stage.
func (s *Stage) Point() *model.Solution { return s.monitor.Point() }

// Best implements stage.Stage.
func (s *Stage) Best() *model.Solution { return s.monitor.Best() }

// New returns the stage at the monitor's iterate.
func New(ctx context.Context, m *monitor.Monitor, w *weight.Weight, alone bool) *Stage {
	p := m.Problem
	s := &Stage{monitor: m, problem: p, space: p.Space, it: m.Begin(stage.SDPF), alone: alone,
		truncation: truncation, curvatureDue: curvatureDue(p)}
	s.unit = p.GradientScale(s.it.X)
	p.Objective.Penalty = m.SetPenalty(s.it.X, s.unit)
	closed := p.Diagonal != nil && !p.Space.Restricted
	m.Monotone = closed && !p.Objective.HasSets()
	if closed && p.Space.MatrixRows > cautiousRows && p.Objective.Linear() {
		m.Target *= caution
	}
	switch {
	case !closed:
		s.variety = newVariety(ctx, m, newGramSolver(m, w, alone), s.it.Y)
		s.general = newQuasiNewton(m, s.variety)
	case p.Group != nil:
		s.general = newQuasiNewton(m, newFrames(p))
	case suitsSweeps(p):
		s.minimizer, m.Widens = newSweeps(p, &m.Account), true
		return s
	default:
		s.general = newQuasiNewton(m, newSpheres(p))
	}
	s.minimizer = s.general
	if !p.Objective.Linear() {
		s.metric = weight.NewMetric(p)
	}
	return s
}

// begin finds the first feasible point.
func (s *Stage) begin(ctx context.Context) {
	if s.begun {
		return
	}
	s.begun = true
	switch {
	case s.variety == nil:
	case s.alone:
		s.approach(ctx)
	case floats.Count(func(b float64) bool { return b == 0 }, s.problem.B) > s.space.Len:
		// There is likely no feasible R of this rank. As many rows with data are still worth fitting, for PALM's start.
		s.monitor.Account.Degenerate = true
		s.monitor.Stop(stage.Degenerate)
		return
	}
	s.restart(ctx, s.working(s.it.X), 0.5/s.unit)
	s.goal = firstGoal * s.minimizer.GradientNorm()
}

// handOn leaves multipliers in the iterate for whichever stage follows.
func (s *Stage) handOn() {
	switch m := s.monitor; {
	case m.Stopped() && m.Account.Degenerate && !s.alone && !(s.last.Dual > 0 && s.last.Dual < trustedDual):
		clear(s.it.Y) // from a nearly singular M, they would send PALM far off
	case m.Account.Iterations > 0 && m.Reason != stage.RetractionFailed:
		s.minimizer.multipliers(s.it.Y)
	}
}

// Precondition implements lbfgs.Preconditioner.
func (s *Stage) Precondition(dst, g []float64) {
	if s.curvature != nil {
		s.curvature.Precondition(dst, g)
	} else {
		s.metric.Precondition(dst, g)
	}
	s.general.tangent(dst)
}

// working returns x for a retraction to change: a copy, unless that cannot fail.
func (s *Stage) working(x []float64) []float64 {
	if s.variety == nil {
		return x
	}
	return slices.Clone(x)
}

// restart begins a descent at x, or stops the stage if x cannot be made feasible.
func (s *Stage) restart(ctx context.Context, x []float64, step float64) {
	if s.metric != nil {
		s.metric.Update(lowrank.Iterate{X: x, Y: s.it.Y}, false, s.general.Scale())
		s.general.Preconditioner = s
	}
	if s.minimizer.Start(x, step) {
		s.it.X = x
		return
	}
	s.giveUp(ctx)
}

// giveUp names the reason why no feasible step could be taken.
func (s *Stage) giveUp(ctx context.Context) {
	if s.monitor.Account.Iterations > 0 {
		s.monitor.TryUnbounded(s.it, 2*s.minimizer.Value())
	}
	switch {
	case ctx.Err() != nil:
		s.monitor.Stop(stage.Cancelled)
	case s.variety != nil && s.variety.gram.tooCostly:
		s.monitor.Stop(stage.FactorTooCostly) // the paper's condition (1)
	case s.variety != nil && s.variety.failures > 0:
		s.monitor.Stop(stage.RetractionFailed) // the paper's condition (2)
	default:
		s.monitor.Stop(stage.Stalled)
	}
}

// descend takes steps until the gradient meets its goal or an estimate is due. It reports false if the
// stage ends or pauses first.
func (s *Stage) descend(ctx context.Context) bool {
	m, o, d := s.monitor, s.problem.Objective, &s.descent
	stepped := func() {
		s.it.X = s.minimizer.X()
		if o.HasSets() {
			m.Count(ctx, s.it, o.Fval(), o.Penalty)
		} else {
			m.Count(ctx, s.it, 2*s.minimizer.Value(), math.NaN())
		}
		if m.Account.Degenerate && !s.alone && m.Account.Iterations >= degenerateSteps {
			m.Stop(stage.Degenerate) // the paper's condition (3)
		}
	}
	if m.Stopped() || m.OverBudget() {
		return false
	}
	if d.Steps == 0 {
		s.limit = max(descentSteps, m.Account.Iterations/3)
		if s.curvature != nil {
			s.limit = curvatureSteps
		}
	}
	if o.HasSets() {
		*d = m.Minimise(ctx, s.general.Minimizer, m.Account.Iterations, o.Movement, stepped)
	}
	for !o.HasSets() && !d.Solved && d.Steps < s.limit && !m.Stopped() && s.minimizer.Step() {
		stepped()
		d.Steps, d.Solved = d.Steps+1, s.minimizer.GradientNorm() <= s.goal && (s.general != nil || d.Steps >= leastSweeps)
		if m.OverBudget() {
			return false
		}
	}
	if d.Steps == 0 {
		s.idleDescents++
	}
	if s.idleDescents > maxIdleDescents || s.variety != nil && s.variety.failures > 0 {
		s.giveUp(ctx)
	}
	return !m.Stopped()
}

// adapt sets the next goal, the penalty of the sets and the ranks.
func (s *Stage) adapt(ctx context.Context, found monitor.Estimate) {
	var x []float64
	var escape *rank.Escape
	s.goal = s.minimizer.GradientNorm() * min(0.5, max(nextGoal, 0.7*s.monitor.Target/found.Dual))
	if s.problem.Objective.HasSets() {
		s.problem.Objective.Penalty *= s.monitor.PenaltyFactor(s.descent, s.last.Sets, found.Sets, found.Dual)
	}
	if s.problem.Objective.Linear() {
		if found.Fval > s.last.Fval && s.last.Dual > 0 {
			s.truncation /= 3 // the last one cost more than the steps since have gained
		}
		share := min(maxTruncation, max(minTruncation, s.truncation*math.Sqrt(found.Total)))
		levelled := s.last.Fval-found.Fval < max(s.monitor.Control.Tol, leastGain)*math.Abs(found.Fval)/2 && s.last.Dual > 0
		x, escape = s.monitor.Ranks.Change(s.it.X, rank.Rule{Share: share, Noise: escapeNoise,
			Grow: found.Dual > s.monitor.Target && (levelled || !s.problem.Lean()), Widen: s.monitor.Missed})
	} else {
		x, escape = s.monitor.AdaptRanks(s.it.X, found, s.problem.Objective.Penalty)
	}
	changed := escape != nil || len(x) > 0 && &x[0] != &s.it.X[0]
	s.it.X = x
	if s.space.Work > s.curvatureDue && !s.descent.Solved {
		s.curvature, s.curvatureDue = newCurvature(ctx, s.problem), stage.Work(math.Inf(1))
	}
	if !changed && !s.problem.Lean() && s.curvature == nil {
		return
	}
	x = s.working(x)
	if escape != nil {
		step := escapeSize * vec.Dot(x, x) / float64(max(1, s.space.MaxRank())) / vec.Dot(escape.Direction, escape.Direction)
		escape.Take(x, x, escape.Shorten(s.minimizer.valueAt, x, step))
	}
	step := 0.0
	if s.curvature != nil {
		s.general.Preconditioner, step = s, 1
		if !s.curvature.refresh(ctx, s.it.Y) {
			s.general.Preconditioner, s.curvature = nil, nil
		}
	}
	s.restart(ctx, x, step)
}
