// Package lbfgs minimises a smooth function by the limited-memory BFGS method. On a manifold it
// works in the ambient space: the function retracts each trial point and projects its gradient.
package lbfgs

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

const (
	armijo        = 1e-4
	maxBacktracks = 25
	// roundoff is the relative rise in value that is put down to rounding.
	roundoff = 2e-14
)

// Function is what is minimised.
type Function interface {
	// Evaluate returns the value at x and writes the gradient to g. It may first move x onto its
	// feasible set. +Inf refuses the point.
	Evaluate(x, g []float64) float64
}

// LineSolver is a Function that can minimise itself along a line.
type LineSolver interface {
	// Advance minimises along d from x, the last point evaluated, where the derivative along d is
	// slope. It overwrites d with the minimiser and writes the gradient there to g.
	Advance(x, d, g []float64, slope float64) (value float64, ok bool)
}

// Preconditioner applies a fixed positive definite approximation of the inverse Hessian.
type Preconditioner interface {
	Precondition(dst, g []float64)
}

// point is an iterate with its gradient g and preconditioned gradient h.
type point struct {
	x, g, h   []float64
	own       []float64 // the storage of h, if it is not g
	value, gh float64
}

// Minimizer holds the state of one minimisation. Set the exported fields before Start.
type Minimizer struct {
	Function       Function
	Line           LineSolver     // if nil, unit steps with backtracking
	Preconditioner Preconditioner // may be nil

	history     *history
	now, next   *point
	normSquared float64
}

// New returns a minimiser that remembers the given number of steps, at most 20.
func New(team *par.Team, memory int) *Minimizer {
	return &Minimizer{history: newHistory(team, memory), now: &point{}, next: &point{}}
}

// Start takes ownership of x, forgets all curvature and evaluates the function. The first trial step
// is −step·P·g; with step zero the scale that was last learnt is kept. Start reports whether the
// function accepted x.
func (m *Minimizer) Start(x []float64, step float64) bool {
	m.now.x = x
	m.next.x = vec.Resize(m.next.x, len(x))
	for _, p := range []*point{m.now, m.next} {
		p.g = vec.Resize(p.g, len(x))
		p.h = p.g
		if m.Preconditioner != nil {
			p.own = vec.Resize(p.own, len(x))
			p.h = p.own
		}
	}
	m.history.reset(len(x))
	if step > 0 {
		m.history.gamma = step
	}
	m.now.value = m.Function.Evaluate(x, m.now.g)
	if !finite(m.now.value) {
		return false
	}
	m.precondition(m.now)
	m.normSquared, m.now.gh = vec.Dot(m.now.g, m.now.g), vec.Dot(m.now.g, m.now.h)
	return finite(m.normSquared)
}

// X is the current point, which is valid until the next step.
func (m *Minimizer) X() []float64 { return m.now.x }

// Gradient is the gradient at X.
func (m *Minimizer) Gradient() []float64 { return m.now.g }

// Value is the function's value at X.
func (m *Minimizer) Value() float64 { return m.now.value }

// GradientNorm is the Euclidean norm of Gradient.
func (m *Minimizer) GradientNorm() float64 { return math.Sqrt(m.normSquared) }

// Flops is the cost of a step's own vector operations.
func (m *Minimizer) Flops() float64 { return float64(m.history.n * (8*m.history.slots + 14)) }

// Step moves to a lower point and reports whether it found one. Either way the function was last
// evaluated at X.
func (m *Minimizer) Step() bool {
	moved := m.search()
	if !moved && len(m.history.order) > 0 {
		m.history.forget()
		m.Function.Evaluate(m.now.x, m.now.g)
		moved = m.search()
	}
	if !moved {
		m.Function.Evaluate(m.now.x, m.now.g)
		return false
	}
	m.precondition(m.next)
	m.normSquared = m.history.record(m.now, m.next)
	m.now, m.next = m.next, m.now
	return true
}

func (m *Minimizer) precondition(p *point) {
	if m.Preconditioner != nil {
		m.Preconditioner.Precondition(p.h, p.g)
	}
}

func (m *Minimizer) search() bool {
	now, next := m.now, m.next
	if m.Line != nil {
		slope := m.history.step(next.x, 0, now)
		if !(slope < 0) {
			return false
		}
		value, ok := m.Line.Advance(now.x, next.x, next.g, slope)
		next.value = value
		return ok && finite(value)
	}
	slope := m.history.step(next.x, 1, now)
	for try := 0; try < maxBacktracks && slope < 0; try++ {
		next.value = m.Function.Evaluate(next.x, next.g)
		rise := next.value - now.value
		if finite(rise) && rise <= armijo*slope+roundoff*math.Abs(now.value) {
			return true
		}
		shrink := 0.25
		if finite(rise) { // the minimiser of the interpolating parabola
			shrink = min(0.5, max(0.05, -slope/(2*(rise-slope))))
		}
		slope *= shrink
		fullSlope := m.history.step(next.x, 0, now) // a retraction has overwritten the direction
		vec.Combine(next.x, 1, now.x, slope/fullSlope, next.x)
	}
	return false
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Decrement estimates twice the decrease that the next step can bring, as γ·gᵀPg.
func (m *Minimizer) Decrement() float64 { return m.history.gamma * m.now.gh }

// Forget drops the curvature that has been learnt, but for its scale.
func (m *Minimizer) Forget() { m.history.forget() }

// Release gives up the buffers until the next Start.
func (m *Minimizer) Release() { *m.now, *m.next, m.history.data = point{}, point{}, nil }

// Scale is the last estimate of the inverse curvature, in the metric of the preconditioner.
func (m *Minimizer) Scale() float64 { return m.history.gamma }
