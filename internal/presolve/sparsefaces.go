package presolve

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// A sparse factorisation may take so many updates for each entry of the matrix.
	updatesPerEntry = 50
	// Its pivots are at least firmPivot of their diagonal entries, or else nothing but rounding.
	firmPivot = 1e-3
)

// factorSparseRows looks in block k for semidefinite rows with b_i = 0 that are too large for a dense factor. A sum of
// squared linear equations is one, such as Σ (Σ_j x_ij − 1)² = 0 in a labelling problem. It factors their sum, which
// exposes a face if it is semidefinite, whatever each of them is.
func (c *contraction) factorSparseRows(k int, lengths []int32) {
	p, b := c.before, &c.before.Blocks[k]
	if b.N <= smallSupport {
		return
	}
	var sum model.Map
	var makeup []ingredient
	seen := make([]bool, b.N)
	byRow(&b.A, func(row int, part model.Map) {
		if entries := part.Entries; p.RHS[row] == 0 && len(entries) > smallSupport && len(entries) == int(lengths[row]) {
			n := len(supportOf(entries, seen))
			if weight := diagonalWeight(entries, n); weight != 0 && !suitsDenseFactor(n, len(entries)) {
				makeup = append(makeup, ingredient{row: int32(row), weight: -weight})
				for _, e := range entries {
					sum.Entries = append(sum.Entries, model.Entry{I: e.I, J: e.J, Value: weight * e.Value})
				}
			}
		}
	})
	if len(makeup) == 0 {
		return
	}
	sum.Canonicalize()
	columns := sparseFactor(sum.Entries, b.N)
	if len(columns) == 0 || len(columns)*b.N > faceNumbers {
		return
	}
	x := solveForPivots(columns, b.N)
	if x == nil || !x.affordable(p.Maps(k)) {
		return
	}
	for _, column := range columns {
		v := make([]float64, b.N)
		for _, a := range column {
			v[a.index] = a.value
		}
		c.pieces[k] = append(c.pieces[k], piece{row: int(makeup[0].row), vector: v})
	}
	for _, in := range makeup {
		c.makeup = append(c.makeup, ingredient{makeup[0].row, in.row, in.weight})
	}
	c.expansions[k] = x
}

// diagonalWeight is the reciprocal of the first diagonal entry, if all n of them are there and of one sign, and else 0.
func diagonalWeight(entries []model.Entry, n int) (weight float64) {
	for _, e := range entries {
		if e.I == e.J && weight == 0 {
			weight = 1 / e.Value
		}
		if e.I == e.J && weight*e.Value > 0 {
			n--
		}
	}
	if n > 0 {
		return 0
	}
	return weight
}

// sparseFactor writes a matrix as Σ vvᵀ, or returns nil. Each v begins with its pivot, which no later one has.
func sparseFactor(entries []model.Entry, n int) (columns [][]component) {
	diagonal, rows := make([]float64, n), make([]map[int32]float64, n)
	var order []int32
	for _, e := range entries {
		if e.I == e.J {
			diagonal[e.I], rows[e.I], order = e.Value, map[int32]float64{}, append(order, e.I)
		}
	}
	for _, e := range entries {
		rows[e.I][e.J], rows[e.J][e.I] = e.Value, e.Value
	}
	slices.SortStableFunc(order, func(i, j int32) int { return cmp.Compare(len(rows[i]), len(rows[j])) })
	updates := updatesPerEntry * len(entries)
	for _, i := range order {
		pivot := rows[i][i]
		firm, root := pivot >= firmPivot*diagonal[i], math.Sqrt(pivot)
		column := []component{{i, root}}
		for _, j := range slices.Sorted(maps.Keys(rows[i])) {
			value := rows[i][j]
			delete(rows[j], i)
			switch {
			case j == i && firm, math.Abs(value) <= factorError*math.Sqrt(diagonal[i]*diagonal[j]):
			case firm:
				column = append(column, component{j, value / root})
			default:
				return nil
			}
		}
		if updates -= len(column) * len(column); updates < 0 {
			return nil
		}
		for _, a := range column[1:] {
			for _, b := range column[1:] {
				rows[a.index][b.index] -= a.value * b.value
			}
		}
		if firm {
			columns = append(columns, column)
		}
	}
	return columns
}

// solveForPivots solves vᵀR = 0 for the pivot's row of R, from the last v to the first. It returns nil if that fills in.
func solveForPivots(columns [][]component, n int) expansion {
	x := make(expansion, n)
	var space [1]component
	for _, column := range slices.Backward(columns) {
		pivot, sum := column[0], map[int32]float64{}
		for _, a := range column[1:] {
			for _, b := range x.of(a.index, &space) {
				sum[b.index] = difference(sum[b.index], b.value*a.value/pivot.value)
			}
		}
		if len(sum) > smallSupport {
			return nil
		}
		x[pivot.index] = make([]component, 0, len(sum))
		for _, j := range slices.Sorted(maps.Keys(sum)) {
			x[pivot.index] = append(x[pivot.index], component{j, sum[j]})
		}
	}
	return x
}
