// Package eigen finds the lowest eigenpairs of a large symmetric operator S by Chebyshev-filtered
// subspace iteration.
//
// It is made for operators that are nearly semidefinite and cheap to apply to a block of vectors,
// so that the dense work of a method such as LOBPCG would dominate. Most steps here are one product
// and one three-term recurrence:
//
//  1. A few Lanczos steps bound the spectrum from above. Eigenvalues far above the rest are found
//     exactly and moved down, since the filter's speed goes with the root of the spectrum's width.
//  2. A block of the wanted vectors and a few guards runs through the Chebyshev recurrence for an
//     interval [cut, upper]. What lies in the interval stays bounded, and what lies below it grows.
//  3. Now and then a Rayleigh-Ritz step measures the block and moves the cut. The recurrence carries
//     on through it, as a restart would lose its momentum.
//
// Small operators, and those on which the iteration has cost as much, are diagonalised in full.
//
// A Ritz value is never below the eigenvalue that it stands for, so a negative one is proof. The
// converse is only likely, as with any method that sees S through products alone: it takes a
// Cholesky factor to be certain that nothing lower exists.
package eigen

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

// Operator is a symmetric matrix, known by its products.
type Operator interface {
	Order() int
	// Apply sets dst = S·src. Both have Order rows, any number of columns, and the same Stride, which
	// is a multiple of 8. The padding of src is zero, and that of dst is zero already.
	Apply(dst, src dense.Matrix)
}

// Request says which eigenpairs are wanted, and how well.
type Request struct {
	// Count is the number of pairs. Fewer come back only if the space has fewer dimensions.
	Count int
	// Tol is the absolute error in the values that is good enough.
	Tol float64
	// Rough also accepts a lowest value that is below −Tol and known to about 20%, whatever the
	// accuracy of the others: enough for directions of descent.
	Rough bool
	// MaxApplies limits the calls of Apply; zero means 20,000.
	MaxApplies int
	// Deflate, unless it is empty, has orthonormal columns Q. The pairs and residuals are then those of
	// S compressed to the complement of Q. The closer Q is to an invariant subspace, the less it costs.
	Deflate dense.Matrix
	// Seed chooses the random vectors.
	Seed uint64
}

// Result holds Ritz pairs, whether or not they have converged. It belongs to the caller.
type Result struct {
	Values    []float64    // ascending
	Vectors   dense.Matrix // orthonormal columns, with a Stride that is a multiple of 8 and zero padding
	Residuals []float64    // ‖Sv − θv‖
	Applies   int
	Converged bool // the accuracy of the request was reached, in its rough sense if that was allowed
}

// Solver starts each search from the block with which the last one of the same order ended. The
// zero value is ready for use. A warm start saves the steps that refine the pairs, but not those that
// look for new ones, so it pays most at a tight tolerance.
type Solver struct {
	block dense.Matrix
	calls uint64
}

// ErrNotFinite reports a product with a NaN or an infinity in it.
var ErrNotFinite = errors.New("eigenvalue search met a number that is not finite")

// Lowest returns the lowest eigenpairs of op. When MaxApplies runs out or ctx ends, it returns the
// pairs that it has, not converged and without an error.
func (s *Solver) Lowest(ctx context.Context, team *par.Team, op Operator, req Request) (Result, error) {
	n := op.Order()
	if req.Deflate.Rows == 0 || req.Deflate.Cols == 0 {
		req.Deflate = dense.Matrix{}
	} else if req.Deflate.Rows != n {
		return Result{}, fmt.Errorf("cannot deflate an operator of order %d by vectors of length %d", n, req.Deflate.Rows)
	}
	if req.MaxApplies <= 0 {
		req.MaxApplies = defaultApplies
	}
	req.Count = min(req.Count, n-req.Deflate.Cols)
	if req.Count <= 0 {
		return Result{Vectors: dense.Matrix{Rows: n}, Converged: true}, nil
	}
	s.calls++
	run := search{
		Request: req,
		blocks:  blocks{team: team, n: n},
		op:      op,
		width:   vec.Padded(req.Count + max(minGuards, req.Count/4)),
		random:  rand.New(rand.NewPCG(req.Seed, s.calls)),
	}
	converged, err := run.solve(ctx, s.block)
	if err != nil {
		s.block = dense.Matrix{}
		return Result{}, err
	}
	s.block = run.current
	return run.result(converged), nil
}
