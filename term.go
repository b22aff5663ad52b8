package sdpfplus

import (
	"errors"
	"fmt"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// Block names a variable of a problem by its position, from zero. Its methods make the terms that
// objectives and constraints are sums of.
type Block int

// Term is a linear function of one block.
type Term struct {
	block  Block
	form   termForm
	weight float64
	i, j   int
	vector []float64
}

type termForm int

const (
	entryForm termForm = iota
	elementForm
	traceForm
	quadraticForm
)

// Affine is the sum of its terms and its constant.
type Affine struct {
	Terms    []Term
	Constant float64
}

// Entry is weight·X[i,j] for a semidefinite block. Since X is symmetric, (i, j) and (j, i) are the same
// entry; the inner product ⟨A,X⟩ is the sum of Entry(A[i,j], i, j) over all of A, both triangles.
func (b Block) Entry(weight float64, i, j int) Term {
	return Term{block: b, form: entryForm, weight: weight, i: i, j: j}
}

// Element is weight·x[i] for a vector block.
func (b Block) Element(weight float64, i int) Term {
	return Term{block: b, form: elementForm, weight: weight, i: i, j: i}
}

// Trace is weight times the trace of a semidefinite block, or the sum of a vector block.
func (b Block) Trace(weight float64) Term {
	return Term{block: b, form: traceForm, weight: weight}
}

// Quadratic is weight·uᵀXu for a semidefinite block. Its coefficient uuᵀ is never formed, so a dense
// matrix of low rank costs no more than its vectors.
func (b Block) Quadratic(weight float64, u []float64) Term {
	return Term{block: b, form: quadraticForm, weight: weight, vector: slices.Clone(u)}
}

// addTo adds the term to a row of one of the block's maps.
func (t Term) addTo(m *model.Map, block *model.Block, row int) error {
	if err := t.fits(block); err != nil {
		return err
	}
	entry := model.Entry{Row: int32(row), I: int32(t.i), J: int32(t.j), Value: t.weight}
	switch t.form {
	case traceForm:
		for i := range int32(block.N) {
			entry.I, entry.J = i, i
			m.Entries = append(m.Entries, entry)
		}
	case quadraticForm:
		m.LowRank = append(m.LowRank, model.RankOne{Row: row, Weight: t.weight, Vector: t.vector})
	default:
		if t.i != t.j {
			entry.Value /= 2 // a stored entry stands for both triangles
		}
		m.Entries = append(m.Entries, entry)
	}
	return nil
}

func (t Term) fits(block *model.Block) error {
	matrix := block.Kind == model.Semidefinite
	switch {
	case t.form == elementForm && matrix:
		return errors.New("a semidefinite block has no Element: use Entry")
	case (t.form == entryForm || t.form == quadraticForm) && !matrix:
		return errors.New("a vector block has no Entry or Quadratic: use Element")
	case t.form == quadraticForm && len(t.vector) != block.N:
		return fmt.Errorf("the vector has length %d, and the block has order %d", len(t.vector), block.N)
	}
	for _, index := range []int{t.i, t.j} {
		if index < 0 || index >= block.N {
			return fmt.Errorf("the index %d is outside 0 to %d", index, block.N-1)
		}
	}
	return nil
}
