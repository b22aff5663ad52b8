package ipm

import (
	"fmt"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

func conesOnly(seed uint64) testproblem.Case {
	n := 4 + int(seed)
	return testproblem.Planted(seed, 2*n, shape(model.Nonnegative, n), shape(model.SecondOrder, 4), shape(model.Semidefinite, n))
}

// negativeTrace asks for a trace below zero, which is a planted problem's first constraint.
func negativeTrace(seed uint64, trace float64) testproblem.Case {
	c := conesOnly(seed)
	c.Name, c.Status, c.Problem.RHS[0] = fmt.Sprintf("%s-trace%g", c.Name, trace), model.PrimalInfeasible, trace
	return c
}

// unbounded adds a nonnegative variable that undoes the planted X in every constraint, and gains by it.
func unbounded(seed uint64, gain float64) testproblem.Case {
	c := conesOnly(seed)
	var column []model.Entry
	for row, b := range c.Problem.RHS {
		column = append(column, testproblem.Entry(row, 0, 0, -b))
	}
	c.Problem.Blocks = append(c.Problem.Blocks, model.Block{
		Kind: model.Nonnegative, N: 1, A: testproblem.Sparse(column...), C: testproblem.Sparse(testproblem.Entry(0, 0, 0, -c.Optimum-gain)),
	})
	c.Name, c.Status = fmt.Sprintf("%s-gain%g", c.Name, gain), model.DualInfeasible
	return c
}

func TestCertificates(t *testing.T) {
	cases := []testproblem.Case{testproblem.PrimalInfeasible(), testproblem.DualInfeasible()}
	for seed := range uint64(12) {
		cases = append(cases, negativeTrace(seed, -10), negativeTrace(seed, -0.01), unbounded(seed, 10), unbounded(seed, 0.01))
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) { solveCase(t, c, 1, tolerance) })
	}
}
