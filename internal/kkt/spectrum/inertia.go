package spectrum

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// maxFlops is the dearest factorisation that a certificate may take: some seconds.
	maxFlops = 3e11
	// sparsePenalty is how much slower a flop of the sparse factorisation is than a dense one.
	sparsePenalty = 2
	// memoryShare is the part of the memory limit that a factor may fill; the solver holds the rest.
	memoryShare = 0.5
	// eigenNoise is the error of computed eigenvalues, relative to the largest.
	eigenNoise = 4e-15
)

// Negative describes the negative eigenvalues of a matrix.
type Negative struct {
	Squares float64 // the sum of their squares
	Depth   float64 // minus the lowest, or 0 if there are none
}

func negativeOf(values []float64) (n Negative) {
	for _, v := range values {
		v = min(v, 0)
		n.Squares += v * v
		n.Depth = max(n.Depth, -v)
	}
	return n
}

// Exact takes the negative part from all the eigenvalues, in O(n³).
func (s *Matrix) Exact(ctx context.Context) (Negative, error) {
	if dense.Cholesky(ctx, s.team, s.shifted(0)) == nil {
		return Negative{}, nil
	}
	values, err := dense.Eigenvalues(ctx, s.team, s.shifted(0))
	if err != nil {
		return Negative{}, err
	}
	negative := negativeOf(values)
	if noise := eigenNoise * values[len(values)-1]; negative.Depth < noise {
		negative.Depth = s.leastShift(ctx, 4*noise)
	}
	return negative, ctx.Err()
}

// leastShift returns, within a factor of two, the least shift below limit that makes S definite. Where
// a few huge diagonal entries dominate ‖S‖, Cholesky resolves what the eigenvalues cannot.
func (s *Matrix) leastShift(ctx context.Context, limit float64) float64 {
	for low := min(limit, 1) * 0x1p-63; low > 0 && limit > 2*low; {
		if shift := math.Sqrt(low) * math.Sqrt(limit); dense.Cholesky(ctx, s.team, s.shifted(shift)) == nil {
			limit = shift
		} else {
			low = shift
		}
	}
	return limit
}

// FitsInFull reports whether a dense copy stays within the memory limit, zero being none.
func (s *Matrix) FitsInFull(maxMemory int64) bool {
	return fits(float64(s.Order())*float64(s.Order()), maxMemory)
}

func fits(numbers float64, maxMemory int64) bool {
	return maxMemory <= 0 || 8*numbers <= memoryShare*float64(maxMemory)
}

// Factorable reports whether CountBelow is affordable, and chooses its cheaper factorisation.
func (s *Matrix) Factorable(ctx context.Context, maxMemory int64) bool {
	denseFlops := math.Pow(float64(s.Order()), 3) / 3
	denseOK := denseFlops <= maxFlops && s.FitsInFull(maxMemory)
	// A positive rank-one part may offset a negative eigenvalue of the sparse part, which then has no
	// Cholesky factor of its own.
	l := s.layout
	if l.full || slices.ContainsFunc(s.parts, func(p model.RankOne) bool { return p.Weight > 0 }) {
		return denseOK
	}
	if !l.analysed {
		limit := float64(maxFlops)
		if denseOK {
			limit = denseFlops / sparsePenalty
		}
		symbolic, err := sparse.AnalyzeWithin(ctx, l.pattern, limit)
		if l.analysed = err == nil || errors.Is(err, sparse.ErrTooCostly); err == nil {
			l.symbolic = symbolic
		}
	}
	if l.symbolic == nil || !fits(float64(l.symbolic.Nonzeros()), maxMemory) {
		return denseOK
	}
	s.cholesky = sparse.NewCholesky(l.symbolic)
	return true
}

// CountBelow returns an upper bound on the number of eigenvalues at or below −shift, which is zero
// exactly when there are none. It factors S + shift·I, skipping the k pivots that are not positive:
// the rest is a definite submatrix, so by interlacing at most k eigenvalues are not positive.
// Factorable must have returned true.
func (s *Matrix) CountBelow(ctx context.Context, shift float64) (int, error) {
	if s.cholesky == nil {
		return dense.CholeskySkipping(ctx, s.team, s.shifted(shift), nil)
	}
	skipped, err := s.cholesky.FactorSkipping(ctx, s.team, s.values, shift, nil)
	if err != nil || len(s.parts) == 0 {
		return skipped, err
	}
	// On the rows kept, K − VVᵀ has as many negative eigenvalues as I − VᵀK⁻¹V.
	schur, z := dense.New(len(s.parts), len(s.parts)), make([]float64, s.Order())
	for i, part := range s.parts {
		copy(z, part.Vector)
		s.cholesky.Solve(z)
		for j, other := range s.parts[:i+1] {
			schur.Set(i, j, -math.Sqrt(part.Weight*other.Weight)*vec.Dot(z, other.Vector))
		}
		schur.Row(i)[i]++
	}
	more, err := dense.CholeskySkipping(ctx, nil, schur, nil)
	return skipped + more, err
}
