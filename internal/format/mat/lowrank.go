package mat

import (
	"fmt"

	"github.com/sdpfplus/sdpfplus/internal/format/mat/matfile"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// objectiveRow tells addLowRank that the columns have no row number, as in C.
const objectiveRow = -1

// addLowRank reads columns [row; u; d], each of which adds d·uuᵀ to a row.
func (c *cellReader) addLowRank(maps []model.Map, cells []value, rows int) error {
	for k, v := range cells {
		if v.Empty() {
			continue
		}
		g := &c.groups[k]
		if !g.matrix {
			return v.mustBe("empty, since only a semidefinite block has a low-rank part")
		}
		terms, err := readOuterProducts(v, g.rows.size(), rows)
		if err != nil {
			return err
		}
		for _, t := range terms {
			if err := c.addOuterProduct(maps, g, t, v.Class == matfile.Sparse); err != nil {
				return fmt.Errorf("%s: %w", v.name, err)
			}
		}
		for block := g.first; block < g.first+g.count(); block++ {
			maps[block].Canonicalize()
		}
	}
	return nil
}

// outerProduct is weight·uuᵀ, given by the nonzeros of u.
type outerProduct struct {
	row    int
	weight float64
	index  []int
	values []float64
}

// readOuterProducts leaves out the columns of zero weight.
func readOuterProducts(v value, n, rows int) ([]outerProduct, error) {
	lead, column := 1, "[constraint; u; d]"
	if rows == objectiveRow {
		lead, column = 0, "[u; d]"
	}
	if err := v.checkFiniteReal(); err != nil {
		return nil, err
	}
	if v.Rows != lead+n+1 {
		return nil, v.mustBe("a matrix of %d rows, with columns %s", lead+n+1, column)
	}
	var terms []outerProduct
	var t outerProduct
	current, number := -1, 0.0
	for e := range v.Nonzeros() {
		if e.Col != current {
			t, current, number = outerProduct{}, e.Col, float64(1-lead)
		}
		switch {
		case e.Row < lead:
			number = e.Real
		case e.Row < lead+n:
			t.index, t.values = append(t.index, e.Row-lead), append(t.values, e.Real)
		case lead > 0 && !isWholeIn(number, 1, rows):
			return nil, fmt.Errorf("%s(1,%d) is %v; it must be the number of a constraint, from 1 to %d", v.name, e.Col+1, number, rows)
		default:
			t.row, t.weight = int(number)-1, e.Real
			terms = append(terms, t)
		}
	}
	return terms, nil
}

// addOuterProduct multiplies the term out if the file stores u sparsely and that takes less memory.
func (c *cellReader) addOuterProduct(maps []model.Map, g *group, t outerProduct, sparse bool) error {
	n := g.rows.size()
	if size := entryBytes * int64(triangle(len(t.index))); sparse && size <= 8*int64(n+1) {
		if err := c.budget.Take(size); err != nil {
			return err
		}
		for a, i := range t.index {
			for b, j := range t.index[:a+1] {
				if part, i, j, inside := g.locate(matfile.Element{Row: i, Col: j}); inside {
					m := &maps[g.first+part]
					m.Entries = append(m.Entries, model.Entry{Row: int32(t.row), I: int32(i), J: int32(j), Value: t.weight * t.values[a] * t.values[b]})
				}
			}
		}
		return nil
	}
	if err := reserveFull(c.budget, n); err != nil {
		return err
	}
	u := make([]float64, n)
	for k, i := range t.index {
		u[i] = t.values[k]
	}
	for block, part := range g.nonzeroParts(u) {
		maps[block].LowRank = append(maps[block].LowRank, model.RankOne{Row: t.row, Weight: t.weight, Vector: part})
	}
	return nil
}
