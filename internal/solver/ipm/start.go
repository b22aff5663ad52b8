package ipm

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/psd"
)

// start sets X and S to multiples of the identity that are likely to dominate a solution.
func (s *Stage) start() {
	f := s.form
	largestB, order := 0.0, 1.0
	for _, b := range f.B {
		largestB = max(largestB, math.Abs(b))
	}
	if largestB == 0 {
		largestB = 1
	}
	for k := range f.Matrices {
		order = max(order, float64(f.Matrices[k].N))
	}
	order = max(order, math.Sqrt(float64(f.Degree())))
	primal, dual := primalStart*order*largestB, dualStart
	s.reach = primal
	for k := f.Free; k < f.Cones[0]; k++ {
		s.x[k], s.s[k] = primal, dual
	}
	for _, k := range f.Cones[:len(f.Cones)-1] {
		s.x[k], s.s[k] = primal, dual
	}
	s.cones.each(func(b *psd.Block, w *psd.Worker) { b.Start(w, primal, dual, own(b, s.x), own(b, s.s)) })
	s.measure()
	s.firstMu = s.mu
	copy(s.primalResidual.first, s.primalResidual.now)
	copy(s.dualResidual.first, s.dualResidual.now)
}
