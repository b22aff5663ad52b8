package lowrank

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

// startNoise is the share of the random start that synchronise keeps, so that every column stays in use.
const startNoise = 1e-3

// synchronise turns a random point of a problem with groups into a better one. Breadth first through the graph of
// C, each group takes the rows that suit the groups before it best. On a long thin graph a random start is
// twisted throughout, and steps undo that slowly.
func (p *Problem) synchronise(x []float64) {
	b := &p.Space.Blocks[0]
	cost := sparse.Bucket(b.N, func(emit func(row, column int32, value float64)) {
		for _, e := range p.Objective.Entries {
			emit(e.I, e.J, e.Value)
			emit(e.J, e.I, e.Value)
		}
	})
	r, found, placed := b.Matrix(x), make([]bool, b.N), make([]bool, b.N)
	for root, first := range p.Group {
		var queue []int32
		if int(first) == root && !found[root] {
			queue, found[root] = append(queue, first), true
		}
		for ; len(queue) > 0; queue = queue[1:] {
			for i := int(queue[0]); i < b.N && p.Group[i] == queue[0]; i++ {
				row, weight := r.Row(i), 0.0
				index, values := cost.Row(i)
				for k, j := range index {
					if placed[p.Group[j]] {
						weight += math.Abs(values[k])
					}
				}
				if weight > 0 {
					vec.Scale(row, startNoise*weight, row)
				}
				for k, j := range index {
					if group := p.Group[j]; placed[group] {
						vec.Axpy(-values[k], r.Row(int(j)), row)
					} else if !found[group] {
						queue, found[group] = append(queue, group), true
					}
				}
				for j := int(queue[0]); j < i; j++ {
					vec.Axpy(-vec.Dot(row, r.Row(j))/p.Diagonal[j], r.Row(j), row)
				}
				vec.Scale(row, math.Sqrt(p.Diagonal[i]/max(vec.SquaredNorm(row), 1e-200)), row)
			}
			placed[queue[0]] = true
		}
	}
}
