package presolve

import (
	"context"
	"slices"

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
	pairs, copies []freePair // the copies are further multiples of a pair's column, and are removed
}

// mergePairs finds nonnegative variables with opposite columns. Their sum is unbounded over the
// solutions, and the dual has no interior.
func (r *reducer) mergePairs() {
	p := r.Problem
	columns, owners := nonnegativeColumns(p)
	labels, partner, multiples := make([][]label, len(p.Blocks)), map[int]int{}, columns.multiples()
	for _, m := range multiples {
		if _, taken := partner[m.leader]; m.ratio < 0 && !taken {
			partner[m.leader] = m.vector
		}
	}
	var pairs, copies []freePair
	for _, m := range multiples {
		second, free := partner[m.leader]
		if !free {
			continue
		}
		pair := freePair{owners[m.leader], owners[m.vector], -m.ratio}
		newLabels(p, labels, int(pair.plus.block))[pair.plus.index] = toFree
		newLabels(p, labels, int(pair.minus.block))[pair.minus.index] = removed
		if m.vector == second {
			pairs = append(pairs, pair)
		} else {
			copies = append(copies, pair)
		}
	}
	if len(pairs) > 0 {
		a := rearrange(p, nil, labels)
		r.advance(a.to, pairStep{a, pairs, copies})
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
	for _, pair := range slices.Concat(s.pairs, s.copies) {
		*s.places[pair.plus.block][pair.plus.index].in(out) -= pair.weight * *pair.minus.in(sol)
	}
	return out
}
