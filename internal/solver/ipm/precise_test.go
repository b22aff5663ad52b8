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

// unattained minimises 2⟨uvᵀ,X⟩ subject to ⟨uuᵀ,X⟩ = 0 and tr X = 1, for orthogonal u and v. No
// feasible X is positive definite, and the dual reaches the optimum of 0 only in the limit.
func unattained() testproblem.Case {
	u, v := []float64{1, 2, 2}, []float64{2, 1, -2}
	var c []model.Entry
	a := testproblem.Outer(0, 1, u)
	for i := range 3 {
		a = append(a, testproblem.Entry(1, i, i, 1))
		for j := i; j < 3; j++ {
			c = append(c, testproblem.Entry(0, i, j, (u[i]*v[j]+v[i]*u[j])/9))
		}
	}
	block := model.Block{Kind: model.Semidefinite, N: 3, A: testproblem.Sparse(a...), C: testproblem.Sparse(c...)}
	return testproblem.Case{Name: "unattained", Problem: &model.Problem{Blocks: []model.Block{block}, RHS: []float64{0, 1}}, Status: model.Optimal}
}

func TestIllPosedProblemTurnsPrecise(t *testing.T) {
	if s := solveCase(t, unattained(), 1, tolerance/10); s.precise == nil {
		t.Error("the solve stayed in float64, so it tests nothing")
	}
}
