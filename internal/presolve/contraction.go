package presolve

import (
	"context"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// A contraction may multiply the number of a block's coefficients by mostGrowth.
const mostGrowth = 8

// component is a nonzero of a sparse vector.
type component struct {
	index int32
	value float64
}

// expansion writes some rows of a block's R as combinations of the others. It is nil at a row that stays.
type expansion [][]component

// contraction removes a face X·v = 0 with sparse vectors v by solving each equation for one index, which keeps the
// problem sparse. Its faceStep has a piece for each v.
type contraction struct {
	*faceStep
	expansions []expansion // for each block, or nil
	makeup     []ingredient
}

// ingredient says that a multiple t of the pieces of one row enters S when y[row] gains t·weight.
type ingredient struct {
	pieces, row int32
	weight      float64
}

// mergeTies contracts the indices that fixed entries tie together, or else a large, sparse semidefinite row does.
func (r *reducer) mergeTies() {
	if r.faces > 0 { // a second lift would square the multipliers
		return
	}
	p, count := r.Problem, len(r.Problem.Blocks)
	c := &contraction{faceStep: &faceStep{before: p, team: r.team, tol: r.Tol, pieces: make([][]piece, count)}, expansions: make([]expansion, count)}
	q, labels, lengths := shallowCopy(p), make([][]label, count), rowLengths(p)
	for k, b := range p.Blocks {
		if b.Kind != model.Semidefinite || !movable(p, k) {
			continue
		}
		if ties := findTies(p, k, lengths); len(ties) > 0 {
			c.join(k, ties)
		} else {
			c.factorSparseRows(k, lengths)
		}
		if c.expansions[k] != nil {
			c.contract(q, k, newLabels(p, labels, k))
		}
	}
	if c.removed == 0 {
		return
	}
	if c.rearrangement = rearrange(q, nil, labels); c.usable() {
		r.faces, r.Tied = 1, true
		r.advance(c.to, c)
		r.note("removed %s of R that the constraints tie to others", c.removed, "row")
	}
}

// of returns row i's combination, using the given space if that is the row itself.
func (x expansion) of(i int32, space *[1]component) []component {
	if x[i] != nil {
		return x[i]
	}
	space[0] = component{i, 1}
	return space[:]
}

// affordable reports whether the maps stay sparse.
func (x expansion) affordable(maps []*model.Map) bool {
	before, after := 0, 0
	for _, m := range maps {
		before += len(m.Entries)
		for _, e := range m.Entries {
			after += max(1, len(x[e.I])) * max(1, len(x[e.J]))
		}
	}
	return after <= mostGrowth*before
}

// contract moves block k's coefficients to the indices that stay, and labels the others.
func (c *contraction) contract(q *model.Problem, k int, labels []label) {
	x := c.expansions[k]
	for _, m := range q.Maps(k) {
		*m = model.Map{Entries: x.entries(m.Entries), LowRank: slices.Clone(m.LowRank)}
		for at, part := range m.LowRank {
			m.LowRank[at].Vector = x.vector(part.Vector)
		}
	}
	for i, terms := range x {
		if terms != nil {
			labels[i] = removed
			c.removed++
		}
	}
}

// entries returns TᵀAT for R = T·R', in canonical form and without what cancels.
func (x expansion) entries(given []model.Entry) []model.Entry {
	var all []model.Entry
	var first, second [1]component
	for _, e := range given {
		for _, a := range x.of(e.I, &first) {
			for _, b := range x.of(e.J, &second) {
				value := e.Value * a.value * b.value * model.Multiplicity(e.I, e.J) / model.Multiplicity(a.index, b.index)
				all = append(all, model.Entry{Row: e.Row, I: min(a.index, b.index), J: max(a.index, b.index), Value: value})
			}
		}
	}
	model.SortEntries(all)
	kept := all[:0]
	for len(all) > 0 {
		sum, gains, losses := all[0], 0.0, 0.0
		for ; len(all) > 0 && model.CompareEntries(all[0], sum) == 0; all = all[1:] {
			gains, losses = gains+max(all[0].Value, 0), losses-min(all[0].Value, 0)
		}
		if sum.Value = difference(gains, losses); sum.Value != 0 {
			kept = append(kept, sum)
		}
	}
	return kept
}

// vector returns Tᵀv.
func (x expansion) vector(v []float64) []float64 {
	result := make([]float64, len(v))
	var space [1]component
	for i, value := range v {
		for _, a := range x.of(int32(i), &space) {
			result[a.index] += a.value * value
		}
	}
	return result
}

// restore fills in the rows of R, and lifts S by a multiple of each vvᵀ, which the rows make up at no cost in bᵀy.
func (c *contraction) restore(ctx context.Context, reduced *model.Solution, kind solutionKind) *model.Solution {
	sol := c.rearrangement.restore(ctx, reduced, kind)
	for k, x := range c.expansions {
		for i, terms := range x {
			for _, a := range terms {
				vec.Axpy(a.value, rowOf(sol.Blocks[k], int(a.index)), rowOf(sol.Blocks[k], i))
			}
		}
	}
	needs := c.needs(ctx, sol, kind)
	for _, in := range c.makeup {
		sol.Y[in.row] += needs[in.pieces] * in.weight
	}
	return sol
}
