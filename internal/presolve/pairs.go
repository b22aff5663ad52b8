package presolve

import (
	"context"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// freePair is a free variable written as z = plus − weight·minus.
type freePair struct {
	plus, minus place
	weight      float64
}

// pairStep makes plus a free variable and removes minus.
type pairStep struct {
	*rearrangement
	pairs []freePair
}

// mergePairs finds nonnegative variables with opposite columns. Their sum is unbounded over the
// solutions, and the dual has no interior.
func (r *reducer) mergePairs() {
	p := r.Problem
	columns, owners := nonnegativeColumns(p)
	labels, taken := make([][]label, len(p.Blocks)), make([]bool, len(columns))
	var pairs []freePair
	for _, m := range columns.multiples() {
		if m.ratio < 0 && !taken[m.leader] {
			plus, minus := owners[m.leader], owners[m.vector]
			pairs, taken[m.leader] = append(pairs, freePair{plus, minus, -m.ratio}), true
			newLabels(p, labels, int(plus.block))[plus.index] = toFree
			newLabels(p, labels, int(minus.block))[minus.index] = removed
		}
	}
	if len(pairs) > 0 {
		a := rearrange(p, nil, labels)
		r.advance(a.to, pairStep{a, pairs})
		r.note("found %s written as a difference", len(pairs), "free variable")
	}
}

// nonnegativeColumns lists all the coefficients of each movable nonnegative variable, with its place.
func nonnegativeColumns(p *model.Problem) (columns table, owners []place) {
	for k, b := range p.Blocks {
		if b.Kind != model.Nonnegative || !movable(p, k) {
			continue
		}
		columns = append(columns, newTable(b.N, func(add func(int, cell)) {
			for t, m := range p.Maps(k) {
				for _, e := range m.Entries {
					add(int(e.I), cell{uint64(t)<<32 | uint64(e.Row), e.Value})
				}
			}
		})...)
		for i := range b.N {
			owners = append(owners, place{int32(k), int32(i)})
		}
	}
	return columns, owners
}

func (at place) in(sol *model.Solution) *float64 { return &sol.Blocks[at.block].Data[at.index] }

func (s pairStep) restore(ctx context.Context, reduced *model.Solution, kind solutionKind) *model.Solution {
	sol := s.rearrangement.restore(ctx, reduced, kind)
	for _, pair := range s.pairs {
		z := *pair.plus.in(sol)
		*pair.plus.in(sol), *pair.minus.in(sol) = max(z, 0), max(-z, 0)/pair.weight
	}
	return sol
}

func (s pairStep) reduce(sol *model.Solution) *model.Solution {
	out := s.rearrangement.reduce(sol)
	for _, pair := range s.pairs {
		*s.places[pair.plus.block][pair.plus.index].in(out) -= pair.weight * *pair.minus.in(sol)
	}
	return out
}
