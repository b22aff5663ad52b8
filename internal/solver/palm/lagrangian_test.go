package palm

import (
	"math"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/weight"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

// setUp returns the function at a random point and multiplier, with a direction that keeps the faces.
func setUp(t *testing.T, c testproblem.Case) (l *lagrangian, x, d []float64) {
	t.Helper()
	p := lowrank.NewProblem(nil, c.Problem, 1, 0)
	it := p.Random(0)
	for i := range it.Y {
		it.Y[i] = p.Noise()
	}
	w := weight.New(p)
	w.Choose(t.Context(), weight.Exact, 0, 0)
	if err := w.Refresh(t.Context(), it.X, 1e-2); err != nil {
		t.Fatal(err)
	}
	l = newLagrangian(p, w, it.Y)
	l.beta = 0.7
	d = p.Random(0).X
	for i := p.Space.ScalarOffset; i < p.Space.Len; i++ {
		d[i] = p.Noise()
	}
	p.Space.Restrict(d)
	return l, it.X, d
}

func (l *lagrangian) along(x, d []float64, t float64) float64 {
	moved := l.problem.Space.New()
	vec.Combine(moved, 1, x, t, d)
	return l.Evaluate(moved, l.problem.Space.New())
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	for _, c := range slices.Concat(testproblem.Linear(), testproblem.General()) {
		t.Run(c.Name, func(t *testing.T) {
			l, x, d := setUp(t, c)
			g := l.problem.Space.New()
			l.Evaluate(x, g)
			const h = 1e-6
			got, want := vec.Dot(g, d), (l.along(x, d, h)-l.along(x, d, -h))/(2*h)
			if !(math.Abs(got-want) <= 1e-6*(1+math.Abs(want))) {
				t.Errorf("slope %g, finite difference %g", got, want)
			}
		})
	}
}

func TestQuarticIsTheFunctionAlongALine(t *testing.T) {
	for _, c := range testproblem.Linear() {
		l, x, d := setUp(t, c)
		if !l.problem.Objective.Linear() {
			continue
		}
		g := l.problem.Space.New()
		start := l.Evaluate(x, g)
		second, third, fourth := l.expand(x, d)
		for _, s := range []float64{-1, 0.3, 2} {
			got, want := start+s*(vec.Dot(g, d)+s*(second+s*(third+s*fourth))), l.along(x, d, s)
			if !(math.Abs(got-want) <= 1e-9*(1+math.Abs(want))) {
				t.Errorf("%s at %g: quartic %g, function %g", c.Name, s, got, want)
			}
		}
	}
}

func TestMinimiseQuartic(t *testing.T) {
	for _, c := range []struct{ a, b, c, d, want float64 }{
		{-2, 1, 0, 0, 1}, {-32, 0, 0, 1, 2}, {-2, -1, 0, 1, 1}, {-2e-12, 1, 0, 1, 1e-12},
	} {
		if got := minimiseQuartic(c.a, c.b, c.c, c.d); math.Abs(got-c.want) > 1e-9*c.want {
			t.Errorf("%+v: got %g", c, got)
		}
	}
}
