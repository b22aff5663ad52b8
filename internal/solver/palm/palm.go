// Package palm is the second stage: an augmented Lagrangian method on R whose penalty is weighted
// by an approximation of M⁻¹.
package palm

import (
	"cmp"
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
	"github.com/sdpfplus/sdpfplus/internal/solver/lbfgs"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
	"github.com/sdpfplus/sdpfplus/internal/solver/weight"
)

var knob = factored.Knob

const (
	// The stage has stalled once the error has not halved for this many iterations and this share of the work.
	idleReviews, idleShare = 2000, 0.9
	maxRetreats            = 3
)

type run struct {
	*factored.Monitor
	*lagrangian
	minimizer *lbfgs.Minimizer
	metric    *factored.Metric
	wanted    weight.Kind
	x         []float64
	last      factored.Inspection
	unit      float64 // the likely size of S
	shift     float64 // of an exact weight
	struggles int
	retreats  int
	taken     int // inner steps, with those before a checkpoint
}

// Solve runs the stage from the given iterate and returns its last one.
func Solve(ctx context.Context, monitor *factored.Monitor, w *weight.Weight, wanted weight.Kind, start factored.Iterate) factored.Iterate {
	monitor.Begin(stage.PALM)
	r := newRun(monitor, w, wanted, start)
	for {
		r.refreshWeight(ctx)
		sub := r.minimise(ctx)
		vec.Axpy(-r.beta, r.weighted, r.lambda)
		r.State[penaltyKey], r.State[shiftKey], r.State[strugglesKey] = r.beta, r.shift, float64(r.struggles)
		r.State[stepsKey] = float64(r.taken)
		found, ok := r.Review(ctx, r.iterate())
		factored.Trace("%3d in %4d rank %3d beta %.1e/%.1e f %.8g P %.1e S %.1e D %.1e pf %.1e df %.1e comp %.1e gap %.1e guard %.1e g %.1e pW %.1e %s work %.2f", r.Iterations, sub.Steps, r.MaxRank(), r.beta, r.Objective.Penalty, found.Fval, found.Equalities, found.Sets, found.Dual, found.Pfeas, found.Dfeas, found.Comp, found.Pdgap, found.Guard, r.minimizer.GradientNorm(), r.infeasibility(), r.weight.Kind, r.Work/1e9)
		if !ok {
			r.retreat()
		}
		if r.Idle(idleReviews, idleShare) {
			r.Stop(stage.Stalled)
		}
		if r.Count(ctx, r.iterate(), found.Fval, r.beta); r.Stopped() {
			break
		}
		if ok {
			r.relax(sub)
			r.adaptPenalties(found, sub)
			r.adaptRanks(found)
			r.last = found
		}
	}
	r.Weight = string(w.Kind)
	return r.End(r.iterate())
}

// The names in a checkpoint.
const (
	penaltyKey   = "penalty"
	shiftKey     = "shift"
	stepsKey     = "steps"
	strugglesKey = "struggles"
)

func newRun(monitor *factored.Monitor, w *weight.Weight, wanted weight.Kind, start factored.Iterate) *run {
	p := monitor.Problem
	r := &run{Monitor: monitor, lagrangian: newLagrangian(p, w, start.Y), wanted: wanted, x: start.X,
		minimizer: lbfgs.New(p.Team, int(knob("mem", 3))), metric: factored.NewMetric(p), unit: p.GradientScale(start.X)}
	r.minimizer.Function, r.minimizer.Preconditioner = r.lagrangian, r.metric
	r.beta = cmp.Or(max(0, r.State[penaltyKey]), knob("beta", 3)*r.unit)
	r.shift = cmp.Or(max(0, r.State[shiftKey]), knob("xshift", 1e-3))
	r.struggles, r.taken = max(0, int(r.State[strugglesKey])), max(0, int(r.State[stepsKey]))
	p.Objective.Penalty = r.SetPenalty(r.x, r.unit)
	return r
}

func (r *run) iterate() factored.Iterate { return factored.Iterate{X: r.x, Y: r.lambda} }

func (r *run) stepWork() stage.Work {
	return 3*r.Both().PassWork() + stage.Work(40*r.Len)*stage.StreamedFlop
}

// refreshWeight forms the metric, and the weight in it, at the present point.
func (r *run) refreshWeight(ctx context.Context) {
	r.weight.Choose(ctx, r.wanted, r.stepWork(), r.struggles)
	shift, before := knob("shift", 1e-3), r.weight.Factorisations
	r.minimizer.Line = nil
	if r.weight.Kind == weight.Exact {
		shift = r.shift
		if r.Objective.Linear() {
			r.minimizer.Line = r.lagrangian
		}
	}
	r.metric.Update(r.iterate(), len(r.lambda) > 0 && r.wanted != weight.None)
	_ = r.weight.Refresh(ctx, r.metric.Stretch(r.x), shift) // if it fails, the diagonal serves
	r.Choleskys += r.weight.Factorisations - before
}

func (r *run) minimise(ctx context.Context) (sub factored.Subproblem) {
	first := 0.0
	if r.Iterations == 0 {
		first = 0.1 / (r.beta + r.unit)
	}
	if !r.minimizer.Start(r.x, first) {
		return sub
	}
	movement := func() float64 { return r.beta*vec.Dot(r.residual(), r.weighted) + r.Objective.Movement() }
	sub = r.Minimise(ctx, r.minimizer, r.taken, movement, func() { r.InnerSteps++; r.taken++ })
	r.x = r.minimizer.X()
	return sub
}

// retreat recovers from an iterate that is not finite, with a stiffer penalty.
func (r *run) retreat() {
	it := r.Retreat()
	r.x, r.lambda, r.beta = it.X, it.Y, 10*r.beta
	if r.retreats++; r.retreats > maxRetreats {
		r.Stop(stage.Stalled)
	}
}

func (r *run) relax(sub factored.Subproblem) {
	omega := knob("omegau", 1)
	if sub.Solved {
		omega = knob("omega", 1)
	}
	vec.Axpy((1-omega)*r.beta, r.weighted, r.lambda)
}

func (r *run) adaptPenalties(found factored.Inspection, sub factored.Subproblem) {
	if !sub.Solved && sub.Steps >= int(knob("strug", 140)) && found.Equalities > 3*r.Target {
		r.struggles++
	}
	if len(r.lambda) > 0 {
		factor := r.PenaltyFactor(sub, r.last.Equalities, found.Equalities, found.Dual)
		r.beta = min(1e8*r.unit, max(1e-6*r.unit, r.beta*factor))
		if r.weight.Kind == weight.Exact {
			r.shift = min(knob("xshift", 1e-3), max(knob("xmin", 1e-8), r.shift/math.Pow(factor, knob("xpow", 3))))
		}
	}
	if found.Sets > 0 {
		r.Objective.Penalty *= r.PenaltyFactor(sub, r.last.Sets, found.Sets, found.Dual)
	}
}

// adaptRanks changes the ranks, and moves along an escape as far as the function's parabola in X says.
func (r *run) adaptRanks(found factored.Inspection) {
	var e *factored.Escape
	if r.x, e = r.AdaptRanks(r.x, found, r.beta/r.RowScale(r.x)); e == nil {
		return
	}
	g, trial := r.New(), r.New()
	before := r.Evaluate(r.x, g)
	_, _, fourth := r.expand(r.x, e.Direction)
	step := min(-knob("over", 3)*e.Slope/(4*fourth), vec.Dot(r.x, r.x)/vec.Dot(e.Direction, e.Direction))
	if !r.Objective.Linear() {
		step = e.Shorten(step, func(step float64) float64 {
			e.Take(trial, r.x, step)
			return r.Evaluate(trial, g) - before
		})
	}
	e.Take(r.x, r.x, step)
}
