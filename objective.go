package sdpfplus

import "github.com/sdpfplus/sdpfplus/internal/model"

// Objective is a smooth convex function of all the blocks.
type Objective interface {
	// Evaluate returns f(X), or +Inf outside its domain, and writes the gradient with respect to X (not
	// to its factor). The gradient arrives zeroed, with n×n values for a matrix of order n, and only its
	// symmetric part counts. Evaluate must not keep its arguments or change x.
	Evaluate(x []Value, gradient [][]float64) float64
}

// FactorObjective is an Objective that works on the factors R, with X = RRᵀ.
type FactorObjective func(x []Value, gradient [][]float64) float64

// Evaluate calls f.
func (f FactorObjective) Evaluate(x []Value, gradient [][]float64) float64 { return f(x, gradient) }

// MatrixObjective is an Objective that works on the blocks written out in full.
type MatrixObjective func(x, gradient [][]float64) float64

// Evaluate forms the matrices and calls f.
func (f MatrixObjective) Evaluate(x []Value, gradient [][]float64) float64 {
	full := make([][]float64, len(x))
	for k, value := range x {
		full[k] = value.Full()
	}
	return f(full, gradient)
}

// SetObjective makes the problem minimise f plus its linear cost. Solves that run at once call f at once.
func (p *Problem) SetObjective(f Objective) {
	p.changed = true
	p.objective = f
}

// objectiveAdapter presents a user's objective to the solver.
type objectiveAdapter struct{ f Objective }

func (a objectiveAdapter) Evaluate(x []model.Factor, gradient [][]float64) float64 {
	values := newValues(x)
	f := a.f.Evaluate(values, gradient)
	for k, value := range values {
		if value.Rank > 0 {
			symmetrize(gradient[k], value.Size())
		}
	}
	return f
}

// symmetrize replaces an n×n matrix by its symmetric part, in tiles that fit the cache.
func symmetrize(a []float64, n int) {
	const tile = 32
	for j0 := 0; j0 < n; j0 += tile {
		for i := j0; i < n; i++ {
			for j := j0; j < min(j0+tile, i); j++ {
				mean := (a[i*n+j] + a[j*n+i]) / 2
				a[i*n+j], a[j*n+i] = mean, mean
			}
		}
	}
}
