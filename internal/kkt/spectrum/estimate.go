package spectrum

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/lanczos"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// leastSteps of Lanczos run even after the context has ended.
	leastSteps = 4
	// quadratureSteps of a run give the sum of squares; later ones only deepen the lowest value.
	quadratureSteps = 300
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

// resolves reports whether k steps are enough on a matrix whose norm is about size. At an end of the
// spectrum, the Ritz values are then some size/k² apart.
func (e Effort) resolves(k int, size float64) bool {
	return k >= resolvingSteps && float64(k*k)*e.Resolution > resolutionMargin*size
}

// Estimate finds the negative part from Ritz values. Near a solution the eigenvalues of S that are
// almost zero belong to the span of the primal factor x, which may be absent; they are too close
// together for an iteration, and come from a projection onto that span. One Lanczos run deepens the
// lowest of them, and another looks outside the span. Depth is never too large. Resolved is false if
// the context or the limit on steps ended a run before it reached the effort's resolution.
func (s *Matrix) Estimate(ctx context.Context, x model.Factor, effort Effort) (negative Negative, resolved bool) {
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
	var runs [2]lanczosRun
	s.team.Each(len(starts), func(k, _ int) { runs[k] = s.lanczos(ctx, starts[k], effort) })
	if deepest := runs[1].Depth; deepest > negative.Depth {
		negative = Negative{Squares: negative.Squares + deepest*deepest - negative.Depth*negative.Depth, Depth: deepest}
	}
	negative.Depth = max(negative.Depth, runs[0].Depth)
	negative.Squares = max(negative.Squares+runs[0].Squares, negative.Depth*negative.Depth)
	return negative, runs[0].resolved && runs[len(starts)-1].resolved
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

type lanczosRun struct {
	Negative
	resolved bool
}

// lanczos runs from v until it has resolved the spectrum, or has shown a depth far beyond the resolution.
// It is a Gauss quadrature of the spectrum as v samples it, which gives the squares if v is random.
func (s *Matrix) lanczos(ctx context.Context, v []float64, effort Effort) (run lanczosRun) {
	var r lanczos.Recurrence
	for r.Start(v); r.Steps() < effort.Steps && (r.Steps() < leastSteps || ctx.Err() == nil); {
		run.resolved = effort.resolves(r.Steps(), r.Norm()) || r.Tail() <= 1e-14*r.Norm()
		if run.resolved || run.Depth > 2*effort.Resolution {
			break
		}
		r.Step(s.Apply)
		if r.Steps()%quadratureSteps == 0 && effort.Resolution > 0 {
			least, _ := r.Least()
			run.Depth = -least
		}
	}
	nodes, vectors, err := r.Ritz(quadratureSteps)
	if err != nil || len(nodes) == 0 {
		return lanczosRun{resolved: run.resolved && err == nil}
	}
	least, _ := r.Least()
	run.Depth = max(0, -least)
	for k, node := range nodes {
		run.Squares += float64(len(v)) * math.Pow(vectors.At(k, 0)*min(node, 0), 2)
	}
	return run
}
