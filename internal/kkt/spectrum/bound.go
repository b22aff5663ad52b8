package spectrum

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// A border of more than this many numbers, or of more rows than widestSpan, is not worth resolving.
const borderNumbers = 1 << 26

// Nor are more than fewSkipped rows, if they would cost borderFactors sparse factorisations: Above needs just one.
const fewSkipped, borderFactors = 32, 5

func (s *Matrix) borderTooCostly(skipped int) bool {
	if s.cholesky == nil || skipped <= fewSkipped {
		return false
	}
	k, entries := float64(skipped), float64(s.layout.symbolic.Nonzeros())
	return k*(4*entries+2*k*float64(s.Order())) > borderFactors*(s.layout.symbolic.Flops()+100*entries)
}

// Bound proves upper bounds on the negative part from one factorisation of A = S + shift·I; they are
// infinite if it cannot. At most below eigenvalues are under −shift. Factorable must have returned true.
//
// The factor tells that A has q negative eigenvalues. By interlacing, q negative Ritz values h of A⁻¹
// show that those are at least 1/h; all other eigenvalues of S are above −shift. That holds on any
// subspace, and is nearly sharp on one that holds the eigenvectors of the small eigenvalues. Near a
// solution the primal factor x, which may be absent, spans most of them.
func (s *Matrix) Bound(ctx context.Context, shift float64, x model.Factor) (bound Negative, below int) {
	unknown := Negative{Squares: math.Inf(1), Depth: math.Inf(1)}
	a, ok := s.invert(ctx, shift)
	if !ok {
		return unknown, a.negative
	}
	bound = Negative{Squares: float64(s.Order()-a.negative) * shift * shift, Depth: shift}
	if a.negative == 0 {
		return bound, 0
	}
	if ctx.Err() != nil {
		return unknown, a.negative
	}
	values, err := dense.Eigenvalues(ctx, s.team, a.project(a.subspace(x)))
	if err != nil || len(values) < a.negative || values[a.negative-1] >= 0 {
		return unknown, a.negative
	}
	for _, h := range values[:a.negative] {
		bound.Depth = shift - 1/h
		bound.Squares += bound.Depth * bound.Depth
	}
	return bound, a.negative
}

// Above reports whether all eigenvalues are proved to be above −shift. Factorable must have returned true.
func (s *Matrix) Above(ctx context.Context, shift float64) bool {
	a, _ := s.invert(ctx, shift)
	return a.negative == 0
}

// inverse is A⁻¹ = K⁺ + Zᵀ·T⁻¹·Z. K is the definite submatrix that a Cholesky factorisation keeps. The
// rows that it skips, and the rank-one parts that a sparse one leaves out, are a border with the Schur
// complement T.
type inverse struct {
	*Matrix
	z        dense.Matrix // a row for each row of the border
	values   []float64    // of T
	vectors  dense.Matrix
	negative int // the number of negative eigenvalues of T, and so of A
}

// invert factors A. If it fails, the count of negative eigenvalues is only an upper bound.
func (s *Matrix) invert(ctx context.Context, shift float64) (a inverse, ok bool) {
	skipped, parts, err := s.factor(ctx, shift)
	n, size := s.Order(), len(skipped)+len(parts)
	if err != nil {
		return inverse{negative: n}, false
	}
	if size > widestSpan || size*n > borderNumbers || s.borderTooCostly(len(skipped)) {
		return inverse{negative: min(size, n)}, false
	}
	a.Matrix = s
	if size == 0 {
		return a, true
	}
	border := dense.New(size, n)
	for k, i := range skipped {
		s.factoredRow(border.Row(k), i)
		border.Row(k)[i] += shift
	}
	for k, part := range parts {
		vec.Scale(border.Row(len(skipped)+k), math.Sqrt(-part.Weight), part.Vector)
	}
	a.z = s.solve(border)
	schur := dense.New(size, size)
	for k := range size {
		// Unit rows of Z give every row of T the scale of an eigenvalue.
		z := a.z.Row(k)
		vec.Scale(z, -1, z)
		if k < len(skipped) {
			z[skipped[k]] = 1
		}
		scale := 1.0
		if length := vec.Norm(z); length > 0 {
			scale = 1 / length
		}
		vec.Scale(z, scale, z)
		vec.Scale(border.Row(k), scale, border.Row(k))
		if k >= len(skipped) {
			schur.Set(k, k, scale*scale)
		}
	}
	dense.GemmLower(s.team, dense.NoTrans, dense.Trans, 1, border, a.z, 1, schur)
	a.values, a.vectors, err = dense.Eigen(ctx, s.team, schur)
	if err != nil {
		return inverse{negative: min(size, n)}, false
	}
	for a.negative < size && a.values[a.negative] <= 0 {
		a.negative++
	}
	return a, true
}

// subspace is an orthonormal basis, by rows, for Z and the columns of x.
func (a inverse) subspace(x model.Factor) dense.Matrix {
	n := a.Order()
	if !guides(x, n) {
		x = model.Factor{}
	}
	v := dense.New(x.Rank+a.z.Rows, n)
	v.Slice(0, x.Rank, 0, n).CopyOf(dense.Trans, dense.View(n, x.Rank, x.Rank, x.Data))
	v.Slice(x.Rank, v.Rows, 0, n).CopyFrom(a.z)
	return v.Slice(0, dense.OrthonormalRows(a.team, v), 0, n)
}

// project returns the lower triangle of V·A⁻¹·Vᵀ.
func (a inverse) project(v dense.Matrix) dense.Matrix {
	size := a.z.Rows
	overlap, turned := dense.New(size, v.Rows), dense.New(size, v.Rows)
	dense.Gemm(a.team, dense.NoTrans, dense.Trans, 1, a.z, v, 0, overlap)
	dense.Gemm(a.team, dense.NoTrans, dense.NoTrans, 1, a.vectors, overlap, 0, turned)
	for k, value := range a.values {
		vec.Scale(overlap.Row(k), 1/value, turned.Row(k))
	}
	h := a.gram(v)
	dense.GemmLower(a.team, dense.Trans, dense.NoTrans, 1, turned, overlap, 1, h)
	return h
}
