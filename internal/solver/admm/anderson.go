package admm

import (
	"context"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

// anderson accelerates the iteration w ← w + relaxation·f(w). It finds the shortest affine combination
// of the last few residuals f, and moves to the same combination of their plain successors.
type anderson struct {
	team   *par.Team
	length int
	// The differences of successive residuals and of their successors, both over the length of the
	// former. They only choose the next point, for which single precision is enough.
	residuals, successors []float32
	gram                  dense.Matrix
	count                 int // of the differences made; −1 while there is no last residual

	lastResidual, lastSuccessor []float64
	extrapolated                bool // the present point is not the plain successor
}

func newAnderson(team *par.Team, length int) *anderson {
	return &anderson{team: team, length: length, count: -1, gram: dense.New(memory, memory),
		residuals: make([]float32, memory*length), successors: make([]float32, memory*length),
		lastResidual: vec.Aligned(length), lastSuccessor: vec.Aligned(length)}
}

// forget is for a change of the map.
func (a *anderson) forget() { a.count = -1 }

// retreat sets w to the plain successor of the last point.
func (a *anderson) retreat(w []float64) {
	copy(w, a.lastSuccessor)
	a.count, a.extrapolated = 0, false
}

// advance moves w, whose residual is f, to the next point.
func (a *anderson) advance(w, f []float64) {
	vec.Axpy(relaxation, f, w)
	a.remember(w, f)
	held := min(a.count, memory)
	system := a.gram.Slice(0, held, 0, held).Clone()
	for k := range held {
		system.Row(k)[k] += damping
	}
	a.extrapolated = held > 0 && dense.Cholesky(context.Background(), nil, system) == nil
	if !a.extrapolated {
		a.count = 0
		return
	}
	weights := a.dots(f)
	dense.CholeskySolve(nil, system, weights)
	vec.Scale(weights, -1, weights)
	inSpans(a.team, a.length, func(lo, hi int) { vec.AddMixed(w[lo:hi], weights, a.successors[lo:], a.length) })
	// The map is firmly nonexpansive, so every fixed point lies ahead of the last point in the direction f.
	if vec.Dot(w, f)-vec.Dot(a.lastSuccessor, f)+relaxation*vec.SquaredNorm(f) < 0 {
		copy(w, a.lastSuccessor)
		a.extrapolated = false
	}
}

// remember puts the latest differences in place of the oldest.
func (a *anderson) remember(successor, f []float64) {
	change := a.lastResidual
	vec.Combine(change, 1, f, -1, a.lastResidual)
	if size := vec.Norm(change); a.count < 0 || !usable(size) {
		a.count = 0
	} else {
		slot := a.count % memory
		vec.Narrow(a.residuals[slot*a.length:][:a.length], 1/size, change, 0, change)
		vec.Narrow(a.successors[slot*a.length:][:a.length], 1/size, successor, -1/size, a.lastSuccessor)
		a.count++
		for k, dot := range a.dots(change) {
			a.gram.Set(slot, k, dot/size)
			a.gram.Set(k, slot, dot/size)
		}
	}
	copy(a.lastResidual, f)
	copy(a.lastSuccessor, successor)
}

// dots returns the inner products of x with the residuals' differences.
func (a *anderson) dots(x []float64) []float64 {
	dots, team := make([]float64, min(a.count, memory)), a.team.If(a.length >= threadedLength)
	team.Run(func(part int) {
		if lo, hi := par.Span(len(dots), part, team.Size()); lo < hi {
			vec.DotsMixed(dots[lo:hi], x, a.residuals[lo*a.length:], a.length)
		}
	})
	return dots
}
