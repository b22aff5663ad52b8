package sparse

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
)

// supernode is a dense panel of the factor, by rows: the diagonal block, then the rows under it.
type supernode struct {
	span
	rows    []int32 // those under the diagonal block, ascending
	offset  int     // of the panel in the factor's storage
	updates []update
}

// update says that rows[lo:hi] of an earlier supernode are columns of this one.
type update struct{ source, lo, hi int32 }

// layout is where each entry of a factor is stored, and which supernodes update which.
type layout struct {
	nodes []supernode
	owner []int32 // the supernode of each column
	place []int   // where each entry of the pattern goes in the storage
	size  int     // of the storage
}

func newLayout(s *Symbolic) layout {
	l := layout{nodes: make([]supernode, len(s.spans)), owner: make([]int32, len(s.order))}
	total := 0
	for _, shape := range s.spans {
		total += shape.below
	}
	rows := make([]int32, total)
	for k, shape := range s.spans {
		l.nodes[k] = supernode{span: shape, rows: rows[:0:shape.below], offset: l.size}
		rows = rows[shape.below:]
		l.size += shape.height() * shape.width
		for j := shape.first; j < shape.end(); j++ {
			l.owner[j] = int32(k)
		}
	}
	position := invert(s.order)
	if total > 0 {
		l.findRows(newGraph(s.pattern), s.order, position)
		l.findUpdates()
	}
	l.findPlaces(s.pattern, position)
	return l
}

// parent returns the supernode that holds the first row under supernode k.
func (l *layout) parent(k int32) int32 {
	if rows := l.nodes[k].rows; len(rows) > 0 {
		return l.owner[rows[0]]
	}
	return none
}

// findRows adds each row to the supernodes on the paths from its entries up to its diagonal.
func (l *layout) findRows(g graph, order, position []int32) {
	latest := nones(len(l.nodes))
	for i := range int32(len(order)) {
		latest[l.owner[i]] = i
		for _, u := range g.neighbours(order[i]) {
			if position[u] > i {
				continue
			}
			for k := l.owner[position[u]]; latest[k] != i; k = l.parent(k) {
				latest[k] = i
				l.nodes[k].rows = append(l.nodes[k].rows, i)
			}
		}
	}
}

func (l *layout) findUpdates() {
	each := func(visit func(target int32, u update)) {
		for k := range l.nodes {
			rows := l.nodes[k].rows
			for lo, hi := 0, 0; lo < len(rows); lo = hi {
				target := l.owner[rows[lo]]
				for hi < len(rows) && l.owner[rows[hi]] == target {
					hi++
				}
				visit(target, update{int32(k), int32(lo), int32(hi)})
			}
		}
	}
	ptr := make([]int, len(l.nodes)+1)
	each(func(target int32, _ update) { ptr[target+1]++ })
	accumulate(ptr)
	updates := make([]update, ptr[len(l.nodes)])
	for k := range l.nodes {
		l.nodes[k].updates = updates[ptr[k]:ptr[k+1]]
	}
	each(func(target int32, u update) {
		updates[ptr[target]] = u
		ptr[target]++
	})
}

func (l *layout) findPlaces(p Pattern, position []int32) {
	l.place = make([]int, len(p.Index))
	for v := range p.N {
		for k := p.Ptr[v]; k < p.Ptr[v+1]; k++ {
			a, b := position[v], position[p.Index[k]]
			i, j := max(a, b), min(a, b)
			node := &l.nodes[l.owner[j]]
			row := int(i) - node.first
			if row >= node.width {
				row, _ = slices.BinarySearch(node.rows, i)
				row += node.width
			}
			l.place[k] = node.offset + row*node.width + int(j) - node.first
		}
	}
}

// row returns the row of the matrix that is row k of the panel.
func (s *supernode) row(k int) int32 {
	if k < s.width {
		return int32(s.first + k)
	}
	return s.rows[k-s.width]
}

// panel returns rows [lo, hi) of the supernode's panel.
func (s *supernode) panel(storage []float64, lo, hi int) dense.Matrix {
	data := storage[s.offset+lo*s.width : s.offset+hi*s.width]
	return dense.Matrix{Rows: hi - lo, Cols: s.width, Stride: s.width, Data: data}
}

// clear zeroes rows [lo, hi) of the panel. Pages above the diagonal of a wide one are never touched,
// and so cost nothing.
func (s *supernode) clear(storage []float64, lo, hi int) {
	for ; s.width > tile && lo < min(hi, s.width); lo++ {
		clear(storage[s.offset+lo*s.width:][:lo+1])
	}
	clear(s.panel(storage, lo, hi).Data)
}

// shareStart returns the first row of one of several parts of the panel with equally many entries.
func (s *supernode) shareStart(part, parts int) int {
	if part == parts {
		return s.height()
	}
	entries, triangle := s.entries()*part/parts, s.width*(s.width+1)/2
	if entries < triangle {
		return int(math.Sqrt(float64(2 * entries)))
	}
	return s.width + (entries-triangle)/s.width
}
