package lowrank

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
)

// setFaces turns X·U = 0 into orthonormal vectors to which R stays orthogonal.
func (p *Problem) setFaces() {
	for k := range p.Space.Blocks {
		b := &p.Space.Blocks[k]
		columns := p.Source.Blocks[b.Source].Face
		if len(columns) == 0 {
			continue
		}
		face := dense.New(len(columns), b.N)
		for t, u := range columns {
			vec.Mul(face.Row(t), u, b.Scale)
		}
		b.Face = face.Slice(0, dense.OrthonormalRows(p.Space.Team, face), 0, b.N)
		p.Space.Restricted = true
	}
}

// hubShare is the share of the equalities that must touch a single row for it to be pinned. Pinning
// makes turning the other rows together slow, so it has to buy something.
const hubShare = 0.25

func (p *Problem) setPins() {
	a := &p.Equalities
	count, touching := make([]int32, a.Rows), make([]int32, p.Space.MatrixRows+p.Space.Scalars)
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
	fixed, anyDiagonal := map[[2]int32]layout.Coefficient{}, false
	for _, diagonal := range []bool{true, false} {
		for _, e := range a.Entries {
			if count[e.Row] != 1 || (e.I == e.J) != diagonal || int(e.I) >= p.Space.MatrixRows {
				continue
			}
			if diagonal && p.B[e.Row]/e.Value > 0 || anyDiagonal && !diagonal && p.B[e.Row] == 0 {
				fixed[[2]int32{e.I, e.J}], anyDiagonal = e, true
			}
		}
	}
	for k := range p.Space.Blocks {
		b := &p.Space.Blocks[k]
		if b.Face.Rows > 0 || !anyDiagonal {
			continue
		}
		hub := 0
		for i := range b.N {
			if touching[b.FirstRow+i] > touching[b.FirstRow+hub] {
				hub = i
			}
		}
		b.Pin = p.pinFrom(b, 0, b.N-1, fixed)
		if len(b.Pin.Rows) < 2 && float64(touching[b.FirstRow+hub]) > hubShare*float64(a.Rows) {
			b.Pin = p.pinFrom(b, hub, 1, fixed)
		} else if len(b.Pin.Rows) < 2 {
			b.Pin.Rows = nil
		}
		b.LeastRank = len(b.Pin.Rows)
		if b.LeastRank == 0 {
			b.Pin = nil
		}
		p.Space.Restricted = p.Space.Restricted || b.Pin != nil
	}
}

// pinFrom takes up to most consecutive rows, for as long as their submatrix is fixed.
func (p *Problem) pinFrom(b *layout.Block, first, most int, fixed map[[2]int32]layout.Coefficient) *layout.Pin {
	found, top := &layout.Pin{Leading: first == 0}, int32(b.FirstRow+first)
	for j := int32(0); int(j) < most; j++ {
		column := found.Entries
		for i := int32(0); i <= j; i++ {
			e, ok := fixed[[2]int32{top + i, top + j}]
			if !ok {
				return found
			}
			column = append(column, layout.Coefficient{Row: e.Row, I: i, J: j, Value: e.Value})
		}
		diagonal := column[len(column)-1]
		found.Entries, found.Rows = column, append(found.Rows, first+int(j))
		found.Squared = append(found.Squared, p.B[diagonal.Row]/diagonal.Value)
	}
	return found
}

// MovableRows marks the equalities that no pin has eliminated.
func (p *Problem) MovableRows() []bool {
	movable := make([]bool, len(p.B))
	for i := range movable {
		movable[i] = true
	}
	for _, b := range p.Space.Blocks {
		if b.Pin != nil {
			for _, e := range b.Pin.Entries {
				movable[e.Row] = false
			}
		}
	}
	return movable
}
