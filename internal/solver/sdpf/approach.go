package sdpf

import (
	"context"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
)

const (
	// approachShare is the relative residual from which Gauss-Newton steps can be trusted.
	approachShare    = 1e-4
	maxApproachSteps = 5000
	// Multipliers of this length drown the objective, so that a review takes them for a ray.
	rayLength = 1e12
)

// distance is ‖A(X) − b‖²/4.
type distance struct {
	problem  *factored.Problem
	residual []float64
}

func (d distance) Evaluate(x, g []float64) float64 {
	p := d.problem
	p.KeepFaces(x)
	p.Equal().Image(d.residual, x)
	vec.Axpy(-1, p.B, d.residual)
	p.Equal().Multiply(g, d.residual, x)
	p.Restrict(g)
	return vec.Dot(d.residual, d.residual) / 4
}

// approach brings the first iterate near the feasible set by least squares. If the residual p stays
// away from zero then A*(p) ⪰ 0 and bᵀp = −‖p‖² at the minimum, so −p proves infeasibility.
func (r *run) approach(ctx context.Context) {
	m, d := r.minimizer, distance{r.Problem, make([]float64, len(r.B))}
	m.Function = d
	defer func() { m.Function = r.manifold }()
	near := func() bool { return vec.Norm(d.residual) <= approachShare*vec.Norm(r.B) }
	m.Start(r.it.X, 0.1/vec.Dot(r.it.X, r.it.X))
	for steps := 0; steps < maxApproachSteps && !near() && ctx.Err() == nil && m.Step(); steps++ {
		r.InnerSteps++
	}
	if r.it.X = m.X(); near() {
		return
	}
	vec.Scale(d.residual, -rayLength*r.unit/vec.Norm(d.residual), d.residual)
	r.Review(ctx, factored.Iterate{X: r.it.X, Y: d.residual})
}
