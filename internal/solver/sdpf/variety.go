package sdpf

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/monitor"
)

// variety is the set A(RRᵀ) = b in general, with projections and retractions that solve systems in M.
type variety struct {
	ctx      context.Context
	monitor  *monitor.Monitor
	gradient *objectiveGradient
	gram     *gramSolver
	// radial is each constraint's coefficient if all its entries are diagonal and equal; else nil.
	radial []float64

	x                  []float64 // the last point evaluated
	b, lambda          []float64
	residual, rhs, fix []float64
	perturbed          bool
	failures           int
}

func newVariety(ctx context.Context, m *monitor.Monitor, gram *gramSolver, lambda []float64) *variety {
	count := len(m.Problem.B)
	v := &variety{ctx: ctx, monitor: m, gradient: newObjectiveGradient(m.Problem), gram: gram,
		b: append([]float64(nil), m.Problem.B...), lambda: append([]float64(nil), lambda...),
		residual: vec.Aligned(count), rhs: vec.Aligned(count), fix: vec.Aligned(count)}
	if gram.diagonal {
		v.radial = radialCoefficients(m.Problem)
	}
	return v
}

// radialCoefficients recognises equalities that each fix the length of a group of rows, as a trace does.
func radialCoefficients(p *lowrank.Problem) []float64 {
	coefficients := make([]float64, len(p.B))
	for _, e := range p.Equalities.Entries {
		known := coefficients[e.Row]
		if e.I != e.J || int(e.I) >= p.Space.MatrixRows+p.Space.Squares || known != 0 && known != e.Value || !(p.B[e.Row]/e.Value > 0) {
			return nil
		}
		coefficients[e.Row] = e.Value
	}
	if len(p.Equalities.LowRank) > 0 {
		return nil
	}
	return coefficients
}

// Evaluate implements lbfgs.Function. The value is the Lagrangian's, which what is left of the
// residual does not change to first order.
func (v *variety) Evaluate(x, g []float64) float64 {
	if v.failures >= maxFailures {
		return math.Inf(1)
	}
	v.monitor.Problem.Space.KeepFaces(x)
	if !v.retract(x) {
		v.failures++
		return math.Inf(1)
	}
	value := v.gradient.evaluate(x, g)
	if math.IsInf(value, 1) {
		return value
	}
	if !v.project(x, g) {
		v.failures = maxFailures
		return math.Inf(1)
	}
	v.x, v.failures = x, 0
	return (value - vec.Dot(v.lambda, v.residual)) / 2
}

// project solves M·λ = A(G·Rᵀ) and leaves the tangent part of g, which is S·R.
func (v *variety) project(x, g []float64) bool {
	p := v.monitor.Problem
	p.Space.Restrict(g)
	if v.gram.diagonal {
		clear(v.lambda)
	} else {
		p.Space.Combine(g, 1, g, -1, v.gram.lift(x, v.lambda))
	}
	ok := v.removeNormal(x, g)
	vec.Axpy(1, v.fix, v.lambda)
	return ok
}

// removeNormal subtracts A*(fix)·R from d, so that it is tangent at x.
func (v *variety) removeNormal(x, d []float64) bool {
	p := v.monitor.Problem
	p.Equal().Cross(v.rhs, x, d)
	if v.radial != nil {
		for i, a := range v.radial {
			v.fix[i] = v.rhs[i] / (a * v.b[i]) // M_ii = a·b_i
		}
	} else if !v.gram.solve(v.ctx, v.fix, x, v.rhs, projectionTol) {
		clear(v.fix)
		return false
	}
	p.Space.Combine(d, 1, d, -1, v.gram.lift(x, v.fix))
	return true
}

func (v *variety) tangent(d []float64) { v.removeNormal(v.x, d) }

// retract moves x onto the set by Gauss-Newton steps: M·δ = p/2, then R ← R − A*(δ)·R.
func (v *variety) retract(x []float64) bool {
	p := v.monitor.Problem
	target := max(1e-14, feasibilityShare*v.monitor.Control.Tol) * max(vec.Norm(v.b), 1e-3)
	target = max(target, roundoff*vec.Dot(x, x))
	previous := math.Inf(1)
	for range maxNewton {
		p.Equal().Image(v.residual, x)
		if v.radial != nil && v.rescale(x) {
			return true
		}
		vec.Axpy(-1, v.b, v.residual)
		v.ignorePins()
		size := vec.Norm(v.residual)
		if size <= target {
			return true
		}
		// On degenerate constraints, a whole budget spent before the first estimate counts as a failure too.
		overBudget := v.monitor.Account.Degenerate && v.monitor.OverBudget() && !v.monitor.Measured()
		if !(size < 10*previous) || overBudget || !v.gram.solve(v.ctx, v.fix, x, v.residual, max(newtonTol, 0.3*target/size)) {
			break
		}
		previous = min(previous, size)
		p.Space.Combine(x, 1, x, -0.5, v.gram.lift(x, v.fix))
	}
	v.perturb()
	return false
}

// ignorePins clears the rounding errors of the equalities that pins eliminate. M is zero there, so its
// preconditioner would magnify them until CG failed.
func (v *variety) ignorePins() {
	for _, b := range v.monitor.Problem.Space.Blocks {
		if b.Pin != nil {
			for _, e := range b.Pin.Entries {
				v.residual[e.Row] = 0
			}
		}
	}
}

// rescale is the retraction in closed form for radial constraints: (1 − a·δ)²·A(X) = b.
func (v *variety) rescale(x []float64) bool {
	for i, a := range v.radial {
		v.fix[i] = (1 - math.Sqrt(v.b[i]/v.residual[i])) / a
		if math.IsInf(v.fix[i], 0) || math.IsNaN(v.fix[i]) {
			return false
		}
	}
	v.monitor.Problem.Space.Combine(x, 1, x, -1, v.gram.lift(x, v.fix))
	clear(v.residual)
	return true
}

// perturb moves b at random, once, which almost surely makes the constraints' gradients independent.
// The move is far below the tolerance, and answers are measured against the true b.
func (v *variety) perturb() {
	if v.perturbed {
		return
	}
	v.perturbed = true
	size := perturbationShare * v.monitor.Control.Tol * vec.Norm(v.b) / math.Sqrt(float64(len(v.b)))
	for i, movable := range v.monitor.Problem.MovableRows() {
		if movable {
			v.b[i] += size * v.monitor.Problem.Noise()
		}
	}
}

func (v *variety) multipliers(y []float64) { copy(y, v.lambda) }
