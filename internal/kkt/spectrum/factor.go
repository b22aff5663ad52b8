package spectrum

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// maxFlops is the costliest factorisation that a certificate may take: some seconds.
	maxFlops = 3e11
	// A matrix too large for a dense factor gets baseFlops, about a second, and flopsPerEntry for each of
	// its entries, which is of the order of what a solve spends on one.
	baseFlops     = 4e10
	flopsPerEntry = 3e4
	// sparsePenalty is how much slower a flop of the sparse factorisation is than a dense one.
	sparsePenalty = 2
	// memoryShare is the part of the memory limit that a factor may fill; the solver holds the rest.
	memoryShare = 0.5
)

// FitsInFull reports whether a dense copy stays within the memory limit, zero being none.
func (s *Matrix) FitsInFull(maxMemory int64) bool {
	return fits(float64(s.Order())*float64(s.Order()), maxMemory)
}

func fits(numbers float64, maxMemory int64) bool {
	return maxMemory <= 0 || 8*numbers <= memoryShare*float64(maxMemory)
}

// Factorable reports whether Bound is affordable, and chooses its cheaper factorisation.
func (s *Matrix) Factorable(ctx context.Context, maxMemory int64) bool {
	if ctx.Err() != nil {
		return false
	}
	denseFlops := math.Pow(float64(s.Order()), 3) / 3
	denseOK := denseFlops <= maxFlops && s.FitsInFull(maxMemory)
	// A positive rank-one part may offset a negative eigenvalue of the sparse part, which then has no
	// Cholesky factor of its own.
	l := s.layout
	if l.full || slices.ContainsFunc(s.parts, func(p model.RankOne) bool { return p.Weight > 0 }) {
		return denseOK
	}
	if !l.analysed {
		limit := min(maxFlops, baseFlops+flopsPerEntry*float64(len(l.pattern.Index)))
		if denseOK {
			limit = denseFlops / sparsePenalty
		}
		symbolic, err := sparse.AnalyzeWithin(ctx, l.pattern, limit)
		l.analysed = err == nil || errors.Is(err, sparse.ErrTooCostly)
		if err == nil {
			l.symbolic = symbolic
		}
	}
	if l.symbolic == nil || !fits(float64(l.symbolic.Nonzeros()), maxMemory) {
		return denseOK
	}
	s.cholesky = sparse.NewCholesky(l.symbolic)
	return true
}

// factor factors S + shift·I, skipping the rows whose pivots are not positive. It returns those, and
// the rank-one parts that it leaves out, which are all negative.
func (s *Matrix) factor(ctx context.Context, shift float64) (skipped []int, parts []model.RankOne, err error) {
	if s.cholesky != nil {
		if _, err := s.cholesky.FactorSkipping(ctx, s.team, s.values, shift, nil); err != nil {
			return nil, nil, err
		}
		return s.cholesky.Skipped(), s.parts, nil
	}
	l := s.shifted(shift)
	_, err = dense.CholeskySkipping(ctx, s.team, l, nil)
	for i := range l.Rows {
		if l.At(i, i) == dense.SkippedPivot {
			skipped = append(skipped, i)
		}
	}
	return skipped, nil, err
}

// factoredRow writes row i of the matrix that factor takes, before the shift.
func (s *Matrix) factoredRow(dst []float64, i int) {
	if s.layout.full {
		copy(dst, s.full.Row(i))
		return
	}
	unit := make([]float64, len(dst))
	unit[i] = 1
	if s.cholesky != nil {
		s.applySparse(dst, unit)
	} else {
		s.Apply(dst, unit)
	}
}

// solve returns B·K⁺, where K⁺ inverts the rows that the factor kept and is zero in the others.
func (s *Matrix) solve(b dense.Matrix) dense.Matrix {
	x := b.Clone()
	if s.cholesky == nil {
		dense.SolveLowerRight(s.team, dense.Trans, s.scratch, x)
		dense.SolveLowerRight(s.team, dense.NoTrans, s.scratch, x)
		return x
	}
	columns := dense.New(b.Cols, b.Rows)
	columns.CopyOf(dense.Trans, b)
	s.cholesky.SolveMany(s.team, columns)
	x.CopyOf(dense.Trans, columns)
	return x
}

// gram returns the lower triangle of B·K⁺·Bᵀ. It may destroy b.
func (s *Matrix) gram(b dense.Matrix) dense.Matrix {
	g := dense.New(b.Rows, b.Rows)
	if s.cholesky == nil {
		dense.SolveLowerRight(s.team, dense.Trans, s.scratch, b)
		dense.Syrk(s.team, dense.NoTrans, 1, b, 0, g)
	} else {
		dense.GemmLower(s.team, dense.NoTrans, dense.Trans, 1, b, s.solve(b), 0, g)
	}
	return g
}

// Cholesky returns a dense lower triangular factor of S + shift·I, with n entries in each row.
func (s *Matrix) Cholesky(ctx context.Context, shift float64) (dense.Matrix, error) {
	defer s.Release()
	l := s.shifted(shift)
	err := dense.Cholesky(ctx, s.team, l)
	for i := range l.Rows {
		clear(l.Row(i)[i+1:])
	}
	return l, err
}
