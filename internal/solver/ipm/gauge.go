package ipm

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/standard"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// gauge follows the judge's measures from the slots alone, and keeps the best point.
type gauge struct {
	normB, normC float64 // of the problem's own data
	// A scaled residual of this size makes the measure at most 1.
	primalUnit, dualUnit float64

	now        kkt.Residuals
	relativeMu float64 // x·s, on the scale of Pdgap

	hidden, objectiveGuard float64 // the parts of Guard that come from the dual residual, and the rest

	best        point
	bestError   float64
	bestOffered bool

	// feasibility says that c = 0. Then y = 0 is optimal, and any feasible x.
	feasibility bool

	// tol is the tolerance aimed for. The judge measures the problem as it was before presolve, so this
	// falls when the judge refuses a point that meets it.
	tol         float64
	leastJudged float64
	refusals    int // of points that met the judge's tolerance here, since leastJudged fell

	leastMerit, leastError, leastRay float64
	idle                             int // iterations since either fell
}

func newGauge(f *standard.Form, tol float64) gauge {
	inf := math.Inf(1)
	g := gauge{
		best: point{x: make([]float64, f.Vectors()), y: make([]float64, len(f.B))}, bestError: math.NaN(),
		tol: tol, leastJudged: inf, leastMerit: inf, leastError: inf, leastRay: inf,
	}
	g.feasibility = !slices.ContainsFunc(f.C, func(c float64) bool { return c != 0 })
	largest := math.SmallestNonzeroFloat64
	for i, b := range f.B {
		g.normB, largest = math.Hypot(g.normB, b*f.RowScale[i]*f.PrimalScale), max(largest, f.RowScale[i])
	}
	g.normC = f.DualNorm(f.C) * f.DualScale
	g.primalUnit, g.dualUnit = (1+g.normB)/largest/f.PrimalScale, (1+g.normC)/f.DualScale
	return g
}

// measure computes the residuals, and from them the judge's measures. Those of dual infeasibility
// are upper bounds, since the judge counts only the part of the residual that leaves the cone.
func (s *solver) measure() {
	f, r := s.form, &s.now
	f.A.MulVec(s.primalResidual.now, s.x)
	vec.Combine(s.primalResidual.now, 1, f.B, -1, s.primalResidual.now)
	f.At.MulVec(s.slots, s.y)
	vec.Combine(s.slots, 1, f.C, -1, s.slots)
	vec.Combine(s.dualResidual.now, 1, s.slots, -1, s.s)
	dualNorm, slackNorm := f.DualNorm(s.dualResidual.now), f.DualNorm(s.slots)
	if dualNorm <= 1e-15*slackNorm {
		clear(s.dualResidual.now[f.Free:]) // mere rounding; zeros save a product in every block
	}
	gap := vec.Dot(s.x, s.s)
	if s.mu = gap / float64(f.Degree()); f.Degree() == 0 {
		s.mu = 1e-8
	}

	scale := f.PrimalScale * f.DualScale
	r.Fval, r.Dfval = scale*vec.Dot(f.C, s.x), scale*vec.Dot(f.B, s.y)
	size := 1 + math.Abs(r.Fval) + math.Abs(r.Dfval)
	vec.Mul(s.rows, s.primalResidual.now, f.RowScale)
	r.Pfeas = f.PrimalScale * vec.Norm(s.rows) / (1 + s.normB)
	r.Dfeas = f.DualScale * dualNorm / (1 + f.DualScale*slackNorm)
	r.Comp = scale * math.Abs(vec.Dot(s.x, s.slots)) / (1 + s.normC)
	r.Pdgap = math.Abs(r.Fval-r.Dfval) / size
	s.hidden = scale * s.dualEffect(s.dualResidual.now) / size
	objectiveError := max(r.Fval-r.Dfval, scale*vec.Dot(s.y, s.primalResidual.now)) / (1 + math.Abs(r.Fval))
	s.objectiveGuard = objectiveError * kkt.GuardAllowance / kkt.ObjectiveAllowance
	r.Guard = max(s.hidden, s.objectiveGuard)
	s.relativeMu = scale * float64(max(1, f.Degree())) * s.mu / size
	if s.feasibility {
		s.now, s.hidden, s.objectiveGuard = kkt.Residuals{Pfeas: r.Pfeas}, 0, 0
	}
}

// dualEffect is what a dual residual can hide in the objective.
func (s *solver) dualEffect(r []float64) float64 {
	free := s.form.Free
	effect := math.Abs(vec.Dot(s.x[free:], r[free:]))
	for k, x := range s.x[:free] {
		effect += math.Abs(x * r[k])
	}
	return effect
}

// verdict says why to stop at the current point, if at all.
func (s *solver) verdict() stage.Reason {
	estimate, tol := s.now.Error(), s.control.Tol
	hopeful := s.now
	hopeful.Dfeas, hopeful.Guard = s.now.Dfeas/dualOptimism, max(s.hidden/dualOptimism, s.objectiveGuard)
	if !(estimate >= s.bestError) || hopeful.Optimal(tol) {
		s.keepBest(estimate)
	}
	observed := s.observe()
	switch {
	case hopeful.Optimal(tol) && s.offerBest():
		return stage.Converged
	case s.offerRays():
		return stage.Certified
	case s.ctx.Err() != nil:
		return stage.Cancelled
	case observed != "":
		return observed
	case s.outcome.Iterations >= s.control.MaxIter:
		return stage.OutOfIterations
	case s.refusals >= mostRefusals || s.outcome.Iterations >= mostIterations || s.stalled() && !s.turnPreciseAtNeed():
		return stage.Stalled
	}
	return ""
}

// stalled reports whether several iterations have lowered neither the error nor the product of the
// residuals and the gap, each of which counts only down to the tolerance.
func (s *solver) stalled() bool {
	floor := heldResidual * s.tol
	merit := max(s.now.Pfeas, floor) * max(vec.Norm(s.dualResidual.now), floor*s.dualUnit) * s.mu * max(1, floor/s.relativeMu)
	s.idle++
	if merit < 0.8*s.leastMerit {
		s.leastMerit, s.idle = merit, 0
	}
	if estimate := s.now.Error(); estimate < 0.8*s.leastError {
		s.leastError, s.idle = estimate, 0
	}
	if ray := min(s.rayErrors()); ray < s.leastRay/2 {
		s.leastRay, s.idle = ray, 0
	}
	return s.idle >= idleIterations
}

func (s *solver) observe() stage.Reason {
	if s.control.Observe == nil || s.outcome.Iterations == 0 {
		return ""
	}
	r := s.now
	return s.control.Observe(stage.Progress{
		Stage: stage.IPM, Iteration: s.outcome.Iterations, InnerSteps: s.outcome.InnerSteps,
		Fval: r.Fval, Pfeas: r.Pfeas, Dfeas: r.Dfeas, Comp: r.Comp, Pdgap: r.Pdgap,
		Guard: r.Guard, Penalty: math.NaN(), Work: stage.Work(s.work),
	}, s.bestSolution)
}

func (s *solver) keepBest(estimate float64) {
	s.bestError, s.bestOffered = estimate, false
	copy(s.best.x, s.x)
	if !s.feasibility {
		copy(s.best.y, s.y)
	}
	for _, b := range s.cones.blocks {
		b.KeepBest()
	}
}

func (s *solver) bestSolution() *model.Solution {
	factors := make([]dense.Matrix, len(s.cones.blocks))
	for k, b := range s.cones.blocks {
		factors[k] = b.Best()
	}
	return s.form.Restore(s.best.x, factors, s.best.y)
}

// offerBest shows the judge the best point, unless it has seen it, and reports whether that is optimal.
func (s *solver) offerBest() bool {
	if s.bestOffered {
		return false
	}
	s.bestOffered = true
	judged := s.control.Judge.Offer(s.bestSolution()).Error()
	if s.bestError <= s.control.Tol {
		s.refusals++
	}
	if judged < 0.8*s.leastJudged {
		s.leastJudged, s.refusals = judged, 0
	}
	if s.bestError <= s.tol {
		s.tol /= 10
	}
	return judged <= s.control.Tol
}

// rayErrors returns, on the scaled data, how far y is from proving primal infeasibility, and x dual.
func (s *solver) rayErrors() (y, x float64) {
	f := s.form
	vec.Combine(s.slots, 1, f.C, -1, s.dualResidual.now)
	vec.Combine(s.rows, 1, f.B, -1, s.primalResidual.now)
	ratio := func(violation, gain float64) float64 {
		if gain > 0 {
			return violation / gain
		}
		return math.Inf(1)
	}
	return ratio(f.DualNorm(s.slots), vec.Dot(f.B, s.y)), ratio(vec.Norm(s.rows), -vec.Dot(f.C, s.x))
}

// offerRays offers the point as a certificate if it is one, and reports whether the judge agreed.
func (s *solver) offerRays() bool {
	y, x := s.rayErrors()
	accuracy := min(rayAccuracy, s.control.Tol)
	return y < accuracy && s.control.Judge.OfferRay(model.PrimalInfeasible, s.currentSolution()) ||
		x < accuracy && s.control.Judge.OfferRay(model.DualInfeasible, s.currentSolution())
}

func (s *solver) currentSolution() *model.Solution {
	factors := make([]dense.Matrix, len(s.cones.blocks))
	for k, b := range s.cones.blocks {
		factors[k] = b.Current()
	}
	return s.form.Restore(s.x, factors, slices.Clone(s.y))
}

// finish makes sure that the judge has seen the best point.
func (s *solver) finish(reason stage.Reason) stage.Reason {
	switch {
	case reason == stage.Converged || reason == stage.Certified:
		return reason
	case s.offerBest():
		return stage.Converged
	case s.ctx.Err() != nil:
		return stage.Cancelled
	}
	return reason
}
