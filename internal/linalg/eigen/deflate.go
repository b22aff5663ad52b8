package eigen

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

// leak decides how often to project Q out of the block, which costs several products' worth.
//
// Between projections the block runs on S, not on its compression. If a share ℓ of it has leaked
// into Q, the two differ on it by at most ℓ·‖E‖, where E = (I − QQᵀ)·S·Q. The period is kept such
// that this is small beside the residual.
type leak struct {
	coupling float64 // about ‖E‖
	residual float64 // the one that is being reduced
	period   int     // steps between projections
	age      int     // products taken since the last without being projected
}

// maxLeak bounds ℓ when Q is invariant, where the harm is only the loss of digits.
const maxLeak = 0.1

// measureCoupling uses the last column x of the block, which is random: ‖Eᵀx‖ ≈ ‖E‖_F·‖x‖/√n.
func (s *search) measureCoupling() {
	overlap := s.project(s.image, s.Deflate)
	s.leak = leak{
		coupling: columnNorm(overlap, s.width-1) * math.Sqrt(float64(s.n)),
		residual: s.spectrum.upper - s.spectrum.lower,
		period:   3,
	}
}

func (s *search) deflateIfDue() {
	l := &s.leak
	if s.Deflate.Cols == 0 || l.age < l.period {
		return
	}
	age := float64(l.age)
	share := vec.Norm(s.deflate().Data) / math.Sqrt(s.squaredNorm(s.current))
	allowed := min(maxLeak, leakShare*l.residual/l.coupling)
	// The leak grows with the square of the steps. A period of two would save nothing.
	period := 2*age + 2
	if share > 0 {
		period = min(period, age*math.Sqrt(allowed/share))
	}
	if l.period = 1; period >= 3 {
		l.period = int(period)
	}
}

// deflate projects Q out of both terms of the recurrence, and returns what current had of it.
func (s *search) deflate() dense.Matrix {
	if s.leak.age > 1 {
		s.project(s.previous, s.Deflate)
	}
	s.leak.age = 0
	return s.project(s.current, s.Deflate)
}
