package sdpf

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

func TestSweepsDescendAndAgreeWithTheSpheres(t *testing.T) {
	team := par.NewTeam(3)
	defer team.Close()
	var values []float64
	for _, team := range []*par.Team{nil, team} {
		p := lowrank.NewProblem(team, testproblem.Synchronisation(1, 700, 1).Problem, 1, 0)
		if !suitsSweeps(p) {
			t.Fatal("a sparse objective on the spheres does not get sweeps")
		}
		s := newSweeps(p, &stage.Account{})
		s.Start(p.Random(5).X, 0)
		for range 20 {
			before := s.Value()
			s.Step()
			if !(s.Value() < before) {
				t.Fatalf("a sweep with ω = %g raised the value from %g to %g", s.omega, before, s.Value())
			}
		}
		values = append(values, s.Value())

		reference, g := newSpheres(p), p.Space.New()
		got, want := make([]float64, len(p.B)), make([]float64, len(p.B))
		tracked, value := s.Value(), reference.Evaluate(slices.Clone(s.X()), g)
		s.multipliers(got)
		reference.multipliers(want)
		if !floats.EqualApprox(append(got, tracked, s.GradientNorm()), append(want, value, vec.Norm(g)), 1e-10) {
			t.Errorf("value %g and gradient %g, want %g and %g, or other multipliers", tracked, s.GradientNorm(), value, vec.Norm(g))
		}
	}
	if values[0] != values[1] {
		t.Errorf("the value depends on the threads: %v", values)
	}
}

func TestRelaxationFindsYoungsOptimum(t *testing.T) {
	const mu = 0.9995
	r, size := relaxation{omega: firstOmega}, 1.0
	for range 600 {
		root := r.omega*mu/2 + math.Sqrt(max(0, vec.Square(r.omega*mu/2)-r.omega+1))
		size *= max(root*root, r.omega-1)
		r.adapt(size * size)
	}
	if best := 2 / (1 + math.Sqrt(1-mu*mu)); math.Abs(r.omega-best) > (2-best)/5 {
		t.Errorf("ω = %g, want %g", r.omega, best)
	}
}
