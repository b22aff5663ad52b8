package ipm

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/standard"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

func TestKnownOptimaInDoubleDouble(t *testing.T) {
	for _, c := range knownCases() {
		t.Run(c.Name, func(t *testing.T) {
			control, j := newControl(t, c.Problem, 2, tolerance)
			s := mustPrepare(t, c.Problem, control)
			if !s.turnPrecise(math.Inf(1)) {
				t.Fatal("the arithmetic did not change")
			}
			wantAnswer(t, c, s, j)
		})
	}
}

func TestBothArithmeticsGiveOneDirection(t *testing.T) {
	for _, c := range append(knownCases(), testproblem.ThetaCycle(101)) {
		t.Run(c.Name, func(t *testing.T) {
			control, _ := newControl(t, c.Problem, 1, tolerance)
			s := mustPrepare(t, c.Problem, control)
			if s.form.Free > 0 {
				return // their scaling depends on the arithmetic
			}
			s.start()
			s.iterate()
			s.measure()
			direction := func() []float64 {
				s.factor()
				s.predict()
				s.cones.remember(1, &s.d)
				s.newton(standard.Aim{Centre: s.mu / 2, SecondOrder: true}, &s.d, 1)
				return slices.Concat(s.d.x, s.d.s)
			}
			plain := direction()
			s.turnPrecise(math.Inf(1))
			if distance := floats.Distance(plain, direction(), 2); !(distance <= 1e-6*floats.Norm(plain, 2)) {
				t.Errorf("the directions differ by %g in a length of %g", distance, floats.Norm(plain, 2))
			}
		})
	}
}

// unattained adds ⟨uuᵀ,X⟩ = 0 to a planted problem, for a null vector u of its solution, and uvᵀ + vuᵀ
// to its objective. That leaves the optimum alone, but no feasible X is positive definite, and the dual
// reaches the optimum only in the limit.
func unattained(seed uint64) testproblem.Case {
	const n, m = 8, 12
	c := testproblem.Planted(seed, m, shape(model.Semidefinite, n))
	r, u, v := c.Solution.Blocks[0], testproblem.Ones(n), make([]float64, n)
	for column := range r.Rank { // the columns are orthogonal
		for i := range v {
			v[i] = r.Data[i*r.Rank+column]
		}
		floats.AddScaled(u, -floats.Dot(u, v)/floats.Dot(v, v), v)
	}
	block := &c.Problem.Blocks[0]
	block.A = testproblem.Sparse(slices.Concat(block.A.Entries, testproblem.Outer(m, 1, u))...)
	for i := range n {
		for j := i; j < n; j++ {
			block.C.Entries = append(block.C.Entries, testproblem.Entry(0, i, j, u[i]*v[j]+v[i]*u[j]))
		}
	}
	block.C.Canonicalize()
	c.Problem.RHS = append(c.Problem.RHS, 0)
	return c
}

func TestIllPosedProblemsTurnPrecise(t *testing.T) {
	turned := 0
	for seed := range uint64(10) {
		if solveCase(t, unattained(seed), 1, tolerance).precise != nil {
			turned++
		}
	}
	if turned == 0 {
		t.Error("every solve stayed in float64")
	}
}
