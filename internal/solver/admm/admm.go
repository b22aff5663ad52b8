// Package admm is the stage for solutions of high rank, where a factor saves nothing: the alternating
// direction method on whole matrices, in Douglas and Rachford's form, with Anderson's acceleration.
package admm

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

const (
	// The judge reviews a point every maxInterval iterations, and at first more often. A review costs
	// about one iteration.
	minInterval, maxInterval = 10, 25
	// Between reviews, it sees a point whose residual promises this share of the tolerance.
	promise = 0.8
	// An extrapolated point is given up if it multiplies the residual by more than this.
	safeguard = 1.2
	// The stage has stalled once the error has not halved in this many iterations and this share of all.
	idleIterations, idleShare = 2000, 0.9
)

type run struct {
	*splitting
	stage.Outcome
	control     stage.Control
	accelerator *anderson
	balance     *balance

	reviewed   *model.Solution
	found      kkt.Residuals
	nextReview int
	goal       float64 // the residual at which a point should be optimal
	halved     float64
	halvedAt   int
}

// Solve runs the stage from the start, or from zero if that is nil. It also returns the last point
// that it reviewed, from which it can go on. The problem must be one that Predict accepts. An error
// means that the stage could not begin.
func Solve(ctx context.Context, p *model.Problem, start *model.Solution, control stage.Control) (stage.Outcome, *model.Solution, error) {
	s, err := newSplitting(ctx, p, control)
	if err != nil {
		return stage.Outcome{}, nil, err
	}
	s.begin(start)
	r := &run{splitting: s, control: control, accelerator: newAnderson(s.team, len(s.w)), balance: newBalance(s), halved: math.Inf(1)}
	r.Choleskys = min(1, s.equations.Rows())
	for r.Reason == "" {
		r.iterate(ctx)
	}
	r.InnerSteps = s.sweeps
	return r.Outcome, r.reviewed, nil
}

func (r *run) iterate(ctx context.Context) {
	before := r.residual
	r.Iterations++
	due := r.Iterations >= min(r.nextReview, r.control.MaxIter)
	offered := due || before < r.goal
	if err := r.evaluate(ctx, offered); err != nil {
		if ctx.Err() != nil {
			r.Stop(stage.Cancelled)
		}
		r.Stop(stage.Stalled)
		return
	}
	rejected := r.accelerator.extrapolated && r.residual > safeguard*before
	if offered && (!rejected || r.Iterations == r.control.MaxIter) {
		r.review()
	}
	r.report(ctx)
	if rejected {
		r.accelerator.retreat(r.w)
		return
	}
	if due {
		r.nextReview = r.Iterations + max(minInterval, min(maxInterval, r.Iterations/2))
		if r.balance.adapt(r.found) {
			r.accelerator.forget()
			r.goal = 0
		}
	}
	r.accelerator.advance(r.w, r.f)
}

// review has the judge measure the point. If the step has run away, the point may be a ray.
func (r *run) review() {
	judge := r.control.Judge
	r.reviewed = r.point()
	r.found = judge.Offer(r.reviewed)
	reached := r.found.Error()
	r.goal = promise * r.residual * r.control.Tol / reached
	if reached < r.halved/2 {
		r.halved, r.halvedAt = reached, r.Iterations
	}
	idle := r.Iterations - r.halvedAt
	switch status := r.balance.suspicion(); {
	case reached <= r.control.Tol:
		r.Stop(stage.Converged)
	case status != "" && judge.OfferRay(status, r.reviewed):
		r.Stop(stage.Certified)
	case idle >= idleIterations && float64(idle) >= idleShare*float64(r.Iterations):
		r.Stop(stage.Stalled)
	}
}

func (r *run) report(ctx context.Context) {
	found := r.found
	r.Report(ctx, r.control, stage.Progress{Stage: stage.ADMM, Iteration: r.Iterations, InnerSteps: r.sweeps,
		Fval: found.Fval, Pfeas: found.Pfeas, Dfeas: found.Dfeas, Comp: found.Comp, Pdgap: found.Pdgap,
		Guard: found.Guard, Penalty: 1 / r.step, Rank: r.cones.rank(), Work: r.work}, func() *model.Solution { return r.reviewed })
}
