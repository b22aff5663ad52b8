package sdpf

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

// eachFrames visits problems whose fixed blocks have several orders, and unequal diagonals.
func eachFrames(t *testing.T, visit func(t *testing.T, c testproblem.Case, p *lowrank.Problem)) {
	for _, order := range []int{2, 3, lowrank.WidestGroup} {
		plain := testproblem.Synchronisation(uint64(order), 6, order)
		for _, c := range []testproblem.Case{plain, plain.Rescaled(rand.New(rand.NewPCG(1, 1)), 1, 1)} {
			t.Run(c.Name, func(t *testing.T) {
				p := lowrank.NewProblem(nil, c.Problem, 1, 0)
				if p.Group == nil {
					t.Fatal("the fixed blocks were not recognised")
				}
				visit(t, c, p)
			})
		}
	}
}

func TestFramesRetractExactly(t *testing.T) {
	eachFrames(t, func(t *testing.T, _ testproblem.Case, p *lowrank.Problem) {
		random := p.Random(lowrank.WidestGroup + 2).X
		f, image := newFrames(p), make([]float64, len(p.B))
		for name, x := range map[string][]float64{"a random point": random, "zero": p.Space.New()} {
			f.Evaluate(x, p.Space.New())
			p.Equal().Image(image, x)
			if !floats.EqualApprox(image, p.B, 1e-12) {
				t.Errorf("from %s the residual is %g", name, floats.Distance(image, p.B, 2))
			}
			again := slices.Clone(x)
			f.Evaluate(again, p.Space.New())
			if !floats.EqualApprox(again, x, 1e-12) {
				t.Errorf("from %s, a second retraction moved the point", name)
			}
		}
	})
}

func TestFramesGradientIsTangentAndIsTheSlackTimesR(t *testing.T) {
	eachFrames(t, func(t *testing.T, _ testproblem.Case, p *lowrank.Problem) {
		it, d := p.Random(lowrank.WidestGroup+2), p.Random(lowrank.WidestGroup+2).X
		f, g, slack, normal := newFrames(p), p.Space.New(), p.Space.New(), make([]float64, len(p.B))
		f.Evaluate(it.X, g)
		f.multipliers(it.Y)
		p.SlackProduct(slack, it, p.NewRows(), p.NewRows())
		if miss := floats.Distance(g, slack, 2); !(miss <= 1e-11*vec.Norm(g)) {
			t.Errorf("the gradient differs from S·R by %g", miss)
		}
		f.tangent(d)
		for name, v := range map[string][]float64{"the gradient": g, "a projection": d} {
			p.Equal().Cross(normal, it.X, v)
			if !(vec.Norm(normal) <= 1e-11*vec.Norm(v)*vec.Norm(it.X)) {
				t.Errorf("%s has a normal part of %g", name, vec.Norm(normal))
			}
		}
		along := func(step float64) float64 {
			moved := p.Space.New()
			vec.Combine(moved, 1, it.X, step, d)
			return f.Evaluate(moved, p.Space.New())
		}
		h := 1e-6 * vec.Norm(it.X) / vec.Norm(d)
		if got, want := vec.Dot(g, d), (along(h)-along(-h))/(2*h); !(math.Abs(got-want) <= 1e-6*vec.Norm(g)*vec.Norm(d)) {
			t.Errorf("slope %g, finite difference %g", got, want)
		}
	})
}

func TestFramesRecoverPlantedMultipliers(t *testing.T) {
	eachFrames(t, func(t *testing.T, c testproblem.Case, p *lowrank.Problem) {
		it := p.Import(*c.Solution)
		clear(it.Y)
		f := newFrames(p)
		f.Evaluate(it.X, p.Space.New())
		f.multipliers(it.Y)
		if got := p.Export(it).Y; !floats.EqualApprox(got, c.Solution.Y, 1e-9) {
			t.Errorf("multipliers %v, want %v", got, c.Solution.Y)
		}
	})
}
