package eigen

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

// denseIsCheaper reports that the steps so far, of order n·width each, have cost about as much as
// the n³ of a full diagonalisation. Changing over then at most doubles the better method's cost.
func (s *search) denseIsCheaper() bool {
	return s.n <= neverDense && s.applies >= 100+s.n*s.n/(16*s.width)
}

// diagonalise forms the compression of S with one product, and takes its lowest pairs. It changes
// the block only if it succeeds.
func (s *search) diagonalise(ctx context.Context) error {
	q := s.Deflate
	projector, compressed := s.newBlock(s.n), s.newBlock(s.n)
	for i := range s.n {
		projector.Set(i, i, 1)
	}
	s.project(projector, q)
	s.apply(compressed, projector)
	s.project(compressed, q)
	norm := vec.Norm(compressed.Data)
	if !finite(norm) {
		return ErrNotFinite
	}

	shifted := projector
	shifted.CopyFrom(compressed)
	if q.Cols > 0 {
		// Lift Q above the spectrum.
		dense.Syrk(s.team, dense.NoTrans, max(2*norm, 1e-100), q, 1, shifted)
	}
	values, vectors, err := dense.EigenBelow(ctx, s.team, shifted, math.Inf(1), min(s.width, s.n-q.Cols))
	if err != nil {
		return err
	}

	s.current, s.image = s.newBlock(vectors.Rows), s.newBlock(vectors.Rows)
	for j := range vectors.Rows {
		for i, x := range vectors.Row(j) {
			s.current.Set(i, j, x)
		}
	}
	s.project(s.current, q)
	dense.Gemm(s.team, dense.NoTrans, dense.NoTrans, 1, compressed, s.current, 0, s.image)
	s.values = values[:vectors.Rows]
	s.residuals = s.residualNorms(s.image, s.current, s.values)
	return nil
}
