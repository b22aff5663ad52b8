package eigen

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
)

// search is the state of one call of Lowest.
type search struct {
	Request
	blocks
	op      Operator
	width   int // columns in the block
	random  *rand.Rand
	applies int

	spectrum spectrum
	leak     leak

	current, previous dense.Matrix // the last two terms of the recurrence
	image             dense.Matrix // S·current, after a Rayleigh-Ritz step
	moving            bool         // previous is valid

	values, residuals []float64 // of the columns of current, after a Rayleigh-Ritz step
}

// solve leaves Ritz pairs in current, values and residuals.
func (s *search) solve(ctx context.Context, warm dense.Matrix) (converged bool, err error) {
	if s.n <= alwaysDense || s.n-s.Deflate.Cols <= 3*s.width {
		return true, s.diagonalise(context.WithoutCancel(ctx))
	}
	if err := s.boundSpectrum(ctx); err != nil {
		return false, err
	}
	if err := s.start(warm); err != nil {
		return false, err
	}
	plan := newSchedule(s)
	for next := plan.opening(); ; next = plan.next() {
		plan.record(s.filter(ctx, next))
		if err := s.rayleighRitz(ctx); err != nil {
			return false, err
		}
		switch {
		case plan.finished():
			return true, nil
		case s.applies >= s.MaxApplies || ctx.Err() != nil:
			return false, nil //nolint:nilerr // an interrupted search returns the pairs that it has
		case s.denseIsCheaper():
			err := s.diagonalise(ctx)
			if err != nil && errors.Is(err, ctx.Err()) {
				return false, nil
			}
			return true, err
		}
	}
}

// start fills the block with the warm vectors and random ones, and takes its image.
func (s *search) start(warm dense.Matrix) error {
	s.current, s.previous, s.image = s.newBlock(s.width), s.newBlock(s.width), s.newBlock(s.width)
	kept := 0
	if warm.Rows == s.n {
		kept = min(warm.Cols, s.width-freshColumns)
		s.current.Slice(0, s.n, 0, kept).CopyFrom(warm.Slice(0, s.n, 0, kept))
	}
	s.randomise(s.current.Slice(0, s.n, kept, s.width))
	if _, err := s.condition(); err != nil {
		return err
	}
	if s.MaxApplies > 1 { // a lone product is the Rayleigh-Ritz step's
		s.apply(s.image, s.current)
		s.measureCoupling()
	}
	return nil
}

func (s *search) apply(dst, src dense.Matrix) {
	s.op.Apply(dst, src)
	s.applies++
}

// randomise gives the columns an expected length of one.
func (s *search) randomise(m dense.Matrix) {
	scale := 2 * math.Sqrt(3/float64(m.Rows))
	for i := range m.Rows {
		row := m.Row(i)
		for j := range row {
			row[j] = scale * (s.random.Float64() - 0.5)
		}
	}
}

func (s *search) result(converged bool) Result {
	vectors := s.newBlock(s.Count)
	vectors.CopyFrom(s.current.Slice(0, s.n, 0, s.Count))
	return Result{
		Values:    s.values[:s.Count],
		Vectors:   vectors,
		Residuals: s.residuals[:s.Count],
		Applies:   s.applies,
		Converged: converged,
	}
}
