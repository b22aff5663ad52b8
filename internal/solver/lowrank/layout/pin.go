package layout

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

// Pin eliminates equalities that fix a principal submatrix of X to a positive diagonal, such as
// X[1:k,1:k] = I. Any solution can be rotated to agree with given rows of R there, so those rows
// stay as they are. That also takes them out of M, which a row shared by all constraints fills.
type Pin struct {
	Rows    []int
	Squared []float64     // each row's squared length
	Entries []Coefficient // the equalities; I and J index rows
	Leading bool          // the submatrix is the leading one
}

// Pinned marks the rows of all blocks that never move; it is nil if there are none.
func (s *Space) Pinned() (pinned []bool) {
	for _, b := range s.Blocks {
		if b.Pin == nil {
			continue
		}
		if pinned == nil {
			pinned = make([]bool, s.MatrixRows)
		}
		for _, i := range b.Pin.Rows {
			pinned[b.FirstRow+i] = true
		}
	}
	return pinned
}

// Repin makes the pinned rows of x orthogonal and gives them their lengths.
func (b *Block) Repin(x []float64, noise func() float64) {
	if b.Pin == nil {
		return
	}
	r := b.Matrix(x)
	for t, i := range b.Pin.Rows {
		row := r.Row(i)
		for {
			before := vec.SquaredNorm(row)
			for u, j := range b.Pin.Rows[:t] {
				vec.Axpy(-vec.Dot(row, r.Row(j))/b.Pin.Squared[u], r.Row(j), row)
			}
			if vec.SquaredNorm(row) > 1e-6*before {
				break
			}
			for j := range row {
				row[j] = noise()
			}
		}
		vec.Scale(row, math.Sqrt(b.Pin.Squared[t]/vec.SquaredNorm(row)), row)
	}
}

// SolveMultipliers corrects y in the pin's equalities, and with it g = S·R. With
// R = [I 0; U₁ U₂], their multiplier is S₁₁ − U₁ᵀ·S₂₂·U₁ for the S that lacks them.
func (b *Block) SolveMultipliers(y, x, g []float64) {
	k, r := len(b.Pin.Rows), b.Rows(x)
	z, sz := dense.New(k, b.N), dense.New(k, b.N) // Z = [I; U₁] and S·Z, transposed
	for t, i := range b.Pin.Rows {
		dual := make([]float64, b.Width)
		vec.Scale(dual, 1/b.Pin.Squared[t], r[i*b.Width:(i+1)*b.Width])
		rows.Project(z.Row(t), r, dual, b.Width)
		rows.Project(sz.Row(t), b.Rows(g), dual, b.Width)
	}
	for _, e := range b.Pin.Entries {
		i, j := int(e.I), int(e.J)
		corner := sz.At(i, b.Pin.Rows[j]) + sz.At(j, b.Pin.Rows[i])
		change := corner - vec.Dot(z.Row(i), sz.Row(j))
		y[e.Row] += change / e.Value
		vec.Axpy(-change, b.Matrix(x).Row(b.Pin.Rows[j]), b.Matrix(g).Row(b.Pin.Rows[i]))
		if i != j {
			vec.Axpy(-change, b.Matrix(x).Row(b.Pin.Rows[i]), b.Matrix(g).Row(b.Pin.Rows[j]))
		}
	}
}

// Unpin subtracts columns of R from v, which S nearly annihilates, until v is zero in the pinned rows.
func (b *Block) Unpin(v, x []float64) {
	mix, part := make([]float64, b.Width), make([]float64, b.N)
	r := b.Rows(x)
	for t, i := range b.Pin.Rows {
		vec.Axpy(v[i]/b.Pin.Squared[t], r[i*b.Width:(i+1)*b.Width], mix)
	}
	rows.Project(part, r, mix, b.Width)
	vec.Axpy(-1, part, v)
	for _, i := range b.Pin.Rows {
		v[i] = 0
	}
}
