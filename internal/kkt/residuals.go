// Package kkt measures solutions and certificates on a problem's own data. It is the only code that
// may call a point optimal.
package kkt

import "math"

// Accuracy says how the dual infeasibility was obtained.
type Accuracy string

// From best to worst.
const (
	Exact      Accuracy = "exact"       // from all the eigenvalues of S
	UpperBound Accuracy = "upper_bound" // proved by a factorisation of S + εI
	Estimate   Accuracy = "estimate"    // from an iterative eigensolver
)

// Residuals are the paper's measures of a point, with a guard against false stops. A value that
// does not apply is NaN; a measure that overflowed or met a NaN is +Inf.
type Residuals struct {
	Fval, Dfval               float64
	Pfeas, Dfeas, Comp, Pdgap float64
	DfeasAccuracy             Accuracy

	// Guard estimates the relative error of the objective that the measures above can hide. With
	// G = Σ tr(X_k)·max(0, −λ_min(S_k)), it is the larger of G/(1 + |Fval| + |Dfval|) and
	// max(Fval − Dfval + G, yᵀ(b − A(X)))/(1 + |Fval|) · GuardAllowance/ObjectiveAllowance.
	Guard float64
	// DualGuard is the first of those two, which dual infeasibility alone causes.
	DualGuard float64
}

// A point may be optimal with a gap, a guard and an objective error of these multiples of the tolerance.
const (
	GapAllowance       = 10
	GuardAllowance     = 5
	ObjectiveAllowance = 16
)

// Error is the smallest tolerance at which the point is optimal.
func (r Residuals) Error() float64 {
	worst := max(r.Pfeas, r.Dfeas, r.Guard/GuardAllowance)
	if math.IsNaN(r.Pdgap) {
		worst = max(worst, r.Comp)
	} else {
		worst = max(worst, min(r.Comp, r.Pdgap), r.Pdgap/GapAllowance)
	}
	if math.IsNaN(worst) {
		return math.Inf(1)
	}
	return worst
}

// Optimal reports whether the point is optimal at the tolerance.
func (r Residuals) Optimal(tol float64) bool { return r.Error() <= tol }
