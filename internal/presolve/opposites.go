package presolve

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/units"
)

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
		if first.Coefficient*second.Coefficient*m.ratio < 0 {
			pairs, drop[m.vector] = append(pairs, opposite{m, first.Coefficient}), true
			newLabels(p, labels, first.Block)[first.Index] = removed
			newLabels(p, labels, second.Block)[second.Index] = removed
			slacks[m.leader].Coefficient = 0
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

// findSlacks returns the slack of each row, with a zero coefficient if it has none; or nil if no row has one.
func findSlacks(p *model.Problem) (slacks []units.Slack) {
	for _, s := range units.Slacks(p) {
		if p.Blocks[s.Block].Kind == model.Nonnegative && movable(p, s.Block) {
			if slacks == nil {
				slacks = make([]units.Slack, len(p.RHS))
			}
			slacks[s.Row] = s
		}
	}
	return slacks
}

// hyperplanes lists (a, β) for each row aᵀx + σ·slack = β.
func hyperplanes(p *model.Problem, slacks []units.Slack) table {
	marked, offsets := sparseRows(p), make([]uint64, len(p.Blocks)+1)
	for i := range marked {
		marked[i] = marked[i] && slacks[i].Coefficient != 0
	}
	for k, b := range p.Blocks {
		offsets[k+1] = offsets[k] + uint64(b.N)*uint64(b.N)
	}
	return newTable(len(p.RHS), func(add func(int, cell)) {
		eachCoefficient(p, marked, func(row int, c cell) {
			if s := slacks[row]; c.key != offsets[s.Block]+uint64(s.Index)*uint64(p.Blocks[s.Block].N+1) {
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
func (s oppositeStep) restore(ctx context.Context, reduced *model.Solution, kind solutionKind) *model.Solution {
	sol := s.rearrangement.restore(ctx, reduced, kind)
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
