package presolve

import "github.com/sdpfplus/sdpfplus/internal/model"

// A block is split only if no component has more than this share of its indices. Shaving a few
// isolated vertices off a graph saves less than one block of uniform structure is worth.
const largestComponent = 0.75

// splitBlocks replaces a semidefinite block that falls apart by its components, and gathers those of
// order one in a nonnegative block.
func (r *reducer) splitBlocks() {
	p := r.Problem
	labels, count := make([][]label, len(p.Blocks)), 0
	for k, b := range p.Blocks {
		if b.Kind == model.Semidefinite && movable(p, k) {
			labels[k] = components(b.N, p.Maps(k))
			if labels[k] != nil {
				count++
			}
		}
	}
	if count > 0 {
		a := rearrange(p, nil, labels)
		r.advance(a.to, a)
		r.note("split %s into components and scalars", count, "semidefinite block")
	}
}

// components labels the connected components of the maps' joint pattern, or returns nil if one of
// them is most of the block.
func components(n int, maps []*model.Map) []label {
	sets, limit := newForest(n), max(1, int32(largestComponent*float64(n)))
	for _, m := range maps {
		for _, e := range m.Entries {
			if e.I != e.J && sets.join(e.I, e.J) > limit {
				return nil
			}
		}
		for _, part := range m.LowRank {
			first := int32(-1)
			for i, v := range part.Vector {
				if v != 0 && first < 0 {
					first = int32(i)
				} else if v != 0 && sets.join(first, int32(i)) > limit {
					return nil
				}
			}
		}
	}
	labels := make([]label, n)
	for i := range labels {
		labels[i] = sets.root(int32(i))
		if sets[labels[i]] == -1 {
			labels[i] = toNonnegative
		}
	}
	return labels
}

// forest is a union-find structure: each index holds its parent, and a root minus the size of its set.
type forest []int32

func newForest(n int) forest {
	f := make(forest, n)
	for i := range f {
		f[i] = -1
	}
	return f
}

func (f forest) root(i int32) int32 {
	for f[i] >= 0 {
		if grandparent := f[f[i]]; grandparent >= 0 {
			f[i] = grandparent
		}
		i = f[i]
	}
	return i
}

// join unites two sets and returns the size of the union.
func (f forest) join(i, j int32) int32 {
	i, j = f.root(i), f.root(j)
	if f[i] > f[j] {
		i, j = j, i
	}
	if i != j {
		f[i], f[j] = f[i]+f[j], i
	}
	return -f[i]
}
