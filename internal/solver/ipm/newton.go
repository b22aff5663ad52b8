package ipm

import (
	"fmt"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/psd"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/standard"
)

// factor computes the scalings and factors the Schur complement. While pivots are lost in rounding it
// raises the shift and starts again.
func (s *solver) factor() bool {
	f := s.form
	reach := s.reach
	if cones := s.x[f.Free:]; len(cones) > 0 {
		reach = T("FREE", 10) * vec.Norm(cones) / math.Sqrt(float64(f.Degree()))
	}
	s.cones.vectors.Prepare(s.x, s.s, reach, s.mu)
	s.cones.each(func(b *psd.Block, w *psd.Worker) { b.Prepare(w) })
	s.work += s.cones.work
	for {
		s.cones.assemble(s.system)
		skipped, err := s.system.Factor(s.ctx, s.control.Team, s.shift)
		s.outcome.Choleskys++
		s.work += s.cones.assemblyWork + s.system.AssemblyWork() + s.system.FactorWork()
		if skipped > 0 {
			s.log += fmt.Sprintf(" skip %d@%.0e", skipped, s.shift)
		}
		if err != nil || skipped == 0 || s.shift >= T("MAXSHIFT", 1e-11) {
			return err == nil
		}
		s.shift *= T("GROW", 10)
	}
}

// newton solves A·dx = rp, Aᵀdy + ds = rd and the aim's equation for dx. The first may be missed by
// slack times the usual goal.
func (s *solver) newton(aim standard.Aim, d *direction, slack float64) {
	f := s.form
	vec.Scale(d.s, s.reduceDual, s.dualResidual)
	s.cones.preview(aim, d.s, d.x)
	f.A.MulVec(d.y, d.x)
	vec.Combine(d.y, s.reducePrimal, s.primalResidual, -1, d.y)
	s.system.Solve(d.y)
	f.At.MulVec(s.slots, d.y)
	vec.Axpy(-1, s.slots, d.s)
	s.cones.commit(aim, d.s, d.x)
	s.refine(d, slack)
}
