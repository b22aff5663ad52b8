// Package weight approximates the inverse of M, the Gram matrix M_ij = ⟨A_i·R, A_j·R⟩ of the
// constraints' gradients. The feasible stage uses it to precondition CG, and PALM to weight its penalty.
package weight

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/operator"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// jacobian holds the gradients A_i·R by rows of R; a scalar variable counts as a row of length one.
// Each constraint that touches a row has a slot there. With V_k the vectors (A_i·R)_k in the slots
// of row k, M is the sum of the cliques V_k·V_kᵀ.
type jacobian struct {
	problem    *lowrank.Problem
	rowStart   []int32 // each row's first slot
	block      []int32 // each matrix row's block
	constraint []int32 // of each slot, ascending within a row
	terms      rows.Pattern
	values     []float64 // a slot's vector is Σ values·(row terms.Index of its block's source)
	lowRank    [][]operator.LowRankTerm
	pairs      float64 // Σ t(t+1)/2 over the cliques

	x       []float64
	sources [][]float64 // each block's R, followed by uᵀR for its low-rank terms
	buffers [][]float64
	lengths []float64 // each slot's squared length
}

func newJacobian(p *lowrank.Problem) *jacobian {
	j := &jacobian{problem: p, lowRank: make([][]operator.LowRankTerm, len(p.Space.Blocks)), block: make([]int32, p.Space.MatrixRows),
		sources: make([][]float64, len(p.Space.Blocks)), buffers: make([][]float64, p.Space.Team.Size())}
	for k, b := range p.Space.Blocks {
		for i := range b.N {
			j.block[b.FirstRow+i] = int32(k)
		}
	}
	n := p.Space.MatrixRows + p.Space.Scalars
	entries := sortBy(j.entries(), len(p.B), func(e *layout.Coefficient) int32 { return e.Row })
	entries = sortBy(entries, n, func(e *layout.Coefficient) int32 { return e.I })
	j.rowStart, j.terms.Index, j.values = make([]int32, n+1), make([]int32, len(entries)), make([]float64, len(entries))
	for k, e := range entries {
		if k == 0 || e.I != entries[k-1].I || e.Row != entries[k-1].Row {
			j.constraint, j.terms.Ptr = append(j.constraint, e.Row), append(j.terms.Ptr, int32(k))
			j.rowStart[e.I+1]++
		}
		j.terms.Index[k], j.values[k] = e.J, e.Value
	}
	j.terms.Ptr = append(j.terms.Ptr, int32(len(entries)))
	j.lengths = make([]float64, len(j.constraint))
	for k := range n {
		t := float64(j.rowStart[k+1])
		j.pairs += t * (t + 1) / 2
		j.rowStart[k+1] += j.rowStart[k]
	}
	return j
}

// entries lists both triangles, but for pinned rows, with J as a row of the block's source.
func (j *jacobian) entries() []layout.Coefficient {
	p, pinned := j.problem, j.problem.Space.Pinned()
	entries := make([]layout.Coefficient, 0, 2*len(p.Equalities.Entries))
	add := func(constraint, row, source int32, value float64) {
		if int(row) < p.Space.MatrixRows {
			if pinned != nil && pinned[row] {
				return
			}
			source -= int32(p.Space.Blocks[j.block[row]].FirstRow)
		}
		entries = append(entries, layout.Coefficient{Row: constraint, I: row, J: source, Value: value})
	}
	for _, e := range p.Equalities.Entries {
		add(e.Row, e.I, e.J, e.Value)
		if e.I != e.J {
			add(e.Row, e.J, e.I, e.Value)
		}
	}
	for _, term := range p.Equalities.LowRank {
		b := &p.Space.Blocks[term.Block]
		for i, u := range term.Vector {
			if u != 0 {
				add(int32(term.Row), int32(b.FirstRow+i), int32(b.FirstRow+b.N+len(j.lowRank[term.Block])), term.Weight*u)
			}
		}
		j.lowRank[term.Block] = append(j.lowRank[term.Block], term)
	}
	return entries
}

// sortBy is a stable counting sort on keys below n.
func sortBy(entries []layout.Coefficient, n int, key func(*layout.Coefficient) int32) []layout.Coefficient {
	next := make([]int32, n+1)
	for k := range entries {
		next[key(&entries[k])+1]++
	}
	for k := range n {
		next[k+1] += next[k]
	}
	sorted := make([]layout.Coefficient, len(entries))
	for k := range entries {
		place := &next[key(&entries[k])]
		sorted[*place] = entries[k]
		*place++
	}
	return sorted
}

func (j *jacobian) rowCount() int { return len(j.rowStart) - 1 }

// clique returns the constraints that touch a row.
func (j *jacobian) clique(row int) []int32 { return j.constraint[j.rowStart[row]:j.rowStart[row+1]] }

// moveTo prepares for the vectors at x.
func (j *jacobian) moveTo(x []float64) {
	j.x = x
	for k := range j.problem.Space.Blocks {
		b := &j.problem.Space.Blocks[k]
		r := b.Rows(x)
		j.sources[k] = r
		if len(j.lowRank[k]) == 0 {
			continue
		}
		j.sources[k] = vec.Aligned(len(r) + len(j.lowRank[k])*b.Width)
		copy(j.sources[k], r)
		for t, term := range j.lowRank[k] {
			rows.Sum(j.sources[k][len(r)+t*b.Width:], term.Vector, r, b.Width)
		}
	}
	j.problem.Space.Work += stage.Work(len(j.values)*(j.problem.Space.MaxRank()+8)) * 2 * stage.StreamedFlop
}

// vectors returns V_k, in a buffer of the given part.
func (j *jacobian) vectors(row, part int) dense.Matrix {
	p, first, last := j.problem, int(j.rowStart[row]), int(j.rowStart[row+1])
	if row >= p.Space.MatrixRows {
		v, slope := j.buffer(part, last-first), j.slope(row-p.Space.MatrixRows)
		for slot := range v {
			v[slot] = slope * j.values[j.terms.Ptr[first+slot]]
		}
		return dense.View(len(v), 1, 1, v)
	}
	b := &p.Space.Blocks[j.block[row]]
	v := j.buffer(part, (last-first)*b.Width)
	slots := rows.Pattern{Ptr: j.terms.Ptr[first : last+1], Index: j.terms.Index}
	rows.Multiply(v, j.sources[j.block[row]], b.Width, slots, j.values, 0, last-first)
	return dense.View(last-first, b.Rank, b.Width, v)
}

func (j *jacobian) buffer(part, n int) []float64 {
	if cap(j.buffers[part]) < n {
		j.buffers[part] = vec.Aligned(2 * n)
	}
	return j.buffers[part][:n]
}

// diagonal writes that of M.
func (j *jacobian) diagonal(out []float64) {
	if len(j.values) == len(j.constraint) {
		j.measureMultiples()
	} else {
		j.eachRow(j.measure)
	}
	clear(out)
	for slot, i := range j.constraint {
		out[i] += j.lengths[slot]
	}
}

// measure finds the squared lengths in a row's slots.
func (j *jacobian) measure(row, part int) {
	v, own := j.vectors(row, part), j.lengths[j.rowStart[row]:j.rowStart[row+1]]
	if v.Stride == 1 {
		vec.Mul(own, v.Data, v.Data)
	} else {
		rows.Dots(own, v.Data, v.Data, v.Stride)
	}
}

// measureMultiples finds all the lengths if each slot's vector is a multiple of one row of its source.
func (j *jacobian) measureMultiples() {
	p := j.problem
	for k := range p.Space.Blocks {
		b := &p.Space.Blocks[k]
		squares := j.buffer(0, len(j.sources[k])/b.Width)
		rows.Dots(squares, j.sources[k], j.sources[k], b.Width)
		for slot := j.rowStart[b.FirstRow]; slot < j.rowStart[b.FirstRow+b.N]; slot++ {
			j.lengths[slot] = j.values[slot] * j.values[slot] * squares[j.terms.Index[slot]]
		}
	}
	for scalar := range p.Space.Scalars {
		slope := j.slope(scalar)
		for slot := j.rowStart[p.Space.MatrixRows+scalar]; slot < j.rowStart[p.Space.MatrixRows+scalar+1]; slot++ {
			j.lengths[slot] = j.values[slot] * j.values[slot] * slope * slope
		}
	}
}

// slope is half the derivative of a vector variable by the number that stands for it.
func (j *jacobian) slope(scalar int) float64 {
	if scalar < j.problem.Space.Squares {
		return j.x[j.problem.Space.ScalarOffset+scalar]
	}
	return 0.5
}

// eachRow visits the rows that have slots, in parallel.
func (j *jacobian) eachRow(visit func(row, part int)) {
	const batch = 32
	j.problem.Space.Team.Each((j.rowCount()+batch-1)/batch, func(item, part int) {
		for row := item * batch; row < min(j.rowCount(), (item+1)*batch); row++ {
			if j.rowStart[row] < j.rowStart[row+1] {
				visit(row, part)
			}
		}
	})
}

// slotsByConstraint lists each constraint's slots.
func (j *jacobian) slotsByConstraint() rows.Pattern {
	m := len(j.problem.B)
	slots := rows.Pattern{Ptr: make([]int32, m+2), Index: make([]int32, len(j.constraint))}
	for _, i := range j.constraint {
		slots.Ptr[i+2]++
	}
	for i := range m {
		slots.Ptr[i+2] += slots.Ptr[i+1]
	}
	for slot, i := range j.constraint {
		slots.Index[slots.Ptr[i+1]] = int32(slot)
		slots.Ptr[i+1]++
	}
	slots.Ptr = slots.Ptr[:m+1]
	return slots
}
