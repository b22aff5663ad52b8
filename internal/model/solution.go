package model

import "github.com/sdpfplus/sdpfplus/internal/linalg/dense"

// Factor is the value of one block. For a semidefinite block of order n, Data is R, n×Rank by rows,
// and X = RRᵀ; Rank is at least 1. For any other block Data is the vector itself and Rank is 0.
type Factor struct {
	Rank int
	Data []float64
}

// Matrix returns a semidefinite block's R, sharing its data.
func (f Factor) Matrix() dense.Matrix { return dense.View(len(f.Data)/f.Rank, f.Rank, f.Rank, f.Data) }

// Solution is a primal and dual point, or a ray that certifies infeasibility. The dual slack is
//
//	S = ∇f(X) − A*(Y) − B*(Inequality) − H*(Conic) − Bound,
//
// restricted to the complement of U in a block that has a face. A multiplier is positive where a
// lower bound is active and negative where an upper one is.
type Solution struct {
	Blocks     []Factor
	Y          []float64
	Inequality []float64
	Conic      []float64
	Bound      [][]float64 // nil, or for each block nil or Block.Len values

	// Identity holds, for each block in which X[1:k,1:k] = I was eliminated, that constraint's k×k
	// multiplier (the paper's lamk). It repeats what Y says; other blocks have nil.
	Identity [][]float64

	// Resume is the state that lets a stage go on where it stopped; nil if there is none.
	Resume *Resume
}

// ZeroSolution returns the point X = 0, y = 0.
func (p *Problem) ZeroSolution() *Solution {
	sol := &Solution{Blocks: make([]Factor, len(p.Blocks)), Y: make([]float64, len(p.RHS))}
	for k := range p.Blocks {
		if sol.Blocks[k].Data = make([]float64, p.Blocks[k].N); p.Blocks[k].Kind == Semidefinite {
			sol.Blocks[k].Rank = 1
		}
	}
	return sol
}

// Resume is what a checkpoint holds beside the point itself.
type Resume struct {
	Stage string
	// State maps names, which are valid MATLAB field names, to numbers such as the penalty. A stage
	// ignores names that it does not know and has a default for each that is missing.
	State map[string]float64
}

// Status is the verdict on a solve.
type Status string

// The statuses that a solve can end with.
const (
	Optimal          Status = "optimal"
	PrimalInfeasible Status = "primal_infeasible"
	DualInfeasible   Status = "dual_infeasible"
	TimeLimit        Status = "time_limit"
	IterationLimit   Status = "iteration_limit"
	Stalled          Status = "stalled"
	Interrupted      Status = "interrupted"
)
