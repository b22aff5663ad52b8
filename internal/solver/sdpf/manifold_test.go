package sdpf

import (
	"math"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/monitor"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/weight"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

// The cases cover the spheres, a trace beside other rows, and a general variety.
func TestRetractionIsFeasibleAndGradientMatchesFiniteDifferences(t *testing.T) {
	planted := testproblem.Planted(1, 20, testproblem.Shape{Kind: 's', N: 12})
	for _, c := range []testproblem.Case{testproblem.MaxCutCycle(40), testproblem.ThetaCycle(31), planted} {
		t.Run(c.Name, func(t *testing.T) {
			p := lowrank.NewProblem(nil, c.Problem, 1, 0)
			m := monitor.New(p, stage.Control{Tol: 1e-10})
			m.Start(nil, 10)
			m.Budget.Work = stage.Work(math.Inf(1))
			s := New(t.Context(), m, weight.New(p), true)
			var on manifold = s.variety
			if s.variety == nil {
				on = newSpheres(p)
			} else {
				s.approach(t.Context())
			}
			x, g, residual := slices.Clone(s.it.X), p.Space.New(), make([]float64, len(p.B))
			on.Evaluate(x, g)
			on.Evaluate(x, g) // a projection refines the last one's multipliers
			p.Equal().Image(residual, x)
			vec.Axpy(-1, p.B, residual)
			if !(vec.Norm(residual) <= 1e-12*vec.Norm(p.B)) {
				t.Fatalf("the retraction left a residual of %g", vec.Norm(residual))
			}
			d := p.Random(10).X
			along := func(step float64) float64 {
				moved := p.Space.New()
				vec.Combine(moved, 1, x, step, d)
				return on.Evaluate(moved, p.Space.New())
			}
			const h = 1e-5
			got, want := vec.Dot(g, d), (along(h)-along(-h))/(2*h)
			if !(math.Abs(got-want) <= 1e-5*(1+math.Abs(want))) {
				t.Errorf("slope %g, finite difference %g", got, want)
			}
		})
	}
}
