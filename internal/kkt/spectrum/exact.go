package spectrum

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
)

// eigenNoise is the error of computed eigenvalues, relative to the largest.
const eigenNoise = 4e-15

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
