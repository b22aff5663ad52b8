package presolve

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// slackOf is a nonnegative variable that is in one row and nowhere else, not even the objective.
type slackOf struct {
	block       int
	index       int32
	coefficient float64 // zero if the row has no such variable
}

// opposite is a pair of rows aᵀx ≤ β and aᵀx ≥ β, each written with a slack.
type opposite struct {
	multiple
	coefficient float64 // of the leader's slack
}

// oppositeStep keeps the leader of each pair as an equality, and removes both slacks.
type oppositeStep struct {
	*rearrangement
	pairs []opposite
}

// mergeOpposites finds equalities written as two inequalities, which leave no interior.
func (r *reducer) mergeOpposites() {
	p := r.Problem
	slacks := findSlacks(p)
	if slacks == nil {
		return
	}
	drop, labels := make([]bool, len(p.RHS)), make([][]label, len(p.Blocks))
	var pairs []opposite
	for _, m := range hyperplanes(p, slacks).multiples() {
		first, second := slacks[m.leader], slacks[m.vector]
		if first.coefficient*second.coefficient*m.ratio < 0 {
			pairs, drop[m.vector] = append(pairs, opposite{m, first.coefficient}), true
			newLabels(p, labels, first.block)[first.index] = removed
			newLabels(p, labels, second.block)[second.index] = removed
			slacks[m.leader].coefficient = 0
		}
	}
	if len(pairs) == 0 {
		return
	}
	if a := rearrange(p, drop, labels); a.usable() {
		r.advance(a.to, oppositeStep{a, pairs})
		r.note("merged %s of opposite inequalities", len(pairs), "pair")
	}
}

// findSlacks returns a slack for each row that has one, or nil if none does.
func findSlacks(p *model.Problem) (slacks []slackOf) {
	for k, b := range p.Blocks {
		if b.Kind != model.Nonnegative || !movable(p, k) {
			continue
		}
		uses := countUses(b.N, mapsOf(p, k))
		for _, e := range b.A.Entries {
			if uses[e.I] == 1 {
				if slacks == nil {
					slacks = make([]slackOf, len(p.RHS))
				}
				slacks[e.Row] = slackOf{k, e.I, e.Value}
			}
		}
	}
	return slacks
}

// countUses counts the coefficients of each entry of a vector block.
func countUses(n int, maps []*model.Map) []int32 {
	uses := make([]int32, n)
	for _, m := range maps {
		for _, e := range m.Entries {
			uses[e.I]++
		}
	}
	return uses
}

// hyperplanes lists (a, β) for each row aᵀx + σ·slack = β.
func hyperplanes(p *model.Problem, slacks []slackOf) table {
	marked, offsets := sparseRows(p), make([]uint64, len(p.Blocks)+1)
	for i := range marked {
		marked[i] = marked[i] && slacks[i].coefficient != 0
	}
	for k, b := range p.Blocks {
		offsets[k+1] = offsets[k] + uint64(b.N)*uint64(b.N)
	}
	return newTable(len(p.RHS), func(add func(int, cell)) {
		eachCoefficient(p, marked, func(row int, c cell) {
			if s := slacks[row]; c.key != offsets[s.block]+uint64(s.index)*uint64(p.Blocks[s.block].N+1) {
				add(row, c)
			}
		})
		for i, b := range p.RHS {
			if marked[i] && b != 0 {
				add(i, cell{math.MaxUint64, b})
			}
		}
	})
}

// restore gives the equality's multiplier to the inequality whose sign it has.
func (s oppositeStep) restore(ctx context.Context, reduced *model.Solution, what cargo) *model.Solution {
	sol := s.rearrangement.restore(ctx, reduced, what)
	for _, pair := range s.pairs {
		if y := sol.Y[pair.leader]; y*pair.coefficient > 0 {
			sol.Y[pair.leader], sol.Y[pair.vector] = 0, y/pair.ratio
		}
	}
	return sol
}

func (s oppositeStep) reduce(sol *model.Solution) *model.Solution {
	out := s.rearrangement.reduce(sol)
	for _, pair := range s.pairs {
		out.Y[s.row(pair.leader)] += pair.ratio * sol.Y[pair.vector]
	}
	return out
}
