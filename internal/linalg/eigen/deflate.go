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
// It has nothing of the outliers, whose part the Lanczos run has measured.
func (s *search) measureCoupling() {
	overlap := s.project(s.image, s.Deflate)
	s.leak = leak{
		coupling: math.Hypot(s.leak.coupling, columnNorm(overlap, s.width-1)*math.Sqrt(float64(s.n))),
		residual: s.spectrum.upper - s.spectrum.lower,
		period:   3,
	}
}

func (s *search) deflateIfDue() {
	if s.leak.age >= s.leak.period {
		s.deflate()
	}
}

// deflate projects Q out of both terms of the recurrence, and returns what current had of it.
func (s *search) deflate() dense.Matrix {
	age := s.leak.age
	s.leak.age = 0
	if age > 1 {
		s.project(s.previous, s.Deflate)
	}
	overlap := s.project(s.current, s.Deflate)
	if age > 0 && s.Deflate.Cols > 0 {
		s.leak.adapt(float64(age), vec.Norm(overlap.Data)/math.Sqrt(s.squaredNorm(s.current)))
	}
	return overlap
}

// adapt sets the period from the share that leaked in so many steps, taking it to grow with their square.
func (l *leak) adapt(steps, share float64) {
	period := 2*steps + 2
	if share > 0 {
		period = min(period, steps*math.Sqrt(min(maxLeak, leakShare*l.residual/l.coupling)/share))
	}
	l.period = 1
	if period >= 3 { // after two steps both terms need projecting, which saves nothing
		l.period = int(period)
	}
}
