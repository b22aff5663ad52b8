package weight

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

const (
	// A column is short if its squared length is below this share of a typical one's. A larger share would
	// count again what the weight already does for short columns.
	shortShare = 0.05
	// No step is lengthened more than mostGain times, since the lengths change during a subproblem.
	mostGain = 300
)

// shortSpan lengthens the steps that the short columns of R take within their own span. There S is nearly zero,
// and entry (i, j) of UᵀXU has a curvature in R of only σ_i² + σ_j², so plain steps would take about 1/σ of them to
// settle it. Dividing by that curvature makes the step one of gradient descent on X itself.
type shortSpan struct {
	first        int          // the columns from here on are short
	basis        dense.Matrix // U: those columns with length 1
	gains, inner dense.Matrix
}

// update takes the columns at x, where the gradient is S·R and a plain step is the given multiple of it.
func (s *shortSpan) update(b *layout.Block, x, gradient []float64, step float64) {
	squares := columnDots(b, x, x)
	knee := shortShare * typicalSquare(squares)
	s.first = 0
	for s.first < b.Rank && (b.Pin != nil || !(squares[s.first] < knee)) {
		s.first++
	}
	count := b.Rank - s.first
	s.basis, s.gains, s.inner = dense.New(b.N, count), dense.New(count, count), dense.New(count, count)
	if count == 0 {
		return
	}
	squares = squares[s.first:]
	pairing, inverse := columnDots(b, x, gradient)[s.first:], make([]float64, count)
	for i, own := range squares {
		if own == 0 {
			continue
		}
		inverse[i] = 1 / math.Sqrt(own)
		slack := step * math.Abs(pairing[i]) / own // uᵀSu
		for j, other := range squares {
			s.gains.Set(i, j, max(0, 1/(slack+(own+other)/knee+1.0/mostGain)-1))
		}
	}
	for i, r := 0, b.Matrix(x); i < b.N; i++ {
		vec.Mul(s.basis.Row(i), r.Row(i)[s.first:], inverse)
	}
}

// add adds U·(gains∘UᵀG) to the short columns of dst.
func (s *shortSpan) add(space *layout.Space, b *layout.Block, dst, g []float64) {
	count := s.basis.Cols
	if count == 0 {
		return
	}
	dense.Gemm(space.Team, dense.Trans, dense.NoTrans, 1, s.basis, b.Matrix(g).Slice(0, b.N, s.first, b.Rank), 0, s.inner)
	vec.Mul(s.inner.Data, s.inner.Data, s.gains.Data)
	dense.Gemm(space.Team, dense.NoTrans, dense.NoTrans, 1, s.basis, s.inner, 1, b.Matrix(dst).Slice(0, b.N, s.first, b.Rank))
	space.Work += stage.CallWork/4 + stage.Work(4*b.N*count*vec.Padded(count))*stage.BlockedFlop
}
