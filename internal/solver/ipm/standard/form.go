// Package standard brings a problem to the form that the interior-point method works on,
//
//	minimise c·x  subject to  A·x = b,  x in a product of cones,
//
// and takes points back. A coordinate of x is called a slot. A semidefinite block has a slot for each
// entry that some coefficient touches: a dual vector holds S_ij there, and a primal one X_ij, doubled
// off the diagonal, so that their dot product is ⟨X,S⟩.
package standard

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
)

// Form is a scaled problem in standard form. Its slots are, in order: the free ones, the nonnegative
// ones, the second-order cones and the semidefinite blocks. Rows with few semidefinite entries come first.
type Form struct {
	A, At sparse.Matrix // rows by slots, and its transpose
	B, C  []float64
	// Weight is 2 for a slot off the diagonal of a matrix, and otherwise 1.
	Weight []float64

	Free     int   // the number of free slots
	Cones    []int // second-order cone k has the slots [Cones[k], Cones[k+1]); nonnegative ones end at Cones[0]
	Matrices []Matrix

	// The problem's own row i is RowScale[i] times that of A, its X is PrimalScale times x, and its S
	// is DualScale times s.
	RowScale               []float64
	PrimalScale, DualScale float64

	lowering *lowering
	rowOf    []int32 // for each row of the lowered problem
	places   []place // for each block of the lowered problem
}

// Matrix describes a semidefinite block. Its variable X has order N, but the coefficients act on
// T·X·Tᵀ, where T is the identity with the rows of Extension below it. That makes a rank-one
// coefficient a diagonal entry, and the entries that a face determines ordinary ones.
type Matrix struct {
	N         int
	Extension dense.Matrix
	First     int          // the first slot
	Slots     rows.Pattern // the upper triangle of T·X·Tᵀ by rows; the diagonal is always present
	// Order is that of the problem's block; later indices belong to rank-one coefficients.
	Order int

	position []int32 // of each index of the problem's block
}

// Outer is the order of T·X·Tᵀ.
func (m *Matrix) Outer() int { return m.N + m.Extension.Rows }

// End is one past the last slot.
func (m *Matrix) End() int { return m.First + len(m.Slots.Index) }

// Vectors is the number of slots that belong to no semidefinite block.
func (f *Form) Vectors() int { return f.Cones[len(f.Cones)-1] }

// Degree is the sum of the cones' ranks, so that x·s = Degree·μ on the central path.
func (f *Form) Degree() int {
	degree := f.Cones[0] - f.Free + len(f.Cones) - 1
	for k := range f.Matrices {
		degree += f.Matrices[k].N
	}
	return degree
}
