package sdpf

import (
	"math"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
	"github.com/sdpfplus/sdpfplus/internal/solver/weight"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

// The cases cover the spheres, a trace beside other rows, and a general variety.
func TestRetractionIsFeasibleAndGradientMatchesFiniteDifferences(t *testing.T) {
	planted := testproblem.Planted(1, 20, testproblem.Shape{Kind: 's', N: 12})
	for _, c := range []testproblem.Case{testproblem.MaxCutCycle(40), testproblem.ThetaCycle(31), planted} {
		t.Run(c.Name, func(t *testing.T) {
			p := factored.NewProblem(nil, c.Problem, 1)
			r := newRun(t.Context(), factored.NewMonitor(p, stage.Control{Tol: 1e-10}), weight.New(p, 0), true, p.Random(10))
			if r.variety != nil {
				r.approach(t.Context())
			}
			x, g, residual := slices.Clone(r.it.X), p.New(), make([]float64, len(p.B))
			r.manifold.Evaluate(x, g)
			r.manifold.Evaluate(x, g) // a projection refines the last one's multipliers
			p.Equal().Image(residual, x)
			if vec.Axpy(-1, p.B, residual); !(vec.Norm(residual) <= 1e-12*vec.Norm(p.B)) {
				t.Fatalf("the retraction left a residual of %g", vec.Norm(residual))
			}
			d := p.Random(10).X
			along := func(step float64) float64 {
				moved := p.New()
				vec.Combine(moved, 1, x, step, d)
				return r.manifold.Evaluate(moved, p.New())
			}
			const h = 1e-5
			got, want := vec.Dot(g, d), (along(h)-along(-h))/(2*h)
			if !(math.Abs(got-want) <= 1e-5*(1+math.Abs(want))) {
				t.Errorf("slope %g, finite difference %g", got, want)
			}
		})
	}
}
