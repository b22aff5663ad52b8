package sdpf

import (
	"context"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
)

// distance is ‖A(X) − b‖²/4.
type distance struct {
	problem  *lowrank.Problem
	residual []float64
}

func (d distance) Evaluate(x, g []float64) float64 {
	p := d.problem
	p.Space.KeepFaces(x)
	p.Equal().Image(d.residual, x)
	vec.Axpy(-1, p.B, d.residual)
	p.Equal().Multiply(g, d.residual, x)
	p.Space.Restrict(g)
	return vec.Dot(d.residual, d.residual) / 4
}

// approach brings the first iterate near the feasible set by least squares. If the residual p stays
// away from zero then A*(p) ⪰ 0 and bᵀp = −‖p‖² at the minimum, so −p proves infeasibility.
func (s *Stage) approach(ctx context.Context) {
	m, d := s.general.Minimizer, distance{s.problem, make([]float64, len(s.problem.B))}
	m.Function = d
	defer func() { m.Function = s.variety }()
	near := func() bool { return vec.Norm(d.residual) <= approachShare*vec.Norm(s.problem.B) }
	m.Start(s.it.X, 0.1/vec.Dot(s.it.X, s.it.X))
	for steps := 0; steps < maxApproachSteps && !near() && ctx.Err() == nil && m.Step(); steps++ {
		s.monitor.Account.InnerSteps++
	}
	s.it.X = m.X()
	if near() {
		return
	}
	vec.Scale(d.residual, -rayLength*s.unit/vec.Norm(d.residual), d.residual)
	s.monitor.Check(ctx, lowrank.Iterate{X: s.it.X, Y: d.residual})
}
