package factored

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

// setFaces turns X·U = 0 into orthonormal vectors to which R stays orthogonal.
func (p *Problem) setFaces() {
	for k := range p.Blocks {
		b := &p.Blocks[k]
		columns := p.Source.Blocks[b.source].Face
		if len(columns) == 0 {
			continue
		}
		face := dense.New(len(columns), b.N)
		for t, u := range columns {
			vec.Mul(face.Row(t), u, b.scale)
		}
		b.face = face.Slice(0, dense.OrthonormalRows(p.Team, face), 0, b.N)
		p.restricted = true
	}
}

// pin eliminates equalities that fix a principal submatrix of X to a positive diagonal, such as
// X[1:k,1:k] = I. Any solution can be rotated to agree with given rows of R there, so those rows
// stay as they are. That also takes them out of M, which a row shared by all constraints fills.
type pin struct {
	rows    []int
	squared []float64     // each row's squared length
	entries []Coefficient // the equalities; I and J index rows
	leading bool          // the submatrix is the leading one
}

// hubShare is the share of the equalities that must touch a single row for it to be pinned. Pinning
// makes turning the other rows together slow, so it has to buy something.
const hubShare = 0.25

func (p *Problem) setPins() {
	a := &p.Equalities
	count, touching := make([]int32, a.Rows), make([]int32, p.MatrixRows+p.Scalars)
	lastRow := make([]int32, len(touching))
	for _, e := range a.Entries {
		count[e.Row]++
		for _, i := range [2]int32{e.I, e.J} {
			if lastRow[i] != e.Row+1 {
				lastRow[i] = e.Row + 1
				touching[i]++
			}
		}
	}
	for _, term := range a.LowRank {
		count[term.Row] += 2
	}
	fixed, anyDiagonal := map[[2]int32]Coefficient{}, false
	for _, diagonal := range []bool{true, false} {
		for _, e := range a.Entries {
			if count[e.Row] != 1 || (e.I == e.J) != diagonal || int(e.I) >= p.MatrixRows {
				continue
			}
			if diagonal && p.B[e.Row]/e.Value > 0 || anyDiagonal && !diagonal && p.B[e.Row] == 0 {
				fixed[[2]int32{e.I, e.J}], anyDiagonal = e, true
			}
		}
	}
	for k := range p.Blocks {
		b := &p.Blocks[k]
		if b.face.Rows > 0 || !anyDiagonal {
			continue
		}
		hub := 0
		for i := range b.N {
			if touching[b.FirstRow+i] > touching[b.FirstRow+hub] {
				hub = i
			}
		}
		b.pin = p.pinFrom(b, 0, b.N-1, fixed)
		if len(b.pin.rows) < 2 && float64(touching[b.FirstRow+hub]) > hubShare*float64(a.Rows) {
			b.pin = p.pinFrom(b, hub, 1, fixed)
		} else if len(b.pin.rows) < 2 {
			b.pin.rows = nil
		}
		if len(b.pin.rows) == 0 {
			b.pin = nil
		}
		p.restricted = p.restricted || b.pin != nil
	}
}

// pinFrom takes up to most consecutive rows, for as long as their submatrix is fixed.
func (p *Problem) pinFrom(b *Block, first, most int, fixed map[[2]int32]Coefficient) *pin {
	found, top := &pin{leading: first == 0}, int32(b.FirstRow+first)
	for j := int32(0); int(j) < most; j++ {
		column := found.entries
		for i := int32(0); i <= j; i++ {
			e, ok := fixed[[2]int32{top + i, top + j}]
			if !ok {
				return found
			}
			column = append(column, Coefficient{e.Row, i, j, e.Value})
		}
		diagonal := column[len(column)-1]
		found.entries, found.rows = column, append(found.rows, first+int(j))
		found.squared = append(found.squared, p.B[diagonal.Row]/diagonal.Value)
	}
	return found
}

// Pinned marks the rows of all blocks that never move; it is nil if there are none.
func (s *Space) Pinned() (pinned []bool) {
	for _, b := range s.Blocks {
		if b.pin == nil {
			continue
		}
		if pinned == nil {
			pinned = make([]bool, s.MatrixRows)
		}
		for _, i := range b.pin.rows {
			pinned[b.FirstRow+i] = true
		}
	}
	return pinned
}

// repin makes the pinned rows of x orthogonal and gives them their lengths.
func (b *Block) repin(x []float64, noise func() float64) {
	if b.pin == nil {
		return
	}
	r := b.Matrix(x)
	for t, i := range b.pin.rows {
		row := r.Row(i)
		for {
			before := squaredNorm(row)
			for u, j := range b.pin.rows[:t] {
				vec.Axpy(-vec.Dot(row, r.Row(j))/b.pin.squared[u], r.Row(j), row)
			}
			if squaredNorm(row) > 1e-6*before {
				break
			}
			for j := range row {
				row[j] = noise()
			}
		}
		vec.Scale(row, math.Sqrt(b.pin.squared[t]/squaredNorm(row)), row)
	}
}

// solveMultipliers corrects y in the pin's equalities, given g = S·R for the present y. With
// R = [I 0; U₁ U₂], their multiplier is S₁₁ − U₁ᵀ·S₂₂·U₁ for the S that lacks them.
func (b *Block) solveMultipliers(y, x, g []float64) {
	k, r := len(b.pin.rows), b.Rows(x)
	z, sz := dense.New(k, b.N), dense.New(k, b.N) // Z = [I; U₁] and S·Z, transposed
	for t, i := range b.pin.rows {
		dual := make([]float64, b.Width)
		vec.Scale(dual, 1/b.pin.squared[t], r[i*b.Width:(i+1)*b.Width])
		rows.Project(z.Row(t), r, dual, b.Width)
		rows.Project(sz.Row(t), b.Rows(g), dual, b.Width)
	}
	for _, e := range b.pin.entries {
		i, j := int(e.I), int(e.J)
		corner := sz.At(i, b.pin.rows[j]) + sz.At(j, b.pin.rows[i])
		y[e.Row] += (corner - vec.Dot(z.Row(i), sz.Row(j))) / e.Value
	}
}

// unpin subtracts columns of R from v, which S nearly annihilates, until v is zero in the pinned rows.
func (b *Block) unpin(v, x []float64) {
	mix, part := make([]float64, b.Width), make([]float64, b.N)
	r := b.Rows(x)
	for t, i := range b.pin.rows {
		vec.Axpy(v[i]/b.pin.squared[t], r[i*b.Width:(i+1)*b.Width], mix)
	}
	rows.Project(part, r, mix, b.Width)
	vec.Axpy(-1, part, v)
	for _, i := range b.pin.rows {
		v[i] = 0
	}
}

// MovableRows marks the equalities that no pin has eliminated.
func (p *Problem) MovableRows() []bool {
	movable := make([]bool, len(p.B))
	for i := range movable {
		movable[i] = true
	}
	for _, b := range p.Blocks {
		if b.pin != nil {
			for _, e := range b.pin.entries {
				movable[e.Row] = false
			}
		}
	}
	return movable
}
