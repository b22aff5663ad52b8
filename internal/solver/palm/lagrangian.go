package palm

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/weight"
)

// lagrangian is half of the subproblem's function
//
//	f(X) − λᵀp + (β/2)·pᵀWp,   p = A(X) − b,
//
// where f includes the penalties of the sets. Its gradient is S·R for the multiplier λ − βWp.
type lagrangian struct {
	problem *lowrank.Problem
	weight  *weight.Weight
	lambda  []float64
	beta    float64

	// At the last point: p and then the objective's rows; Wp; the derivative by each row; the value.
	image, weighted, slopes []float64
	value                   float64
	// The terms of the image along a line, and W times their equality rows.
	cross, gram, weightedCross, weightedGram []float64
}

func newLagrangian(p *lowrank.Problem, w *weight.Weight, lambda []float64) *lagrangian {
	m, all := len(p.B), len(p.B)+p.Objective.Rows
	return &lagrangian{problem: p, weight: w, lambda: lambda,
		image: vec.Aligned(all), slopes: vec.Aligned(all), cross: vec.Aligned(all), gram: vec.Aligned(all),
		weighted: vec.Aligned(m), weightedCross: vec.Aligned(m), weightedGram: vec.Aligned(m)}
}

func (l *lagrangian) residual() []float64 { return l.image[:len(l.lambda)] }

// Evaluate implements lbfgs.Function.
func (l *lagrangian) Evaluate(x, g []float64) float64 {
	l.problem.Space.KeepFaces(x)
	l.problem.Both().Image(l.image, x)
	vec.Axpy(-1, l.problem.B, l.residual())
	copy(l.weighted, l.residual())
	l.weight.Apply(l.weighted)
	return l.complete(x, g)
}

// complete finds the value and the gradient from the image.
func (l *lagrangian) complete(x, g []float64) float64 {
	p, m := l.problem, len(l.lambda)
	value := p.Objective.OfImage(l.image[m:], l.slopes[m:])
	if math.IsInf(value, 1) {
		return value
	}
	vec.Combine(l.slopes[:m], l.beta, l.weighted, -1, l.lambda)
	value += l.beta/2*vec.Dot(l.residual(), l.weighted) - vec.Dot(l.residual(), l.lambda)
	p.Both().Multiply(g, l.slopes, x)
	l.value = (value + p.Objective.AddEntryTerms(x, g)) / 2
	p.Space.Restrict(g)
	return l.value
}

// expand samples the image along d, and returns the coefficients of t² to t⁴ in the change of the
// function, for a linear objective.
func (l *lagrangian) expand(x, d []float64) (second, third, fourth float64) {
	m := len(l.lambda)
	l.problem.Both().Expand(l.cross, l.gram, x, d)
	copy(l.weightedCross, l.cross[:m])
	copy(l.weightedGram, l.gram[:m])
	l.weight.ApplyPair(l.weightedCross, l.weightedGram)
	second = vec.Dot(l.slopes, l.gram)/2 + l.beta*vec.Dot(l.cross[:m], l.weightedCross)
	return second, l.beta * vec.Dot(l.cross[:m], l.weightedGram), l.beta / 4 * vec.Dot(l.gram[:m], l.weightedGram)
}

// Advance implements lbfgs.LineSolver for a linear objective, where the function is a quartic along d.
func (l *lagrangian) Advance(x, d, g []float64, slope float64) (float64, bool) {
	l.problem.Space.KeepFaces(d)
	second, third, fourth := l.expand(x, d)
	t := minimiseQuartic(slope, second, third, fourth)
	if !(t > 0) {
		return 0, false
	}
	l.problem.Space.Combine(d, 1, x, t, d)
	vec.Axpy(2*t, l.cross, l.image)
	vec.Axpy(t*t, l.gram, l.image)
	vec.Axpy(2*t, l.weightedCross, l.weighted)
	vec.Axpy(t*t, l.weightedGram, l.weighted)
	return l.complete(d, g), true
}

// longestStep bounds a step along which the function falls for ever.
const longestStep = 1e6

// minimiseQuartic returns the first t > 0 at which a·t + b·t² + c·t³ + d·t⁴, with a < 0, stops falling.
func minimiseQuartic(a, b, c, d float64) float64 {
	slope := func(t float64) float64 { return a + t*(2*b+t*(3*c+t*4*d)) }
	lo, hi := 0.0, 1.0
	if b > 0 {
		hi = -a / (2 * b)
	}
	for limit := longestStep * hi; slope(hi) < 0; lo, hi = hi, 2*hi {
		if hi > limit {
			return hi
		}
	}
	t := hi
	for range 100 { // Newton's method, kept inside the bracket
		value := slope(t)
		if math.Abs(value) <= -1e-10*a {
			break
		}
		if value < 0 {
			lo = t
		} else {
			hi = t
		}
		t -= value / (2*b + t*(6*c+t*12*d))
		if !(lo < t && t < hi) {
			t = (lo + hi) / 2
		}
	}
	return t
}
