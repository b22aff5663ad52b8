// Package palm is the second stage: an augmented Lagrangian method on R whose penalty is weighted
// by an approximation of M⁻¹.
package palm

import (
	"context"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
	"github.com/sdpfplus/sdpfplus/internal/solver/lbfgs"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
	"github.com/sdpfplus/sdpfplus/internal/solver/weight"
)

const (
	// memory is that of L-BFGS. More saves fewer steps than its passes cost.
	memory = 3
	// An escape goes this far past the minimum along its line, since the other columns will give way.
	overshoot = 3
	// The stage has stalled once the error has not halved for this many iterations and this share of the work.
	idleReviews, idleShare = 2000, 0.9
	// A penalty with less than this share of the multipliers' movement is not lowered.
	minorShare  = 0.05
	maxRetreats = 3
)

type run struct {
	*factored.Monitor
	*lagrangian
	*schedule
	minimizer *lbfgs.Minimizer
	metric    *factored.Metric
	wanted    weight.Kind
	x         []float64
	last      factored.Inspection
	moved     [2]float64 // the last squared steps of the multipliers of the equalities and of the sets
	retreats  int
}

// Solve runs the stage from the monitor's iterate.
func Solve(ctx context.Context, monitor *factored.Monitor, w *weight.Weight, wanted weight.Kind) stage.Outcome {
	r := newRun(monitor, w, wanted, monitor.Begin(stage.PALM))
	for !r.Stopped() {
		r.refreshWeight(ctx)
		sub := r.minimise(ctx)
		vec.Axpy(-r.beta, r.weighted, r.lambda)
		r.save(r.State)
		found, finite := r.Review(ctx, r.iterate())
		if !finite {
			r.retreat()
		}
		if r.Idle(idleReviews, idleShare) {
			r.Stop(stage.Stalled)
		}
		if r.Count(ctx, r.iterate(), found.Fval, r.beta); finite && !r.Stopped() {
			r.adaptPenalties(found, sub)
			r.adaptRanks(found)
			r.last = found
		}
	}
	r.Weight = string(w.Kind)
	return r.End(r.iterate())
}

func newRun(monitor *factored.Monitor, w *weight.Weight, wanted weight.Kind, start factored.Iterate) *run {
	p := monitor.Problem
	r := &run{Monitor: monitor, lagrangian: newLagrangian(p, w, start.Y), schedule: newSchedule(p.GradientScale(start.X), monitor.State),
		minimizer: lbfgs.New(p.Team, memory), metric: factored.NewMetric(p), wanted: wanted, x: start.X}
	r.minimizer.Function, r.minimizer.Preconditioner = r.lagrangian, r.metric
	p.Objective.Penalty = r.SetPenalty(r.x, r.unit)
	return r
}

func (r *run) iterate() factored.Iterate { return factored.Iterate{X: r.x, Y: r.lambda} }

// refreshWeight forms the metric, and the weight in it, at the present point.
func (r *run) refreshWeight(ctx context.Context) {
	r.weight.Choose(ctx, r.wanted, 3*r.Both().PassWork()+stage.Work(40*r.Len)*stage.StreamedFlop, r.struggles)
	r.beta, r.minimizer.Line = r.penalty, nil
	shift, before := maxShift, r.weight.Factorisations
	if r.weight.Kind == weight.Exact { // the stiff problems, on which an exact search pays
		if shift = r.shift; r.Objective.Linear() {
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
	movement := func() float64 {
		r.moved = [2]float64{r.beta * vec.Dot(r.residual(), r.weighted), r.Objective.Movement()}
		return r.moved[0] + r.moved[1]
	}
	sub = r.Minimise(ctx, r.minimizer, r.steps, movement, func() { r.InnerSteps++ })
	r.x, r.steps = r.minimizer.X(), r.steps+sub.Steps
	return sub
}

// retreat recovers from an iterate that is not finite, with a stiffer penalty.
func (r *run) retreat() {
	it := r.Retreat()
	r.x, r.lambda, r.penalty = it.X, it.Y, 10*r.penalty
	if r.retreats++; r.retreats > maxRetreats {
		r.Stop(stage.Stalled)
	}
}

func (r *run) adaptPenalties(found factored.Inspection, sub factored.Subproblem) {
	if !sub.Solved && sub.Steps >= struggleSteps && found.Equalities > 3*r.Target {
		r.struggles++
	}
	// A penalty whose multipliers hardly move does not cause the dual error, and is not lowered for it.
	factor := func(before, after, movement float64) float64 {
		factor := r.PenaltyFactor(sub, before, after, found.Dual)
		if movement < minorShare*(r.moved[0]+r.moved[1]) {
			return max(1, factor)
		}
		return factor
	}
	if len(r.lambda) > 0 {
		r.stiffen(factor(r.last.Equalities, found.Equalities, r.moved[0]), r.weight.Kind == weight.Exact)
	}
	if found.Sets > 0 {
		r.Objective.Penalty *= factor(r.last.Sets, found.Sets, r.moved[1])
	}
}

// adaptRanks changes the ranks, and moves along an escape by what the function's parabola in X says.
func (r *run) adaptRanks(found factored.Inspection) {
	var e *factored.Escape
	r.beta = r.penalty
	if r.x, e = r.AdaptRanks(r.x, found, r.beta/r.RowScale(r.x)); e == nil {
		return
	}
	_, _, fourth := r.expand(r.x, e.Direction)
	step := min(-overshoot*e.Slope/(4*fourth), vec.Dot(r.x, r.x)/vec.Dot(e.Direction, e.Direction))
	if !r.Objective.Linear() {
		step = e.Shorten(r.lagrangian, r.x, step)
	}
	e.Take(r.x, r.x, step)
}
