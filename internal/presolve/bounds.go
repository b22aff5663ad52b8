package presolve

import (
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/units"
)

// Bounds make every method hold a block in full, so rows become bounds only if there is one for every
// boundShare entries of the block, and leastBounds in all.
const boundShare, leastBounds = 8, 100

// boundRow is a·X_ij + σ·slack = β, where the entry stands for both triangles.
type boundRow struct {
	slack units.Slack
	block int
	model.Entry
}

// weight is what multiplies X_ij in the row.
func (b boundRow) weight() float64 {
	if b.I == b.J {
		return b.Value
	}
	return 2 * b.Value
}

func (b boundRow) upper() bool { return b.Value*b.slack.Coefficient > 0 }

// boundStep replaces rows that tie one entry of a matrix to a slack by bounds on that entry.
type boundStep struct {
	*rearrangement
	bounds []boundRow
}

// boundRows lists, for each block that has enough of them, the rows that could become bounds.
func boundRows(p *model.Problem) (byBlock [][]boundRow) {
	slacks := findSlacks(p)
	if slacks == nil {
		return nil
	}
	lengths := rowLengths(p)
	for k := range p.Blocks {
		b := &p.Blocks[k]
		if b.Kind != model.Semidefinite || !movable(p, k) {
			continue
		}
		var rows []boundRow
		for _, e := range b.A.Entries {
			if lengths[e.Row] == 2 && slacks[e.Row].Coefficient != 0 {
				rows = append(rows, boundRow{slacks[e.Row], k, e})
			}
		}
		if len(rows) >= max(leastBounds, b.Len()/boundShare) {
			byBlock = append(byBlock, rows)
		}
	}
	return byBlock
}

func (r *reducer) findBounds() {
	p := r.Problem
	bounded, drop, labels := shallowCopy(p), make([]bool, len(p.RHS)), make([][]label, len(p.Blocks))
	var all []boundRow
	for _, rows := range boundRows(p) {
		b := &bounded.Blocks[rows[0].block]
		b.Lower, b.Upper = slices.Repeat(model.Field{math.Inf(-1)}, b.Len()), slices.Repeat(model.Field{math.Inf(1)}, b.Len())
		for _, row := range rows {
			limits, at, limit := b.Lower, int(row.I)*b.N+int(row.J), p.RHS[row.Row]/row.weight()
			if row.upper() {
				limits = b.Upper
			}
			if math.IsInf(limits[at], 0) && b.Lower[at] <= limit && limit <= b.Upper[at] { // a second one stays a row
				limits[at], limits[int(row.J)*b.N+int(row.I)] = limit, limit
				drop[row.Row], newLabels(p, labels, row.slack.Block)[row.slack.Index] = true, removed
				all = append(all, row)
			}
		}
	}
	if len(all) > 0 {
		a := rearrange(bounded, drop, labels)
		r.advance(a.to, boundStep{a, all})
		r.note("turned %s into bounds on entries", len(all), "constraint")
	}
}

func (s boundStep) restore(ctx context.Context, reduced *model.Solution, kind solutionKind) *model.Solution {
	sol := s.rearrangement.restore(ctx, reduced, kind)
	normals := sol.Bound
	sol.Bound = slices.Clone(normals)
	for _, row := range s.bounds {
		if kind != multipliers {
			rest := -row.weight() * entryAt(sol.Blocks[row.block], row.I, row.J)
			if kind != direction {
				rest += s.from.RHS[row.Row]
			}
			sol.Blocks[row.slack.Block].Data[row.slack.Index] = max(0, rest/row.slack.Coefficient)
		}
		if normals != nil && normals[row.block] != nil {
			sol.Bound[row.block] = nil
			if normal := normals[row.block][int(row.I)*s.from.Blocks[row.block].N+int(row.J)]; (normal < 0) == row.upper() {
				sol.Y[row.Row] = normal / row.Value
			}
		}
	}
	if !slices.ContainsFunc(sol.Bound, func(normal []float64) bool { return normal != nil }) {
		sol.Bound = nil
	}
	return sol
}

func (s boundStep) reduce(sol *model.Solution) *model.Solution {
	out := s.rearrangement.reduce(sol)
	if out.Bound == nil {
		out.Bound = make([][]float64, len(out.Blocks))
	}
	fresh := map[int]bool{}
	for _, row := range s.bounds {
		home, n := s.homes[row.block], s.from.Blocks[row.block].N
		if !fresh[home] {
			fresh[home], out.Bound[home] = true, make([]float64, n*n)
		}
		normal := out.Bound[home]
		normal[int(row.I)*n+int(row.J)] += sol.Y[row.Row] * row.Value
		normal[int(row.J)*n+int(row.I)] = normal[int(row.I)*n+int(row.J)]
	}
	return out
}
