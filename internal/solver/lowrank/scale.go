package lowrank

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/operator"
)

const (
	equilibrationSweeps = 4
	// leastPull is added to the size of every row of C, as a share of their mean.
	leastPull = 0.05
)

// chooseScales scales the variables and the equalities, and fills Equalities and B.
func (p *Problem) chooseScales() {
	p.loadEqualities()
	if p.fixesDiagonal() {
		p.scaleByObjective()
		p.loadEqualities()
		p.Diagonal = make([]float64, p.Space.MatrixRows)
		for _, e := range p.Equalities.Entries {
			if e.I == e.J {
				p.Diagonal[e.I] = p.B[e.Row] / e.Value
			}
		}
		return
	}
	if len(p.Space.Blocks)+p.Space.Scalars > 1 {
		for range equilibrationSweeps {
			p.balanceBlocks()
			p.loadEqualities()
		}
	}
	if size := vec.Norm(p.B); size > 0 { // a free variable is linear, so the size of X matters beside it
		for k := range p.Space.Blocks {
			vec.Scale(p.Space.Blocks[k].Scale, math.Sqrt(size), p.Space.Blocks[k].Scale)
		}
		vec.Scale(p.Space.ScalarScale, size, p.Space.ScalarScale)
		vec.Scale(p.RowScale, 1/size, p.RowScale)
		vec.Scale(p.B, 1/size, p.B)
		for t := range p.Equalities.LowRank {
			term := &p.Equalities.LowRank[t]
			vec.Scale(term.Vector, math.Sqrt(size), term.Vector)
			term.Weight /= size
		}
	}
}

// loadEqualities applies the variables' scales and gives every row norm 1.
func (p *Problem) loadEqualities() {
	source, a := p.Source, &p.Equalities
	if a.Entries == nil {
		entries := 0
		for k := range source.Blocks {
			entries += len(source.Blocks[k].A.Entries)
		}
		a.Entries = make([]layout.Coefficient, 0, entries)
	}
	*a = operator.Coefficients{Entries: a.Entries[:0]}
	a.AppendMap(p.Space, source, len(source.RHS), func(k int) *model.Map { return &source.Blocks[k].A })
	p.RowScale, p.B = a.SquaredNorms(), make([]float64, a.Rows)
	for i, norm := range p.RowScale {
		p.RowScale[i] = 1
		if norm > 0 {
			p.RowScale[i] = 1 / math.Sqrt(norm)
		}
		p.B[i] = source.RHS[i] * p.RowScale[i]
	}
	for k := range a.Entries {
		a.Entries[k].Value *= p.RowScale[a.Entries[k].Row]
	}
	for k := range a.LowRank {
		a.LowRank[k].Weight *= p.RowScale[a.LowRank[k].Row]
	}
}

// balanceBlocks is a step of Ruiz's equilibration. It evens out, between blocks and scalars, the
// mean norm of the coefficients that a row has there.
func (p *Problem) balanceBlocks() {
	owner := make([]int32, p.Space.MatrixRows, p.Space.MatrixRows+p.Space.Scalars)
	for k, b := range p.Space.Blocks {
		for i := range b.N {
			owner[b.FirstRow+i] = int32(k)
		}
	}
	for i := range p.Space.Scalars {
		owner = append(owner, int32(len(p.Space.Blocks)+i))
	}
	units := len(p.Space.Blocks) + p.Space.Scalars
	sum, touching, lastRow := make([]float64, units), make([]float64, units), make([]int32, units)
	add := func(unit, row int32, squared float64) {
		sum[unit] += squared
		if lastRow[unit] != row+1 {
			lastRow[unit] = row + 1
			touching[unit]++
		}
	}
	for _, e := range p.Equalities.Entries {
		add(owner[e.I], e.Row, model.Multiplicity(e.I, e.J)*e.Value*e.Value)
	}
	for _, term := range p.Equalities.LowRank {
		add(int32(term.Block), int32(term.Row), vec.Square(term.Weight*vec.SquaredNorm(term.Vector)))
	}
	for unit := range units {
		if sum[unit] == 0 {
			continue
		}
		factor := math.Pow(sum[unit]/touching[unit], -0.25)
		if unit < len(p.Space.Blocks) {
			vec.Scale(p.Space.Blocks[unit].Scale, math.Sqrt(factor), p.Space.Blocks[unit].Scale)
		} else {
			p.Space.ScalarScale[unit-len(p.Space.Blocks)] *= factor
		}
	}
}

// fixesDiagonal reports whether the equalities give each diagonal entry a positive value, make small groups
// of consecutive rows of R orthogonal, and do nothing else. If so it sets Group and the least ranks.
func (p *Problem) fixesDiagonal() bool {
	a, s := &p.Equalities, p.Space
	if s.Scalars > 0 || len(a.LowRank) > 0 || a.Rows < s.MatrixRows || len(a.Entries) != a.Rows {
		return false
	}
	rowSeen, fixed := make([]bool, a.Rows), make([]uint8, s.MatrixRows) // bit d is for the entry d left of the diagonal
	for _, e := range a.Entries {
		bit, value := uint8(1)<<(e.J-e.I), p.B[e.Row]/e.Value
		if bit == 0 || rowSeen[e.Row] || fixed[e.J]&bit != 0 || value < 0 || (value > 0) != (e.I == e.J) {
			return false
		}
		rowSeen[e.Row], fixed[e.J] = true, fixed[e.J]|bit
	}
	group := make([]int32, s.MatrixRows)
	for i, entries := range fixed {
		if entries != 1 && (i == 0 || uint(entries) != uint(fixed[i-1])<<1|1) {
			return false
		}
		group[i] = int32(i + 1 - bits.Len8(entries))
	}
	if a.Rows > s.MatrixRows {
		p.Group = group
		for k := range s.Blocks {
			b := &s.Blocks[k]
			b.LeastRank = bits.Len8(slices.Max(fixed[b.FirstRow : b.FirstRow+b.N]))
		}
	}
	return true
}

// scaleByObjective is Jacobi's preconditioner for a fixed diagonal. At a solution S_ii·‖R_i‖ equals
// ‖Σ_j C_ij·R_j‖, which the sizes of the terms predict; the scaled S then has an even diagonal.
func (p *Problem) scaleByObjective() {
	length := make([]float64, p.Space.MatrixRows)
	for _, e := range p.Equalities.Entries {
		if e.I == e.J {
			length[e.I] = math.Sqrt(p.B[e.Row] / e.Value)
		}
	}
	for k := range p.Space.Blocks {
		b := &p.Space.Blocks[k]
		source, length := &p.Source.Blocks[b.Source], length[b.FirstRow:b.FirstRow+b.N]
		copy(b.Scale, length)
		if !p.Source.Linear() || p.Source.HasSets() {
			continue
		}
		pull, total := make([]float64, b.N), 0.0
		for _, e := range source.C.Entries {
			if e.I != e.J {
				size := math.Abs(e.Value) * length[e.I] * length[e.J]
				pull[e.I] += size
				pull[e.J] += size
				total += 2 * size
			}
		}
		floor := leastPull * total / float64(b.N)
		for _, term := range source.C.LowRank {
			floor += math.Abs(term.Weight) * vec.SquaredNorm(term.Vector) * vec.SquaredNorm(length) / vec.Square(float64(b.N))
		}
		for i := range pull {
			if floor > 0 {
				b.Scale[i] /= math.Sqrt(pull[i] + floor)
			}
		}
	}
}
