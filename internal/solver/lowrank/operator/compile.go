package operator

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
)

// LowRankTerm adds Weight·uuᵀ, u being Vector, to one row's matrix in one of the Space's blocks.
type LowRankTerm struct {
	Row, Block int
	Weight     float64
	Vector     []float64
}

// Coefficients is a linear map on all the variables, in scaled form.
type Coefficients struct {
	Rows    int
	Entries []layout.Coefficient
	LowRank []LowRankTerm
}

// AppendMap adds further rows, which maps gives block by block.
func (c *Coefficients) AppendMap(s *layout.Space, p *model.Problem, count int, maps func(block int) *model.Map) (first int) {
	first = c.Rows
	c.Rows += count
	for k := range p.Blocks {
		m := maps(k)
		if p.Blocks[k].Kind != model.Semidefinite {
			for _, e := range m.Entries {
				c.appendScalar(s, first+int(e.Row), s.Place[k]+int(e.I), e.Value)
			}
			continue
		}
		b := &s.Blocks[s.Place[k]]
		top := int32(b.FirstRow)
		for _, e := range m.Entries {
			c.Entries = append(c.Entries, layout.Coefficient{Row: int32(first) + e.Row, I: top + e.I, J: top + e.J, Value: e.Value * b.Scale[e.I] * b.Scale[e.J]})
		}
		for _, term := range m.LowRank {
			u := make([]float64, b.N)
			for i := range u {
				u[i] = term.Vector[i] * b.Scale[i]
			}
			c.LowRank = append(c.LowRank, LowRankTerm{first + term.Row, s.Place[k], term.Weight, u})
		}
	}
	return first
}

func (c *Coefficients) appendScalar(s *layout.Space, row, scalar int, value float64) {
	i := int32(s.MatrixRows + scalar)
	c.Entries = append(c.Entries, layout.Coefficient{Row: int32(row), I: i, J: i, Value: value * s.ScalarScale[scalar]})
}

// AppendIdentity adds a row for each variable of a vector block.
func (c *Coefficients) AppendIdentity(s *layout.Space, block, n int) (first int) {
	first = c.Rows
	c.Rows += n
	for i := range n {
		c.appendScalar(s, first+i, s.Place[block]+i, 1)
	}
	return first
}

// SquaredNorms returns each row's squared Frobenius norm, without the cross terms of low-rank parts.
func (c *Coefficients) SquaredNorms() []float64 {
	norms := make([]float64, c.Rows)
	for _, e := range c.Entries {
		norms[e.Row] += model.Multiplicity(e.I, e.J) * e.Value * e.Value
	}
	for _, term := range c.LowRank {
		size := term.Weight * vec.SquaredNorm(term.Vector)
		norms[term.Row] += size * size
	}
	return norms
}

// Compile merges the maps, one below the other, into an operator.
func Compile(s *layout.Space, maps ...*Coefficients) *Operator {
	op := &Operator{space: s, blocks: make([]operatorBlock, len(s.Blocks))}
	var lowRank []LowRankTerm
	for _, m := range maps {
		for _, term := range m.LowRank {
			term.Row += op.rows
			lowRank = append(lowRank, term)
		}
		op.rows += m.Rows
	}
	forward := op.buildPatterns(sortedEntries(s.MatrixRows+s.Scalars, maps))
	forward = op.gatherLowRank(lowRank, forward)
	op.forward = sparse.Bucket(op.rows, func(emit func(row, column int32, value float64)) {
		for _, e := range forward {
			emit(e.Row, e.I, e.Value)
		}
	})
	op.values = make([]float64, len(op.adjoint.Ptr)-1)
	op.bind()
	return op
}

// sortedEntries returns the entries of both triangles, ordered by I and then J.
func sortedEntries(n int, maps []*Coefficients) []layout.Coefficient {
	start := make([]int32, n+1) // by symmetry, the same for both keys
	for _, m := range maps {
		for _, e := range m.Entries {
			start[e.I+1]++
			if e.I != e.J {
				start[e.J+1]++
			}
		}
	}
	accumulate(start)
	byColumn, next := make([]layout.Coefficient, start[n]), append([]int32(nil), start...)
	firstRow := int32(0)
	for _, m := range maps {
		for _, e := range m.Entries {
			e.Row += firstRow
			byColumn[next[e.J]] = e
			next[e.J]++
			if e.I != e.J {
				e.I, e.J = e.J, e.I
				byColumn[next[e.J]] = e
				next[e.J]++
			}
		}
		firstRow += int32(m.Rows)
	}
	sorted := make([]layout.Coefficient, len(byColumn))
	for _, e := range byColumn {
		sorted[start[e.I]] = e
		start[e.I]++
	}
	return sorted
}

func accumulate(counts []int32) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

// buildPatterns builds the merged patterns and the adjoint. It returns the forward map's entries,
// in which I is a position among the samples.
func (op *Operator) buildPatterns(sorted []layout.Coefficient) []layout.Coefficient {
	s := op.space
	op.upper.Ptr, op.Full.Ptr = make([]int32, 1, s.MatrixRows+1), make([]int32, 1, s.MatrixRows+1)
	op.adjoint = sparse.Matrix{Pattern: rows.Pattern{Ptr: make([]int32, 1, len(sorted)+s.Scalars+1), Index: make([]int32, len(sorted))}, Values: make([]float64, len(sorted))}
	forward, k := sorted[:0], 0 // never overtakes the reading position
	take := func(i, j int32, sample int) {
		for ; k < len(sorted) && sorted[k].I == i && sorted[k].J == j; k++ {
			e := sorted[k]
			op.adjoint.Index[k], op.adjoint.Values[k] = e.Row, e.Value
			if i <= j {
				forward = append(forward, layout.Coefficient{Row: e.Row, I: int32(sample), Value: model.Multiplicity(i, j) * e.Value})
			}
		}
		op.adjoint.Ptr = append(op.adjoint.Ptr, int32(k))
	}
	for _, b := range s.Blocks {
		top := int32(b.FirstRow)
		for i := top; i < top+int32(b.N); i++ {
			for k < len(sorted) && sorted[k].I == i {
				j := sorted[k].J
				take(i, j, len(op.upper.Index))
				op.Full.Index = append(op.Full.Index, j-top)
				if i <= j {
					op.upper.Index = append(op.upper.Index, j-top)
				}
			}
			op.upper.Ptr = append(op.upper.Ptr, int32(len(op.upper.Index)))
			op.Full.Ptr = append(op.Full.Ptr, int32(len(op.Full.Index)))
		}
	}
	for i := range s.Scalars {
		take(int32(s.MatrixRows+i), int32(s.MatrixRows+i), len(op.upper.Index)+i)
	}
	op.samples = len(op.upper.Index) + s.Scalars
	return forward
}

// gatherLowRank stacks each block's low-rank vectors, and gives every term a sample, ‖uᵀR‖².
func (op *Operator) gatherLowRank(terms []LowRankTerm, forward []layout.Coefficient) []layout.Coefficient {
	byBlock := make([][]LowRankTerm, len(op.blocks))
	for _, term := range terms {
		byBlock[term.Block] = append(byBlock[term.Block], term)
	}
	for k, terms := range byBlock {
		if len(terms) == 0 {
			continue
		}
		low := &lowRankPart{block: k, terms: terms, firstSample: op.samples,
			vectors: dense.New(len(terms), op.space.Blocks[k].N), values: make([]float64, len(terms))}
		for t, term := range terms {
			copy(low.vectors.Row(t), term.Vector)
			forward = append(forward, layout.Coefficient{Row: int32(term.Row), I: int32(op.samples), Value: term.Weight})
			op.samples++
		}
		op.blocks[k].low = low
		op.lowRank = append(op.lowRank, low)
	}
	return forward
}
