package eigen

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

const (
	// A column is lost when the squared sine of its angle to those before it is below lostPivot.
	lostPivot = 1e-13
	// maxCondition bounds the condition of the Gram matrix, and so the loss of orthogonality in ulps.
	maxCondition = 1e3
	// maxRepairs is generous: two rounds mend any block, unless a random column is unlucky.
	maxRepairs = 8
)

// rayleighRitz turns current into Ritz vectors, and the other blocks along with it.
func (s *search) rayleighRitz(ctx context.Context) error {
	whitener, err := s.condition()
	if err != nil {
		return err
	}
	s.apply(s.image, s.current)
	s.project(s.image, s.Deflate)
	small := product(product(whitener, dense.NoTrans, s.inner(s.current, s.image)), dense.Trans, whitener)
	if !finite(vec.Norm(small.Data)) {
		return ErrNotFinite
	}
	values, mix, err := dense.Eigen(context.WithoutCancel(ctx), nil, small)
	if err != nil {
		return err
	}
	s.transform(product(mix, dense.NoTrans, whitener), s.current, s.image, s.previous)
	s.values, s.residuals = values, s.residualNorms(s.image, s.current, values)

	s.spectrum.lower = min(s.spectrum.lower, values[0])
	if last := s.width - 1; values[last] >= s.spectrum.upper {
		s.raiseUpper(values[last] + s.residuals[last])
		s.moving = false
	}
	return nil
}

// product returns a·op(b) for square matrices.
func product(a dense.Matrix, op dense.Op, b dense.Matrix) dense.Matrix {
	c := dense.New(a.Rows, a.Rows)
	dense.Gemm(nil, dense.NoTrans, op, 1, a, b, 0, c)
	return c
}

// condition makes the columns of current orthogonal to Q and the outliers, and well independent,
// replacing any that are lost. It returns W such that current·Wᵀ is orthonormal.
func (s *search) condition() (dense.Matrix, error) {
	for range maxRepairs {
		overlap := s.deflate()
		for _, x := range []dense.Matrix{s.current, s.previous} {
			s.subtractOutliers(x, x, func(outlier) float64 { return 1 })
		}
		gram := s.inner(s.current, s.current)
		cancelled := false
		for j := range s.width {
			cancelled = cancelled || columnNorm(overlap, j) > math.Sqrt(gram.At(j, j))
		}
		whitener, lost, condition, err := whiten(gram)
		if err != nil || !cancelled && len(lost) == 0 && condition <= maxCondition {
			return whitener, err
		}
		s.transform(whitener, s.current, s.previous)
		for _, j := range lost {
			s.randomise(s.current.Slice(0, s.n, j, j+1))
			s.moving = false
		}
	}
	return dense.Matrix{}, errors.New("eigenvalue search cannot leave the deflated space: its basis is not orthonormal")
}

// whiten returns the inverse of the Cholesky factor of gram, which it destroys; the columns that
// depend on earlier ones; and an estimate of the condition of gram scaled to a unit diagonal.
func whiten(gram dense.Matrix) (whitener dense.Matrix, lost []int, condition float64, err error) {
	k := gram.Rows
	whitener = dense.New(k, k)
	scale := make([]float64, k)
	for j := range scale {
		if !finite(gram.At(j, j)) {
			return whitener, nil, 0, ErrNotFinite
		}
		scale[j] = 1 / math.Sqrt(max(gram.At(j, j), 1e-300))
		whitener.Set(j, j, 1)
	}
	for i := range k {
		vec.Mul(gram.Row(i), gram.Row(i), scale)
		vec.Scale(gram.Row(i), scale[i], gram.Row(i))
	}
	if _, err := dense.CholeskySkipping(context.Background(), nil, gram, slices.Repeat([]float64{lostPivot}, k)); err != nil {
		return whitener, nil, 0, err
	}
	dense.SolveLowerLeft(nil, dense.NoTrans, gram, whitener)
	for j := range k {
		row := whitener.Row(j)
		if gram.At(j, j) == dense.SkippedPivot {
			lost = append(lost, j)
		}
		condition = max(condition, vec.Dot(row, row))
		vec.Mul(row, row, scale)
	}
	return whitener, lost, condition, nil
}
