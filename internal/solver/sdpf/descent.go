package sdpf

import (
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/lbfgs"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/monitor"
)

// manifold is the objective on the feasible set: Evaluate retracts its point and projects the gradient.
type manifold interface {
	lbfgs.Function
	// multipliers writes λ at the last point evaluated.
	multipliers(y []float64)
	// tangent projects d on the tangent space at the last point evaluated.
	tangent(d []float64)
}

// minimizer descends on the feasible set. Its exported methods are those of lbfgs.Minimizer, and Step counts its work.
type minimizer interface {
	Start(x []float64, step float64) bool
	Step() bool
	X() []float64
	Value() float64
	GradientNorm() float64
	Release()
	// valueAt retracts x and returns the value there. A Start must follow.
	valueAt(x []float64) float64
	// multipliers writes λ at X.
	multipliers(y []float64)
}

// quasiNewton is the minimizer for any manifold.
type quasiNewton struct {
	*lbfgs.Minimizer
	manifold
	monitor *monitor.Monitor
}

func newQuasiNewton(m *monitor.Monitor, on manifold) *quasiNewton {
	q := &quasiNewton{lbfgs.New(m.Problem.Space.Team, memory), on, m}
	q.Function = on
	return q
}

func (q *quasiNewton) Step() bool { return q.monitor.Step(q.Minimizer) }

func (q *quasiNewton) valueAt(x []float64) float64 {
	return q.Evaluate(x, q.monitor.Problem.Space.New())
}
