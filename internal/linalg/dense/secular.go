package dense

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense/kernel"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// secular is the equation f(λ) = 1/rho + Σ weights[i]²/(poles[i] − λ) = 0, whose roots are the
// eigenvalues of diag(poles) + rho·weights·weightsᵀ. The poles ascend strictly, and one root follows each.
type secular struct {
	rho            float64
	poles, weights []float64
	// Root j is origins[j] + offsets[j], where the origin is the nearer pole.
	origins, offsets []float64
	// exactWeights are proportional to the magnitudes of the weights for which the computed roots are
	// exact. Eigenvectors made from them are orthogonal however close the roots (Gu and Eisenstat).
	exactWeights []float64
	parts        int
}

const secularVectors = 5

func newSecular(rho float64, space Matrix) secular {
	return secular{rho: rho, poles: space.Row(0), weights: space.Row(1), origins: space.Row(2), offsets: space.Row(3), exactWeights: space.Row(4)}
}

type (
	rootTasks   struct{ secular }
	weightTasks struct{ secular }
)

var (
	rootSpreader   spreader[rootTasks]
	weightSpreader spreader[weightTasks]
)

func (s *secular) solve(w crew) {
	s.parts = w.partsFor(1, len(s.poles), len(s.poles), parallelSweep)
	rootSpreader.run(w.team, s.parts, rootTasks{*s})
	weightSpreader.run(w.team, s.parts, weightTasks{*s})
}

func (t rootTasks) do(part int) {
	space := borrow(len(t.poles))
	defer space.release()
	lo, hi := par.Span(len(t.poles), part, t.parts)
	for j := lo; j < hi; j++ {
		t.origins[j], t.offsets[j] = t.root(j, space.data)
	}
}

// do uses Löwner's formula: rho·weights[i]² = Πⱼ (root j − poles[i]) / Π_{j≠i} (poles[j] − poles[i]).
func (t weightTasks) do(part int) {
	lo, hi := par.Span(len(t.poles), part, t.parts)
	products, poles := t.exactWeights[lo:hi], t.poles[lo:hi]
	for i, pole := range poles {
		products[i] = pole - t.origins[lo+i] - t.offsets[lo+i]
	}
	for j, pole := range t.poles {
		if j < lo || j >= hi {
			kernel.PoleRatios(products, poles, t.origins[j], t.offsets[j], pole)
			continue
		}
		own := products[j-lo]
		kernel.PoleRatios(products, poles, t.origins[j], t.offsets[j], pole)
		products[j-lo] = own
	}
	for i, product := range products {
		products[i] = math.Sqrt(math.Abs(product))
	}
}

// sample is f at an offset from one pole, with the derivatives of the terms before and after that pole.
type sample struct {
	value, noise            float64
	slopeBefore, slopeAfter float64
}

func (s *secular) sample(origin int, offset float64, spare []float64) sample {
	pole := s.poles[origin]
	before, slopeBefore := kernel.PoleSums(spare, s.poles[:origin], s.weights, pole, offset)
	after, slopeAfter := kernel.PoleSums(spare, s.poles[origin+1:], s.weights[origin+1:], pole, offset)
	own, constant := -s.weights[origin]*s.weights[origin]/offset, 1/s.rho
	return sample{
		value:       constant + before + after + own,
		noise:       4 * roundoff * (constant - before + after + math.Abs(own)),
		slopeBefore: slopeBefore,
		slopeAfter:  slopeAfter,
	}
}

// bracket holds a root between two offsets from its origin; other is the second pole of its model.
type bracket struct {
	origin, other int
	lo, hi        float64
}

// locate finds which pole is nearer to root j, and returns f at the far end of the bracket.
func (s *secular) locate(j int, spare []float64) (b bracket, offset float64, f sample) {
	if j == len(s.poles)-1 {
		reach := s.rho * kernel.Dot(s.weights, s.weights)
		return bracket{j, j - 1, 0, 2 * reach}, reach, s.sample(j, reach, spare)
	}
	half := (s.poles[j+1] - s.poles[j]) / 2
	f = s.sample(j, half, spare)
	if f.value >= 0 {
		return bracket{j, j + 1, 0, half}, half, f
	}
	f.slopeBefore += square(s.weights[j] / half)
	f.slopeAfter = max(0, f.slopeAfter-square(s.weights[j+1]/half))
	return bracket{j + 1, j, -half, 0}, -half, f
}

func square(x float64) float64 { return x * x }

// root iterates on a model of f with two poles, and bisects whenever that leaves the bracket.
func (s *secular) root(j int, spare []float64) (origin, offset float64) {
	const patience, most = 24, 200 // steps; it usually takes four
	if len(s.poles) == 1 {
		return s.poles[0], s.rho * square(s.weights[0])
	}
	b, x, f := s.locate(j, spare)
	lumped := false
	for step := 0; step < most && math.Abs(f.value) > f.noise; step++ {
		if f.value < 0 {
			b.lo = x
		} else {
			b.hi = x
		}
		next := s.modelRoot(b, x, f, lumped)
		if math.Abs(next-x) <= 2*roundoff*math.Abs(x) {
			break
		}
		if !(b.lo < next && next < b.hi) || step >= patience && step%2 == 0 {
			next = b.middle()
			if next <= b.lo || next >= b.hi {
				break
			}
		}
		previous := f.value
		x, f = next, s.sample(b.origin, next, spare)
		if f.value*previous > 0 && math.Abs(f.value) > math.Abs(previous)/10 {
			lumped = !lumped
		}
	}
	return s.poles[b.origin], x
}

// middle is geometric where it can be, because a root may be many orders nearer than the bracket is wide.
func (b bracket) middle() float64 {
	if b.lo == 0 || b.hi == 0 {
		return (b.lo + b.hi) / 8
	}
	return math.Copysign(math.Sqrt(b.lo*b.hi), b.hi)
}

// modelRoot solves c + near/(0 − y) + far/(gap − y) = 0, which matches f and its slope at x. The
// origin keeps its true weight; or, if lumped, stands for all poles on its side (Li's middle way).
func (s *secular) modelRoot(b bracket, x float64, f sample, lumped bool) float64 {
	gap := s.poles[b.other] - s.poles[b.origin]
	nearSlope, farSlope := f.slopeBefore, f.slopeAfter
	if gap < 0 {
		nearSlope, farSlope = farSlope, nearSlope
	}
	if !lumped {
		nearSlope, farSlope = 0, farSlope+nearSlope
	}
	near, far := square(s.weights[b.origin])+nearSlope*x*x, farSlope*square(gap-x)
	c := f.value + near/x - farSlope*(gap-x)
	// c·y² − linear·y + near·gap = 0
	linear, root := c*gap+near+far, math.Sqrt(square(c*gap-near+far)+4*near*far)
	if x*gap < 0 { // the last root lies outside the two poles
		root = -root
	}
	if linear*root > 0 {
		return 2 * near * gap / (linear + root)
	}
	return (linear - root) / (2 * c)
}
