package model

import "math"

// Loss names a convex function of one variable.
type Loss string

// The losses that a Term can apply.
const (
	Square Loss = "square" // t²/2
	Huber  Loss = "huber"  // t²/2 for |t| ≤ δ, else δ(|t| − δ/2)
	NegLog Loss = "neglog" // −log t
	Exp    Loss = "exp"    // eᵗ
)

// Term adds Weight·Σ loss(t_i) to the objective. With T nil it is entrywise,
// t = Scale∘(X_Block − Target) over the whole block; otherwise t = T(X) − Target.
type Term struct {
	Loss   Loss
	Weight float64
	Delta  float64 // Huber's δ
	Target Field   // zero if absent

	Block int
	Scale Field // ones if absent

	T    []Map // one map for each block of the problem
	Rows int   // the number of rows of T
}

// At returns the weighted loss and its slope at t. Outside the domain the value is +Inf.
func (term *Term) At(t float64) (value, slope float64) {
	switch term.Loss {
	case Huber:
		slope = max(-term.Delta, min(term.Delta, t))
		value = slope * (t - slope/2)
	case NegLog:
		if t <= 0 {
			return math.Inf(1), 0
		}
		value, slope = -math.Log(t), -1/t
	case Exp:
		value = math.Exp(t)
		slope = value
	default:
		value, slope = t*t/2, t
	}
	return term.Weight * value, term.Weight * slope
}

// Objective is a smooth convex function that a program supplies.
type Objective interface {
	// Evaluate returns f(X), or +Inf outside its domain, and writes ∇f(X) to gradient, which arrives
	// zeroed with Block.Len values for each block. It must not keep or change x.
	Evaluate(x []Factor, gradient [][]float64) float64
}
