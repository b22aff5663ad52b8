package spectrum

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// leastSteps of Lanczos run even after the context has ended.
	leastSteps = 4
	// A run goes on to resolvingSteps, and until its resolution is resolutionMargin times finer than asked.
	resolvingSteps   = 50
	resolutionMargin = 25
	// A factor wider than widestSpan is no guide: its span costs too much and says too little.
	widestSpan = 512
	// spanCutoff drops directions of X below this share of its largest eigenvalue, which the Gram
	// matrix of R cannot resolve.
	spanCutoff = 1e-8
	// panelRows is the height of the slices of S·R that are formed at a time.
	panelRows = 2048
)

// Effort limits a Lanczos run to Steps, or to fewer once they tell eigenvalues Resolution apart.
type Effort struct {
	Steps      int
	Resolution float64
}

// enough reports whether k steps will do on a matrix whose norm is about size. At an end of the
// spectrum, the Ritz values are then some size/k² apart.
func (e Effort) enough(k int, size float64) bool {
	return k >= e.Steps || k >= resolvingSteps && float64(k*k)*e.Resolution > resolutionMargin*size
}

// Estimate finds the negative part from Ritz values. Near a solution the eigenvalues of S that are
// almost zero belong to the span of the primal factor x, which may be absent; they are too close
// together for an iteration, and come from a projection onto that span. One Lanczos run deepens the
// lowest of them, and another looks outside the span. Depth is never too large. Finished is false if
// the context cut the work short.
func (s *Matrix) Estimate(ctx context.Context, x model.Factor, effort Effort) (negative Negative, finished bool) {
	n, rng := s.Order(), rand.New(rand.NewPCG(1, 2))
	starts := [][]float64{make([]float64, n)}
	for i := range n {
		starts[0][i] = rng.NormFloat64()
	}
	if guides(x, n) && ctx.Err() == nil {
		r := x.Matrix()
		if values, coefficients := s.ritz(ctx, r); len(values) > 0 {
			negative, starts = negativeOf(values), append(starts, s.separate(r, coefficients, starts[0]))
		}
	}
	var nodes, weights [2][]float64
	s.team.Each(len(starts), func(k, _ int) { nodes[k], weights[k] = s.lanczos(ctx, starts[k], effort) })
	if deepest := negativeOf(nodes[1]).Depth; deepest > negative.Depth {
		negative = Negative{Squares: negative.Squares + deepest*deepest - negative.Depth*negative.Depth, Depth: deepest}
	}
	// Lanczos is a Gauss quadrature of the spectrum, as a random vector samples it.
	for k, node := range nodes[0] {
		negative.Squares += float64(n) * weights[0][k] * min(node, 0) * min(node, 0)
	}
	negative.Depth = max(negative.Depth, negativeOf(nodes[0]).Depth)
	negative.Squares = max(negative.Squares, negative.Depth*negative.Depth)
	return negative, len(nodes[0]) > 0 && ctx.Err() == nil
}

// guides reports whether the span of x is worth a projection.
func guides(x model.Factor, n int) bool { return x.Rank > 0 && x.Rank <= min(widestSpan, n/2) }

// separate makes outside orthogonal to the Ritz vectors. It returns their sum, since any of them may
// couple to the rest of the space.
func (s *Matrix) separate(r, coefficients dense.Matrix, outside []float64) (inside []float64) {
	overlap, along := make([]float64, r.Cols), make([]float64, coefficients.Rows)
	dense.Gemv(s.team, dense.Trans, 1, r, outside, 0, overlap)
	dense.Gemv(nil, dense.NoTrans, 1, coefficients, overlap, 0, along)
	dense.Gemv(nil, dense.Trans, 1, coefficients, along, 0, overlap)
	dense.Gemv(s.team, dense.NoTrans, -1, r, overlap, 1, outside)
	clear(overlap)
	for k := range coefficients.Rows {
		vec.Axpy(1, coefficients.Row(k), overlap)
	}
	inside = make([]float64, r.Rows)
	dense.Gemv(s.team, dense.NoTrans, 1, r, overlap, 0, inside)
	return inside
}

// ritz returns the Ritz values of S on the span of r. Ritz vector k is r times row k of coefficients.
func (s *Matrix) ritz(ctx context.Context, r dense.Matrix) (values []float64, coefficients dense.Matrix) {
	gram := dense.New(r.Cols, r.Cols)
	dense.Syrk(s.team, dense.Trans, 1, r, 0, gram)
	squares, basis, err := dense.Eigen(ctx, s.team, gram)
	if err != nil || squares[r.Cols-1] <= 0 {
		return nil, coefficients
	}
	first := 0
	for k, square := range squares {
		if square <= spanCutoff*squares[r.Cols-1] {
			first = k + 1
		} else {
			vec.Scale(basis.Row(k), 1/math.Sqrt(square), basis.Row(k))
		}
	}
	basis = basis.Slice(first, r.Cols, 0, r.Cols)
	coefficients = dense.New(basis.Rows, r.Cols)
	projected := dense.New(basis.Rows, basis.Rows)
	dense.Gemm(s.team, dense.NoTrans, dense.NoTrans, 1, basis, s.congruence(ctx, r), 0, coefficients)
	dense.Gemm(s.team, dense.NoTrans, dense.Trans, 1, coefficients, basis, 0, projected)
	values, vectors, err := dense.Eigen(ctx, s.team, projected)
	if err != nil || ctx.Err() != nil {
		return nil, coefficients
	}
	dense.Gemm(s.team, dense.NoTrans, dense.NoTrans, 1, vectors, basis, 0, coefficients)
	return values, coefficients
}

// congruence returns rᵀ·S·r, without storing S·r. The result is void if the context ends.
func (s *Matrix) congruence(ctx context.Context, r dense.Matrix) dense.Matrix {
	half, buffer := dense.New(r.Cols, r.Cols), dense.New(min(panelRows, r.Rows), r.Cols)
	for lo := 0; lo < r.Rows && ctx.Err() == nil; lo += panelRows {
		hi := min(lo+panelRows, r.Rows)
		panel := buffer.Slice(0, hi-lo, 0, r.Cols)
		s.halfProduct(panel, r, lo)
		dense.Gemm(s.team, dense.Trans, dense.NoTrans, 1, r.Slice(lo, hi, 0, r.Cols), panel, 1, half)
	}
	z := make([]float64, r.Cols)
	for _, part := range s.parts {
		dense.Gemv(s.team, dense.Trans, 1, r, part.Vector, 0, z)
		for i := range z {
			vec.Axpy(part.Weight*z[i]/2, z, half.Row(i))
		}
	}
	for i := range half.Rows {
		for j := range i + 1 {
			half.Row(i)[j] += half.At(j, i)
		}
	}
	half.MirrorLower()
	return half
}

// halfProduct fills the panel with rows lo onward of T·r, for a T with T + Tᵀ = S less its parts.
func (s *Matrix) halfProduct(panel, r dense.Matrix, lo int) {
	if s.layout.full {
		dense.Gemm(s.team, dense.NoTrans, dense.NoTrans, 0.5, s.full.Slice(lo, lo+panel.Rows, 0, r.Rows), r, 0, panel)
		return
	}
	p := s.layout.pattern
	s.team.Run(func(part int) {
		first, end := par.Span(panel.Rows, part, s.team.Size())
		for i := lo + first; i < lo+end; i++ {
			row := panel.Row(i - lo)
			vec.Scale(row, s.values[p.Ptr[i]]/2, r.Row(i))
			for k := p.Ptr[i] + 1; k < p.Ptr[i+1]; k++ {
				vec.Axpy(s.values[k], r.Row(int(p.Index[k])), row)
			}
		}
	})
}

// lanczos runs the three-term recurrence from v, which it destroys, and returns the Ritz values with
// the share of v that each holds. Lost orthogonality only repeats values and splits their shares, so
// three vectors are all the memory that it needs.
func (s *Matrix) lanczos(ctx context.Context, v []float64, effort Effort) (nodes, weights []float64) {
	previous, next := make([]float64, len(v)), make([]float64, len(v))
	t := dense.New(effort.Steps+1, effort.Steps)
	beta, size, k := vec.Norm(v), 0.0, 0
	for ; !effort.enough(k, size) && beta > 1e-14*size && (k < leastSteps || ctx.Err() == nil); k++ {
		vec.Scale(v, 1/beta, v)
		s.Apply(next, v)
		vec.Axpy(-beta, previous, next)
		alpha := vec.Dot(next, v)
		vec.Axpy(-alpha, v, next)
		beta = vec.Norm(next)
		t.Set(k, k, alpha)
		t.Set(k+1, k, beta)
		previous, v, next, size = v, next, previous, max(size, math.Abs(alpha), beta)
	}
	nodes, vectors, err := dense.Eigen(context.WithoutCancel(ctx), s.team, t.Slice(0, k, 0, k))
	if err != nil {
		return nil, nil
	}
	for j := range nodes {
		weights = append(weights, vectors.At(j, 0)*vectors.At(j, 0))
	}
	return nodes, weights
}
