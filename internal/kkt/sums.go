package kkt

import "math"

// Sums are the norms and inner products from which the residuals follow. The checker finds them on the
// original data, and each stage estimates them from what it has at hand.
type Sums struct {
	// Dual is the value of the Lagrangian's tangent at X, which is bᵀy for a problem in standard form.
	Fval, Dual float64
	// Offset is the constant that presolve took out of the objective. Relative errors are relative to the whole.
	Offset float64
	// HasDual says that the paper defines a dual objective: f is linear, and there is no set P or Q.
	HasDual bool
	Inner   float64 // ⟨S,X⟩

	Residual, RHSNorm float64 // ‖A(X) − b‖ and ‖b‖
	SetDistance       float64 // the largest relative distance from any other constraint's set
	Overshoot         float64 // what the objective gains because a vector lies outside its cone

	Negative, SlackNorm float64 // the distance of S from the dual cone, and ‖S‖
	Hidden              float64 // Σ tr(X_k)·max(0, −λ_min(S_k))
	GradientNorm        float64
}

// GapScale is what the gap is relative to.
func (s Sums) GapScale() float64 { return 1 + math.Abs(s.Fval+s.Offset) + math.Abs(s.Dual+s.Offset) }

// ObjectiveScale is what the objective's error is relative to.
func (s Sums) ObjectiveScale() float64 { return 1 + math.Abs(s.Fval+s.Offset) }

// Undershoot bounds what f has gained by infeasibility. To first order that is yᵀ(b − A(X)) plus the same
// for the sets. Where no X is strictly feasible, the optimum moves like the square root of the
// infeasibility, and the gain is twice as much.
func (s Sums) Undershoot() float64 { return 2 * (s.Inner - (s.Fval - s.Dual) + s.Overshoot) }

// Residuals applies the paper's formulas and adds the guard. By weak duality the optimum is at least
// Dual − Hidden, and it is at most Fval + Undershoot.
func (s Sums) Residuals() Residuals {
	objectiveError := max(s.Fval-s.Dual+s.Hidden, s.Undershoot()) / s.ObjectiveScale()
	r := Residuals{
		Fval: s.Fval, Dfval: math.NaN(), Pdgap: math.NaN(), DfeasAccuracy: Estimate,
		Pfeas:  measured(max(s.Residual/(1+s.RHSNorm), s.SetDistance)),
		Dfeas:  measured(s.Negative / (1 + s.SlackNorm)),
		Comp:   measured(math.Abs(s.Inner) / (1 + s.GradientNorm)),
		Hidden: measured(s.Hidden),
	}
	r.Guard = measured(max(s.Hidden/s.GapScale(), objectiveError*GuardAllowance/ObjectiveAllowance))
	if s.HasDual {
		r.Dfval, r.Pdgap = s.Dual, measured(math.Abs(s.Fval-s.Dual)/s.GapScale())
	}
	return r
}
