package sdpf

import (
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
)

// batchRows is the most rows in a batch, whose copies should stay in the first-level cache.
const batchRows = 32

// colouring orders the rows of R in classes within which C links no two, so that those can be turned together.
type colouring struct {
	order   []int32       // the rows, each counted within its block
	links   sparse.Matrix // C without its diagonal, with its rows in that order
	own     []float64     // the diagonal of C
	classes [][]batch
}

// batch is a run of the order, within one class and one block.
type batch struct {
	block, lo, hi   int
	change, squares float64 // its shares of the last sweep's change in f/2, and of the squared gradient
}

func newColouring(p *lowrank.Problem) colouring {
	n := p.Space.MatrixRows
	c := colouring{own: make([]float64, n)}
	graph := sparse.Bucket(n, func(emit func(row, column int32, value float64)) {
		for _, e := range p.Objective.Entries {
			if e.I == e.J {
				c.own[e.I] = e.Value
			} else {
				emit(e.I, e.J, e.Value)
				emit(e.J, e.I, e.Value)
			}
		}
	})
	colour := greedyColours(&graph)
	members := sparse.Bucket(int(slices.Max(colour))+1, func(emit func(row, column int32, value float64)) {
		for k, b := range p.Space.Blocks {
			for i := range b.N {
				emit(colour[b.FirstRow+i], int32(i), float64(k))
			}
		}
	})
	c.order, c.classes = members.Index, make([][]batch, members.Rows())
	c.links.Index, c.links.Values = make([]int32, 0, len(graph.Index)), make([]float64, 0, len(graph.Index))
	for at, i := range c.order {
		block := int(members.Values[at])
		top := int32(p.Space.Blocks[block].FirstRow)
		class := &c.classes[colour[top+i]]
		if last := len(*class) - 1; last < 0 || (*class)[last].block != block || at-(*class)[last].lo == batchRows {
			*class = append(*class, batch{block: block, lo: at})
		}
		(*class)[len(*class)-1].hi = at + 1
		neighbours, values := graph.Row(int(top + i))
		for k, j := range neighbours {
			c.links.Add(j-top, values[k])
		}
		c.links.EndRow()
	}
	return c
}

// greedyColours gives each vertex the first colour that no earlier neighbour has.
func greedyColours(graph *sparse.Matrix) []int32 {
	colour, takenFor := make([]int32, graph.Rows()), make([]int, graph.Rows()+1)
	for i := range colour {
		neighbours, _ := graph.Row(i)
		for _, j := range neighbours {
			if int(j) < i {
				takenFor[colour[j]] = i + 1
			}
		}
		for takenFor[colour[i]] == i+1 {
			colour[i]++
		}
	}
	return colour
}
