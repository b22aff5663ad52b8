package rank

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
)

const maxEscapeTrials = 8

// Escape is a direction out of a saddle point: new columns V, and a rise of the nonnegative variables
// whose slack is negative. Along it, X grows by step·VVᵀ.
type Escape struct {
	// Direction is zero but for the new columns and those variables.
	Direction []float64
	// Slope is the derivative ⟨S,VVᵀ⟩ < 0.
	Slope float64

	space *layout.Space
}

// Take writes the point that lies the given step from x to dst.
func (e *Escape) Take(dst, x []float64, step float64) {
	first := e.space.ScalarOffset
	vec.Combine(dst[:first], 1, x[:first], math.Sqrt(step), e.Direction[:first])
	for i := first; i < len(x); i++ {
		dst[i] = x[i]
		if d := e.Direction[i]; d != 0 {
			dst[i] = math.Sqrt(x[i]*x[i] + step*d*d)
		}
	}
}

// Shorten returns a step from x, at most the given one, that lowers the function. Its change is about
// a parabola in the step, so each trial aims at that one's minimum.
func (e *Escape) Shorten(f func(x []float64) float64, x []float64, step float64) float64 {
	trial := slices.Clone(x)
	before := f(trial)
	for range maxEscapeTrials {
		e.Take(trial, x, step)
		change, linear := f(trial)-before, step*e.Slope/2
		if change < 0 {
			break
		}
		shrink := 0.1
		if change < math.Inf(1) {
			shrink = max(1e-4, -linear/(2*(change-linear)))
		}
		step *= shrink
	}
	return step
}
