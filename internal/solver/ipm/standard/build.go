package standard

import (
	"cmp"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// place says where a block of the lowered problem went.
type place struct {
	kind  model.Kind // as treated: a matrix of order 1 is Nonnegative
	index int        // its first slot, or its position in Matrices, or vanished
}

// vanished marks a block whose face is the origin.
const vanished = -1

// objectiveRow stands for c among the rows of A.
const objectiveRow = -1

// builder collects the coefficients slot by slot.
type builder struct {
	*Form
	entries []model.Entry // I is the slot
	table   []int32
}

// New returns the standard form of a problem with a linear objective and no projections.
func New(p *model.Problem) *Form {
	l := lower(p)
	b := builder{Form: &Form{lowering: l, places: make([]place, len(l.blocks))}}
	count := 0
	for k := range l.blocks {
		b.places[k].kind = treatedAs(&l.blocks[k])
		count += len(l.blocks[k].A.Entries) + len(l.blocks[k].A.LowRank)
	}
	b.entries = make([]model.Entry, 0, count)
	b.addVectors(model.Free)
	b.Free = len(b.C)
	b.addVectors(model.Nonnegative)
	b.Cones = []int{len(b.C)}
	b.addVectors(model.SecondOrder)
	for k := range l.blocks {
		if b.places[k].kind == model.Semidefinite {
			b.addMatrix(k)
		}
	}
	b.orderRows()
	b.scale()
	b.At = b.A.Transpose(len(b.C))
	return b.Form
}

func treatedAs(block *model.Block) model.Kind {
	switch {
	case block.Kind == model.Rotated:
		return model.SecondOrder
	case block.N == 1 && block.Kind != model.Free && len(block.Face)+len(block.A.LowRank)+len(block.C.LowRank) == 0:
		return model.Nonnegative
	}
	return block.Kind
}

func (b *builder) addSlots(n int) {
	for range n {
		b.C, b.Weight = append(b.C, 0), append(b.Weight, 1)
	}
}

func (b *builder) add(row int32, slot int, value float64) {
	if row == objectiveRow {
		b.C[slot] += value
		return
	}
	b.entries = append(b.entries, model.Entry{Row: row, I: int32(slot), Value: value})
}

// eachEntry visits the sparse coefficients of the objective and of the equalities.
func eachEntry(block *model.Block, visit func(e model.Entry)) {
	for _, e := range block.C.Entries {
		e.Row = objectiveRow
		visit(e)
	}
	for _, e := range block.A.Entries {
		visit(e)
	}
}

// addVectors adds the blocks of one kind. A rotated cone becomes a plain one by the reflection
// (x₁, x₂) → (x₁ + x₂, x₁ − x₂)/√2.
func (b *builder) addVectors(kind model.Kind) {
	for k := range b.places {
		if b.places[k].kind != kind {
			continue
		}
		block, first := &b.lowering.blocks[k], len(b.C)
		b.places[k].index = first
		b.addSlots(block.N)
		if kind == model.SecondOrder {
			b.Cones = append(b.Cones, len(b.C))
		}
		eachEntry(block, func(e model.Entry) {
			if block.Kind != model.Rotated || e.I > 1 {
				b.add(e.Row, first+int(e.I), e.Value)
				return
			}
			b.add(e.Row, first, e.Value/math.Sqrt2)
			b.add(e.Row, first+1, float64(1-2*e.I)*e.Value/math.Sqrt2)
		})
	}
}

func (b *builder) addMatrix(k int) {
	block := &b.lowering.blocks[k]
	m := newMatrix(block)
	if m.N == 0 {
		b.places[k].index = vanished
		return
	}
	m.First = len(b.C)
	b.table = slices.Grow(b.table[:0], block.Len())[:block.Len()]
	m.numberSlots(block, b.table)
	b.addSlots(len(m.Slots.Index))
	for i := range m.Outer() {
		for slot := m.Slots.Ptr[i] + 1; slot < m.Slots.Ptr[i+1]; slot++ {
			b.Weight[m.First+int(slot)] = 2
		}
	}
	eachEntry(block, func(e model.Entry) { b.add(e.Row, int(b.table[m.key(e)]), e.Value) })
	for t, term := range slices.Concat(block.C.LowRank, block.A.LowRank) {
		row := int32(term.Row)
		if t < len(block.C.LowRank) {
			row = objectiveRow
		}
		b.add(row, m.First+int(m.Slots.Ptr[m.Order+t]), term.Weight*vec.Dot(term.Vector, term.Vector))
	}
	b.places[k].index = len(b.Matrices)
	b.Matrices = append(b.Matrices, m)
}

// orderRows builds A and b. Row j of the Schur complement pairs constraint j with those before it, so
// the light ones go first.
func (b *builder) orderRows() {
	m, vectors := len(b.lowering.rhs), int32(b.Vectors())
	load, order := make([]int32, m), make([]int32, m)
	for _, e := range b.entries {
		if e.I >= vectors {
			load[e.Row]++
		}
	}
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(i, j int32) int { return cmp.Or(cmp.Compare(load[i], load[j]), cmp.Compare(i, j)) })
	b.rowOf, b.B = make([]int32, m), make([]float64, m)
	for row, i := range order {
		b.rowOf[i], b.B[row] = int32(row), b.lowering.rhs[i]
	}
	bySlot := sparse.Bucket(len(b.C), func(emit func(row, column int32, value float64)) {
		for _, e := range b.entries {
			emit(e.I, b.rowOf[e.Row], e.Value)
		}
	})
	b.A = bySlot.Transpose(m)
	b.A.MergeRepeats()
}

// scale brings the rows of A, then b and c, to unit length.
func (f *Form) scale() {
	f.RowScale = make([]float64, len(f.B))
	for i := range f.B {
		slots, values := f.A.Row(i)
		largest, sum := 0.0, 0.0
		for _, v := range values {
			largest = max(largest, math.Abs(v))
		}
		f.RowScale[i] = 1
		if largest == 0 {
			continue
		}
		for k, slot := range slots {
			sum += f.Weight[slot] * (values[k] / largest) * (values[k] / largest)
		}
		f.RowScale[i] = largest * math.Sqrt(sum)
		vec.Scale(values, 1/f.RowScale[i], values)
		f.B[i] /= f.RowScale[i]
	}
	f.PrimalScale, f.DualScale = length(f.B), length(f.C)
	vec.Scale(f.B, 1/f.PrimalScale, f.B)
	vec.Scale(f.C, 1/f.DualScale, f.C)
}

// DualNorm is the Frobenius norm of a dual vector; rank-one slots count as orthogonal to the rest.
func (f *Form) DualNorm(s []float64) float64 {
	sum := 0.0
	for k, v := range s {
		sum += f.Weight[k] * v * v
	}
	return math.Sqrt(sum)
}

// Restore returns the problem's own point. It reads the vector slots of x, and for each of Matrices a
// factor R of X = R·Rᵀ.
func (f *Form) Restore(x []float64, factors []dense.Matrix, y []float64) *model.Solution {
	lowered := make([]float64, len(y))
	for i, row := range f.rowOf {
		lowered[i] = y[row] * f.DualScale / f.RowScale[row]
	}
	sol := f.lowering.multipliers(lowered)
	blocks := f.lowering.source.Blocks
	sol.Blocks = make([]model.Factor, len(blocks))
	for k := range blocks {
		switch at := f.places[k]; {
		case at.index == vanished:
			sol.Blocks[k] = model.Factor{Rank: 1, Data: make([]float64, blocks[k].N)}
		case at.kind == model.Semidefinite:
			sol.Blocks[k] = f.Matrices[at.index].factor(factors[at.index], math.Sqrt(f.PrimalScale))
		default:
			sol.Blocks[k] = f.restoreVector(&blocks[k], x[at.index:])
		}
	}
	return sol
}

func (f *Form) restoreVector(block *model.Block, x []float64) model.Factor {
	v := make([]float64, block.N)
	vec.Scale(v, f.PrimalScale, x[:block.N])
	switch block.Kind {
	case model.Semidefinite:
		v[0] = math.Sqrt(v[0])
		return model.Factor{Rank: 1, Data: v}
	case model.Rotated:
		v[0], v[1] = (v[0]+v[1])/math.Sqrt2, (v[0]-v[1])/math.Sqrt2
	}
	return model.Factor{Data: v}
}
