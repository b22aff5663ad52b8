package solver

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/presolve"
)

// judge implements stage.Judge, and keeps the best answer in the result.
type judge struct {
	ctx       context.Context
	tol       float64
	reduction *presolve.Reduction
	checker   *kkt.Checker
	result    *Result
	best      *model.Solution // the result's point, before it was restored
}

// settled reports whether an optimal point or a certificate has been found.
func (j *judge) settled() bool { return j.result.Status != "" }

func (j *judge) Offer(point *model.Solution) kkt.Residuals {
	restored := j.reduction.Restore(j.ctx, point)
	found := j.checker.Measure(j.ctx, restored, j.tol)
	if r := j.result; !j.settled() && (r.Solution == nil || found.Error() < r.Residuals.Error()) {
		r.Solution, r.Residuals, j.best = restored, found, point
		if found.Optimal(j.tol) {
			r.Status = model.Optimal
		}
	}
	return found
}

func (j *judge) OfferRay(status model.Status, ray *model.Solution) bool {
	return j.checkRay(status, j.reduction.RestoreRay(j.ctx, status, ray))
}

// checkRay judges a ray of the original problem.
func (j *judge) checkRay(status model.Status, ray *model.Solution) bool {
	scaled, violation := j.checker.Ray(j.ctx, status, ray, j.tol)
	if !(violation <= j.tol) {
		return false
	}
	nan := math.NaN()
	j.result.Status, j.result.Solution, j.result.CertificateError = status, scaled, violation
	j.result.Residuals = kkt.Residuals{Fval: nan, Dfval: nan, Pfeas: nan, Dfeas: nan, Comp: nan, Pdgap: nan, Guard: nan}
	return true
}
