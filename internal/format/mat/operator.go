package mat

import (
	"iter"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/format/limit"
	"github.com/sdpfplus/sdpfplus/internal/format/mat/matfile"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// operator reads a cell laid out as At, for a map with as many rows as the variable sizedBy has.
func (c *cellReader) operator(v value, rows int, sizedBy string) ([]model.Map, error) {
	sparse, lowRank, err := perGroup(v, len(c.groups))
	if err != nil {
		return nil, err
	}
	for k, part := range sparse {
		if err := part.checkFiniteReal(); err != nil {
			return nil, err
		}
		if n := c.groups[k].svec.size(); !part.Empty() && (part.Rows != n || part.Cols != rows) && (part.Cols != n || part.Rows != rows) {
			return nil, part.mustBe("%d×%d: a row for each entry of the block (of a matrix, its upper triangle) and a column for each entry of %s", n, rows, sizedBy)
		}
	}
	maps, err := c.gather(len(c.problem.Blocks), func(add adder) {
		for k, part := range sparse {
			for block, e := range c.groups[k].entries(part) {
				if e.I != e.J {
					e.Value = e.Value / math.Sqrt2 * 2 // the entry and its mirror image
				}
				add(block, int(e.Row), int(e.I), int(e.J), e.Value)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return maps, c.addLowRank(maps, lowRank, rows)
}

// isCellOfMatrices recognises SDPT3's other form of At, in which At{k,i} is block k of constraint i,
// shaped like C{k}. With up to two constraints only the shapes tell it from a sparse and a low-rank part.
func (c *cellReader) isCellOfMatrices(v value) bool {
	if !v.is(matfile.Cell) || v.Rows != len(c.groups) || v.Cols != len(c.problem.RHS) {
		return false
	}
	for k, cell := range v.Cells {
		if !cell.Empty() && !c.groups[k%v.Rows].fits(value{Array: cell}) {
			return v.Cols > 2 && slices.ContainsFunc(v.Cells[2*v.Rows:], func(a *matfile.Array) bool { return !a.Empty() })
		}
	}
	return true
}

// matrices reads a map that has an array shaped like the variable for each group and row.
func (c *cellReader) matrices(rows int, at func(group, row int) value) ([]model.Map, error) {
	for row := range rows {
		for k := range c.groups {
			v := at(k, row)
			if err := v.checkFiniteReal(); err != nil {
				return nil, err
			}
			if !v.Empty() && !c.groups[k].fits(v) && (v.Len() != 1 || !v.isZero()) {
				return nil, v.mustBe("%s, as blk says", c.groups[k].shape())
			}
		}
	}
	return c.gather(len(c.problem.Blocks), func(add adder) {
		for row := range rows {
			for k := range c.groups {
				v := at(k, row)
				if v.Empty() {
					continue
				}
				for e := range v.Nonzeros() {
					if part, i, j, inside := c.groups[k].locate(e); inside {
						add(c.groups[k].first+part, row, i, j, e.Real)
					}
				}
			}
		}
	})
}

// entries yields the nonzeros of one cell of At, or of its transpose, as they are stored.
func (g *group) entries(v value) iter.Seq2[int, model.Entry] {
	return func(yield func(int, model.Entry) bool) {
		if v.Empty() {
			return
		}
		for e := range v.Nonzeros() {
			if v.Rows != g.svec.size() {
				e.Row, e.Col = e.Col, e.Row
			}
			part, i := g.svec.find(e.Row)
			j := i
			if g.matrix {
				i, j = unsvec(i)
			}
			if !yield(g.first+part, model.Entry{Row: int32(e.Col), I: int32(i), J: int32(j), Value: e.Real}) {
				return
			}
		}
	}
}

// sizedOperator reads an optional cell laid out as At and finds its number of rows, which is zero if
// all its parts are empty. The vectors, unless they are scalars, have an entry for each row.
func (c *cellReader) sizedOperator(v value, vectors ...value) (maps []model.Map, rows int, err error) {
	if v.Empty() || v.Class == matfile.Cell && !hasContent(v.Array) {
		return nil, 0, nil
	}
	sizedBy := v.name + "'s other blocks"
	for _, vector := range vectors {
		if !vector.Empty() && vector.Len() > 1 {
			rows, sizedBy = vector.Len(), vector.name
		}
	}
	if rows == 0 {
		rows, err = c.countRows(v)
		if err != nil {
			return nil, 0, err
		}
	}
	maps, err = c.operator(v, rows, sizedBy)
	return maps, rows, err
}

// countRows takes the number of rows from a sparse part, or else from the low-rank parts.
func (c *cellReader) countRows(v value) (int, error) {
	sparse, lowRank, err := perGroup(v, len(c.groups))
	for k, part := range sparse {
		if !part.Empty() && part.Cols == c.groups[k].svec.size() && part.Rows != part.Cols {
			return part.Rows, nil
		} else if !part.Empty() {
			return part.Cols, nil
		}
	}
	rows := 1
	for _, part := range lowRank {
		if part.Empty() {
			continue
		}
		for e := range part.Nonzeros() {
			if e.Row == 0 && isWholeIn(e.Real, rows, limit.Count) {
				rows = int(e.Real)
			}
		}
	}
	return rows, err
}

// columns returns the columns of a real matrix that must have the given number of rows.
func (c *cellReader) columns(v value, rows int) ([][]float64, error) {
	if err := v.checkFiniteReal(); err != nil {
		return nil, err
	}
	if v.Rows != rows {
		return nil, v.mustBe("a matrix with %d rows", rows)
	}
	values, _, err := v.parts(c.budget)
	return slices.Collect(slices.Chunk(values, rows)), err
}

// nonzeroParts cuts a vector along the group's blocks. Since X is block diagonal, each part acts on
// its own block alone.
func (g *group) nonzeroParts(u []float64) iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		for k := range g.count() {
			part := u[g.rows[k]:g.rows[k+1]:g.rows[k+1]]
			if slices.ContainsFunc(part, func(x float64) bool { return x != 0 }) && !yield(g.first+k, part) {
				return
			}
		}
	}
}
