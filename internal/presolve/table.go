package presolve

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// cell is one nonzero of a sparse vector.
type cell struct {
	key   uint64
	value float64
}

// table is a list of sparse vectors, each sorted by key.
type table [][]cell

// newTable builds n vectors in one allocation. It calls fill twice, to count and then to store.
func newTable(n int, fill func(add func(vector int, c cell))) table {
	counts, total := make([]int, n), 0
	fill(func(vector int, _ cell) {
		counts[vector]++
		total++
	})
	t, cells := make(table, n), make([]cell, total)
	for i, count := range counts {
		t[i], cells = cells[:0:count], cells[count:]
	}
	fill(func(vector int, c cell) { t[vector] = append(t[vector], c) })
	return t
}

// eachCoefficient visits the sparse entries of A in the marked rows, with a key for each entry of X.
// Within a row the keys ascend.
func eachCoefficient(p *model.Problem, marked []bool, visit func(row int, c cell)) {
	offset := uint64(0)
	for k := range p.Blocks {
		n := uint64(p.Blocks[k].N)
		for _, e := range p.Blocks[k].A.Entries {
			if marked[e.Row] {
				visit(int(e.Row), cell{offset + uint64(e.I)*n + uint64(e.J), e.Value})
			}
		}
		offset += n * n
	}
}

// sparseRows marks the rows of A that have no low-rank part.
func sparseRows(p *model.Problem) []bool {
	marked := slices.Repeat([]bool{true}, len(p.RHS))
	for k := range p.Blocks {
		for _, part := range p.Blocks[k].A.LowRank {
			marked[part.Row] = false
		}
	}
	return marked
}

// multiple says that a vector is ratio times an earlier one, its leader.
type multiple struct {
	vector, leader int
	ratio          float64
}

// multiples finds the vectors that are proportional to earlier ones, by hashing.
func (t table) multiples() (found []multiple) {
	leaders := map[uint64]int{}
	for i, v := range t {
		if len(v) == 0 {
			continue
		}
		hash := uint64(0)
		for _, c := range v {
			// Single precision hides the rounding of the division.
			hash = mix(mix(hash+c.key) + uint64(math.Float32bits(float32(c.value/v[0].value))))
		}
		leader, seen := leaders[hash]
		if !seen {
			leaders[hash] = i
			continue
		}
		ratio := v[0].value / t[leader][0].value
		if slices.EqualFunc(v, t[leader], func(a, b cell) bool { return a.key == b.key && same(a.value, ratio*b.value) }) {
			found = append(found, multiple{i, leader, ratio})
		}
	}
	return found
}

// mix scrambles the bits of x, best in the high ones.
func mix(x uint64) uint64 {
	x *= 0x9e3779b97f4a7c15
	return (x ^ x>>29) * 0xbf58476d1ce4e5b9
}
