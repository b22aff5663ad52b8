package standard

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// facePivot is the size, relative to its first, under which a face vector counts as dependent.
const facePivot = 1e-10

// newMatrix lays out the indices of a block; its slots are left to numberSlots.
func newMatrix(block *model.Block) Matrix {
	pivots, face := echelon(block.Face)
	n := block.N - len(pivots)
	m := Matrix{N: n, Order: block.N, position: make([]int32, block.N)}
	for k, i := range pivots {
		m.position[i] = int32(n+k) + 1
	}
	kept := int32(0)
	for i := range m.position {
		if m.position[i] == 0 {
			kept++
			m.position[i] = kept
		}
		m.position[i]--
	}
	terms := slices.Concat(block.C.LowRank, block.A.LowRank)
	m.Extension = dense.New(len(pivots)+len(terms), n)
	for k, u := range face {
		m.addKept(m.Extension.Row(k), -1, u)
	}
	for k, term := range terms {
		row, scale := m.Extension.Row(len(pivots)+k), 1/length(term.Vector)
		m.addKept(row, scale, term.Vector)
		for f, i := range pivots {
			vec.Axpy(scale*term.Vector[i], m.Extension.Row(f), row)
		}
	}
	return m
}

// length is the norm of v, or 1 if that is zero.
func length(v []float64) float64 {
	if norm := vec.Norm(v); norm > 0 {
		return norm
	}
	return 1
}

// addKept adds to dst the multiple of u's entries at the indices that the face leaves free.
func (m *Matrix) addKept(dst []float64, scale float64, u []float64) {
	for i, p := range m.position {
		if int(p) < m.N {
			dst[p] += scale * u[i]
		}
	}
}

// echelon returns a basis of the span of the vectors in which vector k is 1 at pivots[k] and the
// others are 0 there.
func echelon(vectors [][]float64) (pivots []int, basis [][]float64) {
	for _, given := range vectors {
		u := slices.Clone(given)
		for k, i := range pivots {
			vec.Axpy(-u[i], basis[k], u)
		}
		pivot := 0
		for i := range u {
			if math.Abs(u[i]) > math.Abs(u[pivot]) {
				pivot = i
			}
		}
		if math.Abs(u[pivot]) <= facePivot*vec.Norm(given) {
			continue
		}
		vec.Scale(u, 1/u[pivot], u)
		u[pivot] = 1
		for _, earlier := range basis {
			vec.Axpy(-earlier[pivot], u, earlier)
		}
		pivots, basis = append(pivots, pivot), append(basis, u)
	}
	return pivots, basis
}

// numberSlots fills in Slots. It leaves in table, at key(e), the slot of each entry of the block.
func (m *Matrix) numberSlots(block *model.Block, table []int32) {
	clear(table)
	for _, entries := range [][]model.Entry{block.C.Entries, block.A.Entries} {
		for _, e := range entries {
			table[m.key(e)] = 1
		}
	}
	m.Slots.Ptr = make([]int32, 1, m.Outer()+1)
	for i := range m.Outer() {
		if i >= m.Order {
			m.Slots.Index = append(m.Slots.Index, int32(i))
		}
		for j := i; j < m.Order; j++ {
			if cell := &table[i*m.Order+j]; i == j || *cell != 0 {
				*cell = int32(m.End())
				m.Slots.Index = append(m.Slots.Index, int32(j))
			}
		}
		m.Slots.Ptr = append(m.Slots.Ptr, int32(len(m.Slots.Index)))
	}
}

func (m *Matrix) key(e model.Entry) int {
	i, j := int(m.position[e.I]), int(m.position[e.J])
	return min(i, j)*m.Order + max(i, j)
}

// factor returns scale·T·r, with its rows in the order of the problem's block.
func (m *Matrix) factor(r dense.Matrix, scale float64) model.Factor {
	out := dense.New(m.Order, max(r.Cols, 1))
	if r.Cols == 0 {
		return model.Factor{Rank: 1, Data: out.Data}
	}
	below := dense.New(m.Order-m.N, r.Cols)
	if below.Rows > 0 {
		dense.Gemm(nil, dense.NoTrans, dense.NoTrans, 1, m.Extension.Slice(0, below.Rows, 0, m.N), r, 0, below)
	}
	for i, p := range m.position {
		if int(p) < m.N {
			vec.Scale(out.Row(i), scale, r.Row(int(p)))
		} else {
			vec.Scale(out.Row(i), scale, below.Row(int(p)-m.N))
		}
	}
	return model.Factor{Rank: r.Cols, Data: out.Data}
}
