package testproblem

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// derived copies a case in standard form, without its solution.
func (c Case) derived(how string) Case {
	p := &model.Problem{Blocks: slices.Clone(c.Problem.Blocks), RHS: slices.Clone(c.Problem.RHS)}
	for k := range p.Blocks {
		b := &p.Blocks[k]
		b.A.Entries, b.C.Entries = slices.Clone(b.A.Entries), slices.Clone(b.C.Entries)
	}
	return Case{Name: c.Name + "/" + how, Problem: p, Status: c.Status, Optimum: c.Optimum}
}

// Term is a multiple of an equality.
type Term struct {
	Row    int
	Weight float64
}

// Recombined replaces each equality by a sum of terms. The feasible set stays if the sums are independent.
func (c Case) Recombined(sum func(row int) []Term) Case {
	d := c.derived("recombined")
	uses := make([][]Term, len(c.Problem.RHS))
	clear(d.Problem.RHS)
	for row := range uses {
		for _, term := range sum(row) {
			uses[term.Row] = append(uses[term.Row], Term{row, term.Weight})
			d.Problem.RHS[row] += term.Weight * c.Problem.RHS[term.Row]
		}
	}
	for k, b := range c.Problem.Blocks {
		var entries []model.Entry
		for _, e := range b.A.Entries {
			for _, use := range uses[e.Row] {
				entries = append(entries, Entry(use.Row, int(e.I), int(e.J), use.Weight*e.Value))
			}
		}
		d.Problem.Blocks[k].A = Sparse(entries...)
	}
	return d
}

// Infeasible adds a row that asks for an objective well below the optimum, and drops the objective.
func (c Case) Infeasible() Case {
	d := c.derived("infeasible")
	p := d.Problem
	for k := range p.Blocks {
		b := &p.Blocks[k]
		for _, e := range b.C.Entries {
			b.A.Entries = append(b.A.Entries, Entry(len(p.RHS), int(e.I), int(e.J), e.Value))
		}
		b.C = model.Map{}
	}
	p.RHS, d.Status = append(p.RHS, c.Optimum-c.margin()), model.PrimalInfeasible
	return d
}

// Unbounded keeps all multiples of the feasible points, and lowers the objective until it falls along the
// solution, by the slope for each row. The first right-hand side must not be zero.
func (c Case) Unbounded(slope float64) Case {
	rhs := c.Problem.RHS
	d := c.Recombined(func(row int) []Term {
		row = max(row, 1) // the first row gives way to a copy of the second
		return []Term{{row, 1}, {0, -rhs[row] / rhs[0]}}
	})
	clear(d.Problem.RHS)
	for k, b := range c.Problem.Blocks {
		cost := &d.Problem.Blocks[k].C
		for _, e := range b.A.Entries {
			if e.Row == 0 {
				e.Value *= -(c.Optimum + slope*c.margin()) / rhs[0]
				cost.Entries = append(cost.Entries, e)
			}
		}
		cost.Canonicalize()
	}
	d.Name, d.Status = fmt.Sprint(c.Name, "/unbounded-", slope), model.DualInfeasible
	return d
}

// margin is a large change of the objective.
func (c Case) margin() float64 { return float64(len(c.Problem.RHS)) + math.Abs(c.Optimum) }

// WithSlackBounds bounds each entry above the diagonal of the first block from one side, by a row with a slack.
// One bound in ten is active at the recorded solution, which stays optimal.
func (c Case) WithSlackBounds(rng *rand.Rand) Case {
	d := c.derived("slack-bounds")
	p, slacks := d.Problem, model.Block{Kind: model.Nonnegative}
	b := &p.Blocks[0]
	for j := range b.N {
		for i := range j {
			row, a, sign := len(p.RHS), 0.5+rng.Float64(), float64(1-2*rng.IntN(2))
			limit := a * valueAt(c.Solution.Blocks[0], i, j)
			if rng.IntN(10) == 0 {
				y := -sign * (0.1 + rng.Float64())
				b.C.Entries, d.Optimum = append(b.C.Entries, Entry(0, i, j, a*y)), d.Optimum+limit*y
			} else {
				limit += sign * (0.1 + rng.Float64())
			}
			b.A.Entries, p.RHS = append(b.A.Entries, Entry(row, i, j, a)), append(p.RHS, limit)
			slacks.A.Entries = append(slacks.A.Entries, Entry(row, slacks.N, slacks.N, sign))
			slacks.N++
		}
	}
	b.C.Canonicalize()
	p.Blocks = append(p.Blocks, slacks)
	return d
}

// AsLMI writes the problem as a modelling tool does, on the dual side: each entry of X is a multiplier, and X
// is the slack. The equalities become a free block, or pairs of opposite inequalities.
func (c Case) AsLMI(opposites bool) Case {
	p, m := &model.Problem{}, len(c.Problem.RHS)
	equalities, signs := model.Block{Kind: model.Free, N: m}, []float64{1}
	if opposites {
		equalities, signs = model.Block{Kind: model.Nonnegative, N: 2 * m}, []float64{1, -1}
	}
	for _, b := range c.Problem.Blocks {
		slack, unknown := model.Block{Kind: b.Kind, N: b.N}, map[[2]int32]int{}
		for i := range b.N {
			for j := i; j == i || j < b.N && b.Kind == model.Semidefinite; j++ {
				unknown[[2]int32{int32(i), int32(j)}] = len(p.RHS)
				slack.A.Entries, p.RHS = append(slack.A.Entries, Entry(len(p.RHS), i, j, -1)), append(p.RHS, 0)
			}
		}
		for _, e := range b.C.Entries {
			p.RHS[unknown[[2]int32{e.I, e.J}]] = -model.Multiplicity(e.I, e.J) * e.Value
		}
		for side, sign := range signs {
			for _, e := range b.A.Entries {
				at, value := side*m+int(e.Row), sign*model.Multiplicity(e.I, e.J)*e.Value
				equalities.A.Entries = append(equalities.A.Entries, Entry(unknown[[2]int32{e.I, e.J}], at, at, value))
			}
		}
		if b.Kind != model.Free {
			p.Blocks = append(p.Blocks, slack)
		}
	}
	for at := range equalities.N {
		equalities.C.Entries = append(equalities.C.Entries, Entry(0, at, at, signs[at/m]*c.Problem.RHS[at%m]))
	}
	equalities.A.Canonicalize()
	equalities.C.Canonicalize()
	p.Blocks = append(p.Blocks, equalities)
	return Case{Name: c.Name + "/lmi-" + equalities.Kind.String(), Problem: p, Status: c.Status.Opposite(), Optimum: -c.Optimum}
}
