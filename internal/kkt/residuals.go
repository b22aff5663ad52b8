// Package kkt measures solutions and certificates on a problem's own data. It is the only code that
// may call a point optimal.
package kkt

import (
	"cmp"
	"math"
	"slices"
)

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

// Measure is one of the numbers that a verdict rests on.
type Measure struct {
	Name      string
	Value     float64
	Allowance float64 // the multiple of the tolerance that it may reach
}

// Error is the smallest tolerance that the measure passes.
func (m Measure) Error() float64 { return measured(m.Value / m.Allowance) }

// Worst returns the measure that is furthest from passing.
func (r Residuals) Worst() Measure {
	list := []Measure{{"pfeas", r.Pfeas, 1}, {"dfeas", r.Dfeas, 1}, {"comp", r.Comp, 1}, {"guard", r.Guard, GuardAllowance}}
	if !math.IsNaN(r.Pdgap) {
		if r.Pdgap < r.Comp {
			list[2] = Measure{"pdgap", r.Pdgap, 1}
		}
		list = append(list, Measure{"pdgap", r.Pdgap, GapAllowance})
	}
	return slices.MaxFunc(list, func(a, b Measure) int { return cmp.Compare(a.Error(), b.Error()) })
}

// Error is the smallest tolerance at which the point is optimal.
func (r Residuals) Error() float64 { return r.Worst().Error() }

// Optimal reports whether the point is optimal at the tolerance.
func (r Residuals) Optimal(tol float64) bool { return r.Error() <= tol }
