package sparse

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

// sweepWidth is the number of right-hand sides that a sweep carries in registers.
const sweepWidth = 64

// Substitution is a copy of a positive definite factor, written as two recurrences over rows. It
// suits a factor with narrow supernodes and about as many right-hand sides as rows. A sweep runs in
// an array of 2N rows: the forward one reads the first half and fills the second, and the backward
// one fills the first half again, last unknown first.
type Substitution struct {
	factor            *Cholesky
	forward, backward recurrence
	vector            []float64
	panels            [][]float64 // for each part of the team
}

// recurrence makes row i a combination of earlier rows; its first entry is the right-hand side.
type recurrence struct {
	rows.Pattern
	values []float64
	source []int // in the factor's storage
}

// NewSubstitution lays out the recurrences of a factor with fewer than 2³¹ entries.
func NewSubstitution(c *Cholesky) *Substitution {
	n := int32(len(c.order))
	s := &Substitution{factor: c, vector: make([]float64, 2*n)}
	s.forward.layOut(c, func(i, j int32) (int32, int32) {
		if i == j {
			return i, c.order[i]
		}
		return i, n + j
	})
	s.backward.layOut(c, func(i, j int32) (int32, int32) {
		if i == j {
			return n - 1 - j, n + j
		}
		return n - 1 - j, n - 1 - i
	})
	return s
}

// layOut files each entry (i, j) of L under the row and column that place gives it.
func (r *recurrence) layOut(c *Cholesky, place func(i, j int32) (row, column int32)) {
	n := len(c.order)
	r.Ptr = make([]int32, n+1)
	c.eachEntry(func(i, j int32, _ int) {
		row, _ := place(i, j)
		r.Ptr[row+1]++
	})
	next := make([]int32, n)
	for i := range n {
		next[i] = r.Ptr[i] + 1
		r.Ptr[i+1] += r.Ptr[i]
	}
	r.Index, r.values, r.source = make([]int32, r.Ptr[n]), make([]float64, r.Ptr[n]), make([]int, r.Ptr[n])
	c.eachEntry(func(i, j int32, source int) {
		row, column := place(i, j)
		k := r.Ptr[row]
		if i != j {
			k = next[row]
			next[row]++
		}
		r.Index[k], r.source[k] = column, source
	})
}

func (c *Cholesky) eachEntry(visit func(i, j int32, source int)) {
	for k := range c.nodes {
		node := &c.nodes[k]
		for i := range node.height() {
			for j := range min(i+1, node.width) {
				visit(node.row(i), int32(node.first+j), node.offset+i*node.width+j)
			}
		}
	}
}

// Refresh copies the factor's current values.
func (s *Substitution) Refresh() {
	for _, r := range []*recurrence{&s.forward, &s.backward} {
		for i := range len(r.Ptr) - 1 {
			values, source := r.values[r.Ptr[i]:r.Ptr[i+1]], r.source[r.Ptr[i]:r.Ptr[i+1]]
			reciprocal := 1 / s.factor.storage[source[0]]
			for k, at := range source {
				values[k] = -reciprocal * s.factor.storage[at]
			}
			values[0] = reciprocal
		}
	}
}

// SolveFactor sets v = op(F)⁻¹·v, where F = Pᵀ·L, so that A = F·Fᵀ.
func (s *Substitution) SolveFactor(op dense.Op, v []float64) {
	n := len(s.factor.order)
	first, second := s.vector[:n], s.vector[n:]
	if op == dense.NoTrans {
		copy(first, v)
		rows.MulVec(second, s.forward.Pattern, s.forward.values, s.vector, 0, n)
		copy(v, second)
		return
	}
	copy(second, v)
	rows.MulVec(first, s.backward.Pattern, s.backward.values, s.vector, 0, n)
	for j, i := range s.factor.order {
		v[i] = first[n-1-j]
	}
}

// SolveMany overwrites b with A⁻¹b.
func (s *Substitution) SolveMany(team *par.Team, b dense.Matrix) {
	for len(s.panels) < team.Size() {
		s.panels = append(s.panels, vec.Aligned(2*b.Rows*sweepWidth))
	}
	lines := (b.Cols + rows.Lanes - 1) / rows.Lanes
	sweeps := (b.Cols + sweepWidth*team.Size() - 1) / (sweepWidth * team.Size()) * team.Size()
	team.Each(sweeps, func(item, part int) {
		if lo, hi := par.Span(lines, item, sweeps); lo < hi {
			s.sweep(s.panels[part], b.Slice(0, b.Rows, lo*rows.Lanes, min(hi*rows.Lanes, b.Cols)), (hi-lo)*rows.Lanes)
		}
	})
}

func (s *Substitution) sweep(panel []float64, b dense.Matrix, w int) {
	n := b.Rows
	for i := range n {
		clear(panel[i*w+copy(panel[i*w:], b.Row(i)) : (i+1)*w])
	}
	rows.Multiply(panel[n*w:], panel[:2*n*w], w, s.forward.Pattern, s.forward.values, 0, n)
	rows.Multiply(panel, panel[:2*n*w], w, s.backward.Pattern, s.backward.values, 0, n)
	for j, i := range s.factor.order {
		copy(b.Row(int(i)), panel[(n-1-j)*w:])
	}
}
