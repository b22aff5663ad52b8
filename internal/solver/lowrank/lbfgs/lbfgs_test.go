package lbfgs

import (
	"math"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// valleys is a sum of Rosenbrock functions of pairs of variables, least at all ones.
type valleys struct{}

func (valleys) Evaluate(x, g []float64) (value float64) {
	for i := 0; i < len(x); i += 2 {
		rise, miss := x[i+1]-x[i]*x[i], 1-x[i]
		value += 100*rise*rise + miss*miss
		g[i], g[i+1] = -400*rise*x[i]-2*miss, 200*rise
	}
	return value
}

func TestFindsTheMinimumWithoutAllocating(t *testing.T) {
	team := par.NewTeam(2)
	defer team.Close()
	for _, n := range []int{2, chunk + 2, threadedLength + 6} {
		m, x := New(team, 5), make([]float64, n)
		m.Function = valleys{}
		m.Start(x, 1e-3)
		if allocations := testing.AllocsPerRun(60, func() { m.Step() }); allocations > 0 {
			t.Errorf("n = %d: %g allocations a step", n, allocations)
		}
		for i, value := range m.X() {
			if math.Abs(value-1) > 1e-6 {
				t.Fatalf("n = %d: x[%d] = %g", n, i, value)
			}
		}
	}
}

// stiff is a quadratic with curvatures 10^i, and its own exact preconditioner.
type stiff struct{}

func (stiff) Evaluate(x, g []float64) (value float64) {
	for i := range x {
		g[i] = math.Pow10(i) * (x[i] - 1)
		value += g[i] * (x[i] - 1) / 2
	}
	return value
}

func (stiff) Precondition(dst, g []float64) {
	for i := range g {
		dst[i] = g[i] / math.Pow10(i)
	}
}

func TestAnExactPreconditionerEndsInTwoSteps(t *testing.T) {
	m := New(nil, 3)
	m.Function, m.Preconditioner = stiff{}, stiff{}
	m.Start(make([]float64, 9), 0.25)
	start := m.Value()
	m.Step()
	m.Step()
	if m.Value() > 1e-12*start {
		t.Errorf("the value fell from %g to %g", start, m.Value())
	}
}
