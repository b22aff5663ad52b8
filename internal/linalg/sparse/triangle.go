package sparse

import "slices"

// triangle is the strict lower triangle of a permuted pattern. Its entries are numbered by columns.
type triangle struct {
	columns, rows lists
	entry         []int32 // the number of each entry of rows
	source        []int32 // the place in the pattern of each entry
}

// lists holds an ascending list of indices for each row or column.
type lists struct {
	ptr   []int
	index []int32
}

func (l lists) of(k int32) []int32 { return l.index[l.ptr[k]:l.ptr[k+1]] }

func newTriangle(p Pattern, order []int32) triangle {
	entries := len(p.Index) - p.N
	t := triangle{
		columns: lists{make([]int, p.N+1), make([]int32, entries)},
		rows:    lists{make([]int, p.N+1), make([]int32, entries)},
		entry:   make([]int32, entries), source: make([]int32, entries),
	}
	position := invert(order)
	for v, a := range position {
		for _, u := range p.below(v) {
			t.columns.ptr[min(a, position[u])+1]++
			t.rows.ptr[max(a, position[u])+1]++
		}
	}
	accumulate(t.columns.ptr)
	accumulate(t.rows.ptr)

	// The rows come out unsorted at first; each transposition then sorts the lists that it writes.
	next := slices.Clone(t.rows.ptr)
	for v, a := range position {
		for k, u := range p.below(v) {
			i := max(a, position[u])
			t.rows.index[next[i]], t.entry[next[i]] = min(a, position[u]), int32(p.Ptr[v]+1+k)
			next[i]++
		}
	}
	t.rows.transpose(t.columns, func(from, to int) { t.source[to] = t.entry[from] })
	t.columns.transpose(t.rows, func(from, to int) { t.entry[to] = int32(from) })
	return t
}

// transpose fills the indices of dst, whose ptr is set, and reports where each entry goes.
func (l lists) transpose(dst lists, moved func(from, to int)) {
	next := slices.Clone(dst.ptr)
	for k := range len(l.ptr) - 1 {
		for from := l.ptr[k]; from < l.ptr[k+1]; from++ {
			to := &next[l.index[from]]
			dst.index[*to] = int32(k)
			moved(from, *to)
			*to++
		}
	}
}
