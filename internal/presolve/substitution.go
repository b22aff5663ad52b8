package presolve

import (
	"context"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// substitution says that a free variable z was solved for in the pivot's row, as the problem then was.
type substitution struct {
	variable  place
	pivot     model.Entry   // the row, and z's coefficient there
	others    []model.Entry // likewise for the other rows that z was in
	terms     []term        // of the row
	rhs, cost float64
}

// substitutionStep is the way back from substituteFree.
type substitutionStep struct {
	*rearrangement
	done   []substitution
	offset float64
}

func (s substitutionStep) objective() (slope, offset float64) { return 1, s.offset }

// restore finds each z from its row, and the row's multiplier from z's dual equation, the last first.
func (s substitutionStep) restore(ctx context.Context, reduced *model.Solution, kind solutionKind) *model.Solution {
	sol := s.rearrangement.restore(ctx, reduced, kind)
	for _, sub := range slices.Backward(s.done) {
		rhs, cost := sub.rhs, sub.cost
		if kind == multipliers || kind == direction {
			rhs, cost = 0, 0
		}
		for _, t := range sub.terms { // z itself is still zero
			rhs -= model.Multiplicity(t.i, t.j) * t.value * entryAt(sol.Blocks[t.block], t.i, t.j)
		}
		for _, other := range sub.others {
			cost -= other.Value * sol.Y[other.Row]
		}
		*sub.variable.in(sol), sol.Y[sub.pivot.Row] = rhs/sub.pivot.Value, cost/sub.pivot.Value
	}
	return sol
}
