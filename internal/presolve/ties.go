package presolve

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// tie is a row that fixes X_ij at ±d, beside two that fix X_ii and X_jj at d. Then vᵀXv = 0 for v = e_i ∓ e_j, so
// the rows i and j of R are equal but for the sign, and no feasible X is definite. Ties come from labelled points in
// clustering and from branching on a cut.
type tie struct {
	entry, first, second model.Entry
	sign                 float64
}

func findTies(p *model.Problem, k int, lengths []int32) (ties []tie) {
	fixes := func(e model.Entry) bool { return lengths[e.Row] == 1 && p.RHS[e.Row] != 0 }
	value := func(e model.Entry) float64 { return p.RHS[e.Row] / (model.Multiplicity(e.I, e.J) * e.Value) }
	entries := p.Blocks[k].A.Entries
	if !slices.ContainsFunc(entries, func(e model.Entry) bool { return e.I != e.J && fixes(e) }) {
		return nil
	}
	diagonal := make([]model.Entry, p.Blocks[k].N)
	for _, e := range entries {
		if e.I == e.J && fixes(e) {
			diagonal[e.I] = e
		}
	}
	for _, e := range entries {
		first, second := diagonal[e.I], diagonal[e.J]
		if e.I != e.J && fixes(e) && first.Value != 0 && second.Value != 0 && math.Abs(value(e)) == value(first) && value(first) == value(second) {
			ties = append(ties, tie{e, first, second, math.Copysign(1, value(e))})
		}
	}
	return ties
}

// join finds block k's groups by a search along its ties, and keeps the first index of each.
func (c *contraction) join(k int, ties []tie) {
	n := c.before.Blocks[k].N
	graph := sparse.Bucket(n, func(emit func(row, column int32, value float64)) {
		for at, t := range ties {
			emit(t.entry.I, t.entry.J, float64(at))
			emit(t.entry.J, t.entry.I, float64(at))
		}
	})
	x, signs := make(expansion, n), make([]float64, n)
	for root := range int32(n) {
		if signs[root] != 0 {
			continue
		}
		signs[root] = 1
		for queue := []int32{root}; len(queue) > 0; queue = queue[1:] {
			neighbours, numbers := graph.Row(int(queue[0]))
			for at, j := range neighbours {
				if t := ties[int(numbers[at])]; signs[j] == 0 && n*len(c.pieces[k]) < faceNumbers {
					c.addTie(k, t)
					signs[j], queue = t.sign*signs[queue[0]], append(queue, j)
					x[j] = []component{{root, signs[j]}}
				}
			}
		}
	}
	c.expansions[k] = x
}

func (c *contraction) addTie(k int, t tie) {
	row, v := t.entry.Row, make([]float64, c.before.Blocks[k].N)
	v[t.entry.I], v[t.entry.J] = 1, -t.sign
	c.pieces[k] = append(c.pieces[k], piece{row: int(row), vector: v})
	c.makeup = append(c.makeup, ingredient{row, row, t.sign / t.entry.Value},
		ingredient{row, t.first.Row, -1 / t.first.Value}, ingredient{row, t.second.Row, -1 / t.second.Value})
}
