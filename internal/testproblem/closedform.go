// Package testproblem builds small problems whose optima are known, for tests.
package testproblem

import (
	"fmt"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// Case is a problem with its answer.
type Case struct {
	Name     string
	Problem  *model.Problem
	Status   model.Status
	Optimum  float64         // the least value of f, if Status is Optimal
	Solution *model.Solution // a primal and dual solution, or the certificate; nil if not recorded
}

// Entry is shorthand for one coefficient, in the upper triangle.
func Entry(row, i, j int, value float64) model.Entry {
	return model.Entry{Row: int32(row), I: int32(min(i, j)), J: int32(max(i, j)), Value: value}
}

// Sparse is the canonical map with these entries.
func Sparse(entries ...model.Entry) model.Map {
	m := model.Map{Entries: entries}
	m.Canonicalize()
	return m
}

// Ones is the all-ones vector.
func Ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// Outer lists the entries of weight·uuᵀ, as a plain file spells a rank-one matrix.
func Outer(row int, weight float64, u []float64) []model.Entry {
	var entries []model.Entry
	for i := range u {
		for j := i; j < len(u); j++ {
			entries = append(entries, Entry(row, i, j, weight*u[i]*u[j]))
		}
	}
	return entries
}

// unitDiagonal is the feasible set diag(X) = 1, with no objective.
func unitDiagonal(n int) *model.Problem {
	block := model.Block{Kind: model.Semidefinite, N: n}
	for i := range n {
		block.A.Entries = append(block.A.Entries, Entry(i, i, i, 1))
	}
	return &model.Problem{Blocks: []model.Block{block}, RHS: Ones(n)}
}

// cycle minimises weight·⟨L,X⟩ over diag(X) = 1, for the Laplacian L of the n-cycle. Its solution
// places the vertices on a circle, an angle apart.
func cycle(name string, n int, weight, angle float64) Case {
	p := unitDiagonal(n)
	var entries []model.Entry
	var r []float64
	for i := range n {
		entries = append(entries, Entry(0, i, i, 2*weight), Entry(0, i, (i+1)%n, -weight))
		sin, cos := math.Sincos(angle * float64(i))
		r = append(r, cos, sin)
	}
	p.Blocks[0].C = Sparse(entries...)
	y := 2 * weight * (1 - math.Cos(angle))
	return Case{
		Name: fmt.Sprintf("%s-%d", name, n), Problem: p, Status: model.Optimal, Optimum: float64(n) * y,
		Solution: &model.Solution{Blocks: []model.Factor{{Rank: 2, Data: r}}, Y: slices.Repeat([]float64{y}, n)},
	}
}

// MaxCutCycle is the max-cut relaxation of the n-cycle, n ≥ 3, as a minimisation.
func MaxCutCycle(n int) Case {
	return cycle("maxcut", n, -0.25, 2*math.Pi*float64(n/2)/float64(n))
}

// BisectionCycle is the minimum bisection relaxation of the n-cycle. Its last row is ⟨eeᵀ,X⟩ = 0,
// written out in full, so that no feasible point is positive definite.
func BisectionCycle(n int) Case {
	c := cycle("bisection", n, 0.25, 2*math.Pi/float64(n))
	a := &c.Problem.Blocks[0].A
	a.Entries = append(a.Entries, Outer(n, 1, Ones(n))...)
	c.Problem.RHS = append(c.Problem.RHS, 0)
	c.Solution.Y = append(c.Solution.Y, -1/float64(n))
	return c
}

// ThetaCycle is minus the Lovász number of the n-cycle, n ≥ 4, with C = −eeᵀ written out in full.
func ThetaCycle(n int) Case {
	var entries []model.Entry
	for i := range n {
		entries = append(entries, Entry(0, i, i, 1), Entry(i+1, i, (i+1)%n, 1))
	}
	block := model.Block{Kind: model.Semidefinite, N: n, C: Sparse(Outer(0, -1, Ones(n))...), A: Sparse(entries...)}
	p := &model.Problem{Blocks: []model.Block{block}, RHS: make([]float64, n+1)}
	p.RHS[0] = 1
	theta := float64(n) / 2
	if cos := math.Cos(math.Pi / float64(n)); n%2 == 1 {
		theta = float64(n) * cos / (1 + cos)
	}
	return Case{Name: fmt.Sprintf("theta-%d", n), Problem: p, Status: model.Optimal, Optimum: -theta}
}

// PrimalInfeasible asks for X₁₂ = 2 in a correlation matrix.
func PrimalInfeasible() Case {
	p := unitDiagonal(3)
	p.Blocks[0].C = Sparse(Entry(0, 1, 2, 1))
	p.Blocks[0].A.Entries = append(p.Blocks[0].A.Entries, Entry(3, 0, 1, 0.5))
	p.RHS = append(p.RHS, 2)
	ray := &model.Solution{Blocks: []model.Factor{{Rank: 1, Data: make([]float64, 3)}}, Y: []float64{-0.5, -0.5, 0, 1}}
	return Case{Name: "primal-infeasible", Problem: p, Status: model.PrimalInfeasible, Solution: ray}
}

// DualInfeasible minimises −X₁₂ subject to X₁₁ = X₂₂ and X₃₃ = 1, which has no lower bound.
func DualInfeasible() Case {
	block := model.Block{
		Kind: model.Semidefinite, N: 3,
		C: Sparse(Entry(0, 0, 1, -0.5), Entry(0, 1, 2, 0.25)),
		A: Sparse(Entry(0, 0, 0, 1), Entry(0, 1, 1, -1), Entry(1, 2, 2, 1)),
	}
	p := &model.Problem{Blocks: []model.Block{block}, RHS: []float64{0, 1}}
	ray := &model.Solution{Blocks: []model.Factor{{Rank: 1, Data: []float64{1, 1, 0}}}, Y: make([]float64, 2)}
	return Case{Name: "dual-infeasible", Problem: p, Status: model.DualInfeasible, Solution: ray}
}

// Linear lists feasible problems in standard form, over all block kinds.
func Linear() []Case {
	s, l, f, q, r := model.Semidefinite, model.Nonnegative, model.Free, model.SecondOrder, model.Rotated
	return []Case{
		MaxCutCycle(5), MaxCutCycle(40), ThetaCycle(5), ThetaCycle(31), BisectionCycle(24),
		Planted(1, 20, Shape{s, 12}),
		Planted(2, 6, Shape{l, 15}),
		Planted(3, 16, Shape{s, 8}, Shape{s, 5}, Shape{l, 6}),
		Planted(4, 14, Shape{f, 3}, Shape{l, 5}, Shape{s, 7}),
		Planted(5, 7, Shape{q, 5}, Shape{q, 3}, Shape{r, 4}),
		Planted(6, 18, Shape{f, 2}, Shape{l, 4}, Shape{q, 4}, Shape{r, 5}, Shape{s, 6}, Shape{s, 4}),
	}
}
