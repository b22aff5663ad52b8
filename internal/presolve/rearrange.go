package presolve

import (
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// A label gives the fate of one index of a block. Indices with the same label from zero up form a new
// block of the same kind.
type label = int32

const (
	removed       label = -1 // fixed at zero
	toNonnegative label = -2 // gathered, from all blocks, in one nonnegative block
	toFree        label = -3 // likewise in one free block
)

// place is where an index went.
type place struct{ block, index int32 }

var nowhere = place{block: -1}

// rearrangement drops rows, and removes or regroups indices. As a step it gives zero to what it dropped.
type rearrangement struct {
	from, to *model.Problem
	rows     []int32   // the new number of each row, or -1; nil if all stay
	homes    []int     // the new number of each block that stays whole
	places   [][]place // for each other block, the place of each index
}

// rearrange drops the marked rows and regroups the blocks that have labels; either list may be nil.
// No entry may join indices that go to different blocks.
func rearrange(p *model.Problem, drop []bool, labels [][]label) *rearrangement {
	q := shallowCopy(p)
	a := &rearrangement{from: p, to: q, homes: make([]int, len(p.Blocks)), places: make([][]place, len(p.Blocks))}
	if slices.Contains(drop, true) {
		a.rows, q.RHS = make([]int32, len(drop)), nil
		for i, dropped := range drop {
			a.rows[i] = -1
			if !dropped {
				a.rows[i], q.RHS = int32(len(q.RHS)), append(q.RHS, p.RHS[i])
			}
		}
	}
	a.placeBlocks(labels)
	for t := range q.Terms {
		if term := &q.Terms[t]; term.T == nil {
			term.Block = a.homes[term.Block]
		} else {
			term.T = make([]model.Map, len(q.Blocks))
		}
	}
	targets := make([][]*model.Map, len(q.Blocks))
	for k := range targets {
		targets[k] = q.Maps(k)
	}
	for k := range p.Blocks {
		for t, m := range p.Maps(k) {
			if t == mapA && a.rows != nil {
				m = a.renumber(m)
			}
			if a.places[k] == nil {
				*targets[a.homes[k]][t] = *m
			} else {
				a.scatter(m, a.places[k], targets, t)
			}
		}
	}
	a.canonicalize(targets)
	return a
}

func (a *rearrangement) placeBlocks(labels [][]label) {
	var blocks []model.Block
	gathered := map[label]int32{}
	for k, b := range a.from.Blocks {
		if labels == nil || labels[k] == nil {
			a.homes[k], blocks = len(blocks), append(blocks, b)
			continue
		}
		own := map[label]int32{}
		a.homes[k], a.places[k] = -1, make([]place, b.N)
		for i, l := range labels[k] {
			group, kind := own, b.Kind
			switch l {
			case removed:
				a.places[k][i] = nowhere
				continue
			case toNonnegative:
				group, kind = gathered, model.Nonnegative
			case toFree:
				group, kind = gathered, model.Free
			}
			home, exists := group[l]
			if !exists {
				home, blocks = int32(len(blocks)), append(blocks, model.Block{Kind: kind})
				group[l] = home
			}
			a.places[k][i] = place{home, int32(blocks[home].N)}
			blocks[home].N++
		}
	}
	a.to.Blocks = blocks
}

func (a *rearrangement) renumber(m *model.Map) *model.Map {
	out := &model.Map{Entries: make([]model.Entry, 0, len(m.Entries))}
	for _, e := range m.Entries {
		e.Row = a.rows[e.Row]
		if e.Row >= 0 {
			out.Entries = append(out.Entries, e)
		}
	}
	for _, part := range m.LowRank {
		part.Row = int(a.rows[part.Row])
		if part.Row >= 0 {
			out.LowRank = append(out.LowRank, part)
		}
	}
	return out
}

// scatter deals out the coefficients of one block's map t among the new blocks.
func (a *rearrangement) scatter(m *model.Map, places []place, targets [][]*model.Map, t int) {
	for _, e := range m.Entries {
		if i, j := places[e.I], places[e.J]; i != nowhere && j != nowhere {
			target := targets[i.block][t]
			target.Entries = append(target.Entries, model.Entry{Row: e.Row, I: i.index, J: j.index, Value: e.Value})
		}
	}
	for _, part := range m.LowRank {
		var u []float64
		for i, v := range part.Vector {
			at := places[i]
			if v == 0 || at == nowhere {
				continue
			}
			target, home := targets[at.block][t], &a.to.Blocks[at.block]
			if home.Kind != model.Semidefinite {
				target.Entries = append(target.Entries, model.Entry{Row: int32(part.Row), I: at.index, J: at.index, Value: part.Weight * v * v})
				continue
			}
			if u == nil {
				u = make([]float64, home.N)
				target.LowRank = append(target.LowRank, model.RankOne{Row: part.Row, Weight: part.Weight, Vector: u})
			}
			u[at.index] = v
		}
	}
}

// canonicalize sorts the maps of the new vector blocks, which may draw on several old blocks.
func (a *rearrangement) canonicalize(targets [][]*model.Map) {
	shared := make([]bool, len(targets))
	for _, home := range a.homes {
		if home >= 0 {
			shared[home] = true
		}
	}
	for k, maps := range targets {
		if !shared[k] && a.to.Blocks[k].Kind != model.Semidefinite {
			for _, m := range maps {
				m.Canonicalize()
			}
		}
	}
}

// usable reports whether the stages can take the result: without blocks, nothing else may be left.
func (a *rearrangement) usable() bool {
	return len(a.to.Blocks) > 0 || a.to.Linear() && !a.to.HasSets()
}

// newLabels returns labels[k], first making labels that keep the block as it is.
func newLabels(p *model.Problem, labels [][]label, k int) []label {
	if labels[k] == nil {
		labels[k] = make([]label, p.Blocks[k].N)
	}
	return labels[k]
}
