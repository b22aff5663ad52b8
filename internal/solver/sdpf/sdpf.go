// Package sdpf is the first stage: rank-adaptive Riemannian descent on the set A(RRᵀ) = b. Set
// constraints are met by an outer augmented Lagrangian loop around it.
package sdpf

import (
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
	"github.com/sdpfplus/sdpfplus/internal/solver/lbfgs"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
	"github.com/sdpfplus/sdpfplus/internal/solver/weight"
)

const (
	// memory is that of L-BFGS. More saves fewer steps than its passes cost.
	memory = 2
	// A review comes once the gradient has fallen to firstGoal of its first size or nextGoal of the last
	// review's, and at the latest after reviewSteps or a third of all the steps so far.
	firstGoal, nextGoal, reviewSteps = 0.01, 0.05, 60
	// Singular values go below truncation·√error of the largest, and never above maxTruncation of it.
	truncation, minTruncation, maxTruncation = 2.5, 1e-7, 0.03
	// escapeNoise is RankRule.Noise, and an escape first tries columns of escapeSize of the mean square.
	escapeNoise, escapeSize = 0.5, 0.1
	// A huge factor grows only once a descent gains less than the tolerance, or than leastGain of f.
	leastGain = 1e-5
	// On large spheres a few more steps cost less than a point that the judge refuses.
	cautiousRows, caution = 1500, 0.5

	// PALM takes over after this many steps on a degenerate problem, or once the error has not halved
	// for this many reviews and this share of the work.
	degenerateSteps, idleReviews, idleShare = 30, 40, 0.7
	// trustedDual is the dual error below which the multipliers of a degenerate problem are handed on.
	trustedDual = 1e-3
	// maxIdleDescents is how many descents may end without a step.
	maxIdleDescents = 3
)

// manifold is the objective on the feasible set: Evaluate retracts its point and projects the gradient.
type manifold interface {
	lbfgs.Function
	// multipliers writes λ at the last point evaluated.
	multipliers(y []float64)
	// tangent projects d on the tangent space at the last point evaluated.
	tangent(d []float64)
}

type run struct {
	*factored.Monitor
	manifold   manifold
	variety    *variety // the manifold, unless it is a product of spheres
	minimizer  *lbfgs.Minimizer
	it         factored.Iterate
	metric     *factored.Metric // nil for a linear objective
	alone      bool
	unit       float64
	goal       float64 // for the gradient's norm
	last       factored.Inspection
	truncation float64
	failed     int
}

// Solve runs the stage from the monitor's iterate. Unless it is alone, it gives up as soon as one of
// the paper's conditions says that PALM will do better.
func Solve(ctx context.Context, monitor *factored.Monitor, w *weight.Weight, alone bool) stage.Outcome {
	r := newRun(ctx, monitor, w, alone, monitor.Begin(stage.SDPF))
	if alone && r.variety != nil {
		r.approach(ctx)
	}
	r.restart(ctx, r.working(r.it.X), 0.5/r.unit)
	r.goal = firstGoal * r.minimizer.GradientNorm()
	for !r.Stopped() {
		sub := r.descend(ctx)
		if r.Stopped() {
			break
		}
		r.manifold.multipliers(r.it.Y)
		if r.Huge() {
			r.minimizer.Release()
		}
		found, ok := r.Review(ctx, r.it)
		if !ok {
			r.it = r.Retreat()
			r.Stop(stage.Stalled)
			return r.End(r.it)
		}
		if r.Idle(idleReviews, idleShare) && !alone {
			r.Stop(stage.Stalled)
		}
		if !r.Stopped() {
			r.adapt(ctx, found, sub)
		}
		r.last = found
	}
	switch {
	case r.Degenerate && !alone && !(r.last.Dual > 0 && r.last.Dual < trustedDual):
		clear(r.it.Y) // from a nearly singular M, they would send PALM far off
	case r.Iterations > 0 && r.Reason != stage.RetractionFailed:
		r.manifold.multipliers(r.it.Y)
	}
	return r.End(r.it)
}

func newRun(ctx context.Context, monitor *factored.Monitor, w *weight.Weight, alone bool, start factored.Iterate) *run {
	p := monitor.Problem
	r := &run{Monitor: monitor, it: start, alone: alone, truncation: truncation, minimizer: lbfgs.New(p.Team, memory)}
	r.unit = p.GradientScale(start.X)
	p.Objective.Penalty = monitor.SetPenalty(start.X, r.unit)
	if p.Diagonal != nil && !p.Restricted() {
		r.manifold, r.Monotone = newSpheres(p), !p.Objective.HasSets()
		if p.MatrixRows > cautiousRows && p.Objective.Linear() {
			r.Target *= caution
		}
	} else {
		r.variety = newVariety(ctx, monitor, newGramSolver(monitor, w, alone), start.Y)
		r.manifold = r.variety
	}
	r.minimizer.Function = r.manifold
	if !p.Objective.Linear() {
		r.metric = factored.NewMetric(p)
	}
	return r
}

// Precondition implements lbfgs.Preconditioner.
func (r *run) Precondition(dst, g []float64) {
	r.metric.Precondition(dst, g)
	r.manifold.tangent(dst)
}

// working returns x for a retraction to change: a copy, unless that cannot fail.
func (r *run) working(x []float64) []float64 {
	if r.variety == nil {
		return x
	}
	return slices.Clone(x)
}

// restart begins a descent at x, or stops the stage if x cannot be made feasible.
func (r *run) restart(ctx context.Context, x []float64, step float64) {
	if r.metric != nil {
		r.metric.Update(factored.Iterate{X: x, Y: r.it.Y}, false)
		r.minimizer.Preconditioner = r
	}
	if r.minimizer.Start(x, step) {
		r.it.X = x
		return
	}
	r.giveUp(ctx)
}

// giveUp names the reason why no feasible step could be taken.
func (r *run) giveUp(ctx context.Context) {
	if r.Iterations > 0 {
		r.TryUnbounded(r.it, 2*r.minimizer.Value())
	}
	switch {
	case ctx.Err() != nil:
		r.Stop(stage.Cancelled)
	case r.variety != nil && r.variety.gram.tooCostly:
		r.Stop(stage.FactorTooCostly)
	case r.variety != nil && r.variety.failures > 0:
		r.Stop(stage.RetractionFailed)
	default:
		r.Stop(stage.Stalled)
	}
}

// descend takes steps until the gradient meets its goal or a review is due.
func (r *run) descend(ctx context.Context) (sub factored.Subproblem) {
	m := r.minimizer
	stepped := func() {
		r.it.X = m.X()
		if r.Objective.HasSets() {
			r.Count(ctx, r.it, r.Objective.Fval(), r.Objective.Penalty)
		} else {
			r.Count(ctx, r.it, 2*m.Value(), math.NaN())
		}
		if r.Degenerate && !r.alone && r.Iterations >= degenerateSteps {
			r.Stop(stage.Degenerate)
		}
	}
	if r.Objective.HasSets() {
		sub = r.Minimise(ctx, m, r.Iterations, r.Objective.Movement, stepped)
	} else {
		for limit := max(reviewSteps, r.Iterations/3); !sub.Solved && sub.Steps < limit && !r.Stopped() && r.Step(m); sub.Steps++ {
			stepped()
			sub.Solved = m.GradientNorm() <= r.goal
		}
	}
	if sub.Steps == 0 {
		r.failed++
	}
	if r.failed > maxIdleDescents || r.variety != nil && r.variety.failures > 0 {
		r.giveUp(ctx)
	}
	return sub
}

// adapt sets the next goal, the penalty of the sets and the ranks.
func (r *run) adapt(ctx context.Context, found factored.Inspection, sub factored.Subproblem) {
	var x []float64
	var escape *factored.Escape
	r.goal = r.minimizer.GradientNorm() * min(0.5, max(nextGoal, 0.7*r.Target/found.Dual))
	if r.Objective.HasSets() {
		r.Objective.Penalty *= r.PenaltyFactor(sub, r.last.Sets, found.Sets, found.Dual)
	}
	if r.Objective.Linear() {
		if found.Fval > r.last.Fval && r.last.Dual > 0 {
			r.truncation /= 3 // the last one cost more than the steps since have gained
		}
		share := min(maxTruncation, max(minTruncation, r.truncation*math.Sqrt(found.Error())))
		levelled := r.last.Fval-found.Fval < max(r.Control.Tol, leastGain)*math.Abs(found.Fval)/2 && r.last.Dual > 0
		x, escape = r.ChangeRanks(r.it.X, factored.RankRule{Share: share, Noise: escapeNoise,
			Grow: found.Dual > r.Target && (levelled || !r.Huge())})
	} else {
		x, escape = r.AdaptRanks(r.it.X, found, r.Objective.Penalty)
	}
	changed := escape != nil || len(x) > 0 && &x[0] != &r.it.X[0]
	r.it.X = x
	if !changed && !r.Huge() {
		return
	}
	x = r.working(x)
	if escape != nil {
		step := escapeSize * vec.Dot(x, x) / float64(max(1, r.MaxRank())) / vec.Dot(escape.Direction, escape.Direction)
		escape.Take(x, x, escape.Shorten(r.manifold, x, step))
	}
	r.restart(ctx, x, 0)
}
