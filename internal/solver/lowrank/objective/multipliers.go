package objective

import (
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// EachMultiplier pairs each place for a set's multiplier in the solution with the objective's own.
func (o *Objective) EachMultiplier(solution *model.Solution, visit func(stored *[]float64, ours []float64)) {
	bound := func(block int, ours []float64) {
		if solution.Bound == nil {
			solution.Bound = make([][]float64, len(o.problem.Blocks))
		}
		visit(&solution.Bound[block], ours)
	}
	for _, set := range o.sets {
		switch set.role {
		case inequalityRole:
			visit(&solution.Inequality, set.multipliers)
		case conicRole:
			visit(&solution.Conic, set.multipliers)
		case boundRole:
			bound(set.block, set.multipliers)
		}
	}
	for _, term := range o.entry {
		for block, ours := range term.multipliers() {
			bound(block, ours)
		}
	}
}

// UpdateMultipliers takes the step μ ← μ⁺ at the last point evaluated.
func (o *Objective) UpdateMultipliers() {
	for _, set := range o.sets {
		copy(set.multipliers, set.next)
	}
	for _, term := range o.entry {
		if len(term.multipliers()) > 0 {
			term.evaluate(o.factors, o.Penalty, true)
		}
	}
}

// ClearMultipliers sets them to zero.
func (o *Objective) ClearMultipliers() {
	for _, set := range o.sets {
		clear(set.multipliers)
	}
	for _, term := range o.entry {
		for _, values := range term.multipliers() {
			clear(values)
		}
	}
}

// RecoverConeMultipliers sets the multiplier of each second-order block, which a solution does not store, to
// its dual slack. Slack returns that of the scalars, given the weights of the objective's rows.
func (o *Objective) RecoverConeMultipliers(image func() []float64, slack func(weights []float64) []float64) {
	if !slices.ContainsFunc(o.sets, func(set *setRows) bool { return set.role == blockConeRole }) {
		return
	}
	weights := make([]float64, o.Rows)
	o.OfImage(image(), weights)
	for _, set := range o.sets {
		vec.Scale(weights[set.first:][:len(set.multipliers)], -1, set.multipliers)
	}
	scalars := slack(weights)
	for _, set := range o.sets {
		if set.role != blockConeRole {
			continue
		}
		for i := range set.multipliers {
			scalar := o.space.Place[set.block] + i
			set.multipliers[i] = scalars[scalar] / o.space.ScalarScale[scalar]
		}
		set.project(set.multipliers)
	}
}
