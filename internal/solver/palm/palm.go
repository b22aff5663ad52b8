// Package palm is the second stage: an augmented Lagrangian method on R whose penalty is weighted
// by an approximation of M⁻¹.
package palm

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
	"github.com/sdpfplus/sdpfplus/internal/solver/lbfgs"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
	"github.com/sdpfplus/sdpfplus/internal/solver/weight"
)

var knob = factored.Knob

type run struct {
	*factored.Monitor
	*lagrangian
	minimizer *lbfgs.Minimizer
	wanted    weight.Kind
	x         []float64
	metric    *columnMetric
	last      factored.Inspection
	unit      float64
	previous []float64
	streak int
xshift float64
 struggles int
	tightness float64
	lastMove float64
}

// Solve runs the stage from the given iterate and returns its last one.
func Solve(ctx context.Context, monitor *factored.Monitor, w *weight.Weight, wanted weight.Kind, start factored.Iterate) factored.Iterate {
	monitor.Begin(stage.PALM)
	r := newRun(monitor, w, wanted, start)
	var escape *factored.Escape
	for !r.Stopped() {
		if escape != nil {
			r.escape(escape)
		}
		r.refreshWeight(ctx)
		steps, solved := r.minimise(ctx)
		r.InnerSteps += steps
		vec.Axpy(-r.beta, r.weighted, r.lambda)
		it := factored.Iterate{X: r.x, Y: r.lambda}
		r.State[penaltyKey] = r.beta
		found, ok := r.Review(ctx, it)
		factored.Trace("%3d in %4d rank %3d beta %.1e/%.1e f %.8g P %.1e S %.1e D %.1e pf %.1e df %.1e comp %.1e gap %.1e guard %.1e g %.1e pW %.1e %s work %.2f", r.Iterations, steps, r.MaxRank(), r.beta, r.Objective.Penalty, found.Fval, found.Equalities, found.Sets, found.Dual, found.Pfeas, found.Dfeas, found.Comp, found.Pdgap, found.Guard, r.minimizer.GradientNorm(), r.infeasibility(), r.weight.Kind, r.Work/1e9)
		if !ok {
			r.Stop(stage.Stalled)
		}
		if r.Count(ctx, it, found.Fval, r.beta); r.Stopped() {
			break
		}
		r.adaptPenalty(found, steps, solved)
		share := min(knob("tmax", 1e-2), max(1e-7, knob("trunc", 0.1)*math.Sqrt(min(found.Pfeas, found.Error()))))
		r.x, escape = r.ChangeRanks(r.x, share, knob("stiff", 1e3)*r.beta/r.RowScale(r.x), found.Dual > knob("growif", 0.3)*r.Target)
		r.last = found
		if !solved && steps >= int(knob("strug", 140)) && found.Equalities > 3*r.Target {
			r.struggles++
		}
		r.tightness = min(1, math.Pow(knob("tk", 3)*max(found.Equalities, found.Sets, r.Target)/found.Dual, knob("tp", 0)))
		r.extrapolate()
	}
	r.Weight = string(w.Kind)
	return r.End(factored.Iterate{X: r.x, Y: r.lambda})
}

func newRun(monitor *factored.Monitor, w *weight.Weight, wanted weight.Kind, start factored.Iterate) *run {
	p := monitor.Problem
	r := &run{Monitor: monitor, lagrangian: newLagrangian(p, w, start.Y), wanted: wanted, x: start.X, tightness: 1, xshift: knob("xshift", 1e-3),
		minimizer: lbfgs.New(p.Team, int(knob("mem", 4)))}
	r.minimizer.Function = r.lagrangian
	if knob("metric", 1) > 0 {
		r.Rotate = true
		r.metric = newColumnMetric(p.Space)
		r.minimizer.Preconditioner = r.metric
	}
	r.unit = p.GradientScale(r.x)
	r.beta = knob("beta", 3) * r.unit
	p.Objective.Penalty = knob("beta2", 1) * r.unit / p.RowScale(r.x)
	if saved := r.State[penaltyKey]; saved > 0 {
		r.beta = saved
	}
	if saved := r.State[factored.SetPenaltyKey]; saved > 0 {
		p.Objective.Penalty = saved
	}
	return r
}

// penaltyKey names β in a checkpoint.
const penaltyKey = "penalty"

func (r *run) stepWork() stage.Work {
	return 3*r.Both().PassWork() + stage.Work(40*r.Len)*stage.StreamedFlop
}

func (r *run) refreshWeight(ctx context.Context) {
	before := r.weight.Factorisations
	r.weight.Choose(ctx, r.wanted, r.stepWork(), r.struggles)
	if r.minimizer.Line = nil; r.Objective.Linear() && (r.weight.Kind == weight.Exact || knob("exact", 0) > 0) {
		r.minimizer.Line = r.lagrangian
	}
	x := r.x
	if r.metric != nil {
		x = r.metric.update(r.x)
	}
	_ = r.weight.Refresh(ctx, x, nil, r.shift())
	r.Choleskys += r.weight.Factorisations - before
}

// escape moves along the direction for as far as the function's parabola in X says.
func (r *run) escape(e *factored.Escape) {
	g, trial := r.New(), r.New()
	before := r.Evaluate(r.x, g)
	_, _, fourth := r.expand(r.x, e.Direction)
	step := min(-knob("over", 3)*e.Slope/(4*fourth), vec.Dot(r.x, r.x)/vec.Dot(e.Direction, e.Direction))
	if !r.Objective.Linear() {
		for range 12 {
			if e.Take(trial, r.x, step); r.Evaluate(trial, g) < before {
				break
			}
			step /= 6
		}
	}
	e.Take(r.x, r.x, step)
}

func (r *run) minimise(ctx context.Context) (steps int, solved bool) {
	m := r.minimizer
	first := 0.0
	if r.Iterations == 0 {
		first = 0.1 / (r.beta + r.unit)
	}
	if !m.Start(r.x, first) {
		return 0, false
	}
	for steps < min(int(knob("inner", 200)), int(knob("in0", 20)+knob("ing", 0.2)*float64(r.InnerSteps))) && ctx.Err() == nil {
		solved = steps >= int(knob("minin", 8)) && m.MetricNorm() <= r.tightness*knob("itol", 0.05)*math.Sqrt(r.beta*(r.beta*r.infeasibility()*r.infeasibility()+r.Objective.Movement()))
		if solved || !m.Step() {
			break
		}
		steps++
		r.Work += stage.Work(m.Flops()) * stage.StreamedFlop
	}
	for range int(knob("smooth", 3)) {
		m.Forget()
		m.Step()
		steps++
	}
	r.x = m.X()
	return steps, solved
}

func (r *run) extrapolate() {
	if r.previous == nil {
		r.previous = append(r.previous, r.lambda...)
		return
	}
	agree := 0.0
	for i, p := range r.residual() {
		agree -= p * (r.lambda[i] - r.previous[i])
	}
	if r.streak++; agree < 0 || r.infeasibility() > knob("rst", 1)*r.lastMove {
		r.streak = 0
	}
	r.lastMove = r.infeasibility()
	theta := min(knob("mom", 0), float64(r.streak)/(float64(r.streak)+knob("momk", 3)))
	for i, l := range r.lambda {
		r.lambda[i], r.previous[i] = l+theta*(l-r.previous[i]), l
	}
}

func (r *run) adaptPenalty(found factored.Inspection, steps int, solved bool) {
	factor := func(primal, before float64) float64 {
		switch {
		case knob("rule", 2) == 2 && found.Dual > knob("dn", 10)*max(primal, r.Target/3) && (!solved || primal < r.Target):
			return 1 / knob("dnf", 1.5)
		case knob("rule", 2) == 2 && primal > knob("rate", 0.4)*before && found.Dual < knob("up", 3)*primal && (solved || found.Dual < primal/3) && primal > r.Target/2:
			return knob("upf", 1.5)
		case knob("rule", 2) == 2:
			return 1
		case knob("rule", 2) == 1 && !solved && found.Dual > knob("dn", 1)*primal:
			return 1 / 1.5
		case knob("rule", 2) == 1 && solved && primal > knob("rate", 0.5)*before && steps < int(knob("short", 50)) && primal > r.Target/2:
			return knob("upf", 1.5)
		case knob("rule", 2) == 1 && primal < r.Target/2 && found.Dual > 3*primal:
			return 1 / 1.5
		case knob("rule", 2) == 1:
			return 1
		case steps <= int(knob("short", 10)) && primal >= found.Dual/10:
			return 2
		case found.Dual > knob("dn", 5)*primal && (!solved || knob("dns", 1) > 0):
			return 1 / 1.5
		case found.Dual < primal/knob("up", 5) && (solved || primal > 0.7*before):
			return 1.5
		}
		return 1
	}
	if len(r.lambda) > 0 {
		if f := factor(found.Equalities, r.last.Equalities); r.weight.Kind == weight.Exact {
			r.xshift = min(knob("xshift", 1e-3), max(knob("xmin", 1e-8), r.xshift/math.Pow(f, knob("xpow", 3))))
		}
		r.beta = min(1e8*r.unit, max(1e-6*r.unit, r.beta*factor(found.Equalities, r.last.Equalities)))
	}
	if found.Sets > 0 {
		r.Objective.Penalty *= factor(found.Sets, r.last.Sets)
	}
}

func (r *run) shift() float64 {
	if r.weight.Kind == weight.Exact {
		return r.xshift
	}
	return knob("shift", 1e-3)
}
