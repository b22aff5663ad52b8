package generate

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sdpfplus/sdpfplus/internal/format/text"
)

// asymmetry is the relative difference between mirror entries that rounding can explain.
const asymmetry = 1e-8

// Table is a symmetric matrix of order N, stored in full, with its variables' names if it has any.
type Table struct {
	N      int
	Values []float64
	Names  []string
}

func (t Table) set(i, j int, value float64) { t.Values[i*t.N+j], t.Values[j*t.N+i] = value, value }

// ReadTable reads a symmetric matrix whose cells are separated by commas, semicolons, tabs or spaces.
// It may have a row of names, a column of names, or both, as R and pandas write them.
func ReadTable(r io.Reader) (Table, error) {
	in, err := readInput(r, "")
	if err != nil {
		return Table{}, err
	}
	rows := withoutMargins(slices.Collect(in.Rows()))
	if len(rows) == 0 {
		return Table{}, errors.New("the file holds no matrix")
	}
	rows, names, labelled := splitNames(matchedByName(rows))
	t := Table{N: len(rows), Names: names}
	for _, row := range rows {
		if len(row.Cells) != t.N+labelled {
			return Table{}, fmt.Errorf("line %d: the matrix must be square, but it has %d rows and this one has %d entries",
				row.Line, t.N, len(row.Cells)-labelled)
		}
		for k := labelled; k < len(row.Cells); k++ {
			value, err := in.number(row.Cells[k])
			if err != nil {
				return Table{}, fmt.Errorf("line %d, cell %d: %w", row.Line, k+1, err)
			}
			t.Values = append(t.Values, value)
		}
	}
	return t, t.symmetrize()
}

// withoutMargins removes a caption above a sheet, and the empty columns to its left.
func withoutMargins(rows []text.Row) []text.Row {
	isFilled := func(cell string) bool { return cell != "" }
	for len(rows) > 2 && len(rows[0].Cells) == slices.IndexFunc(rows[0].Cells, isFilled)+1 && !slices.ContainsFunc(rows[0].Cells, isEntry) {
		rows = rows[1:]
	}
	margin := math.MaxInt
	for _, row := range rows {
		margin = min(margin, slices.IndexFunc(row.Cells, isFilled))
	}
	for k := range rows {
		rows[k].Cells = rows[k].Cells[margin:]
	}
	return rows
}

// matchedByName looks for a column that holds the titles of other columns. If there is one, it comes first,
// those columns follow in its order, and any others are left out. No column with a number is ever left out.
func matchedByName(rows []text.Row) []text.Row {
	header, titled := rows[0].Cells, make(map[string]int)
	for k, title := range header {
		if title != "" && !isEntry(title) {
			titled[title] = k
		}
	}
	if len(rows) == 1 {
		return rows
	}
	order := []int{slices.IndexFunc(rows[1].Cells, func(cell string) bool { _, found := titled[cell]; return found })}
	for _, row := range rows[1:] {
		column, found := titled[row.Cell(order[0])]
		if !found {
			return rows
		}
		delete(titled, header[column])
		order = append(order, column)
	}
	if slices.Contains(order[1:], order[0]) { // R leaves out the corner, so the titles are one place to the left
		return rows
	}
	matched := make([]text.Row, len(rows))
	for i, row := range rows {
		matched[i].Line = row.Line
		for _, column := range order {
			matched[i].Cells = append(matched[i].Cells, row.Cell(column))
		}
		if i > 0 && countEntries(matched[i].Cells) != countEntries(row.Cells) {
			return rows
		}
	}
	return matched
}

func countEntries(cells []string) int {
	return len(slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return !isEntry(cell) }))
}

// splitNames removes a row of names, and says how many cells of each other row are a name. A line or
// column counts as names only if it has no number at all, or if the two agree, after an empty corner, on
// names and whole numbers. So a mistyped entry cannot cost the matrix a variable.
func splitNames(rows []text.Row) (body []text.Row, names []string, labelled int) {
	header := rows[0].Cells
	if len(rows) == 1 || isEntry(header[0]) {
		return rows, nil, 0
	}
	column := make([]string, len(rows))
	for i, row := range rows {
		column[i] = row.Cells[0]
	}
	n := len(rows) - 1
	switch {
	case header[0] == "" && slices.Equal(header, column) && !slices.ContainsFunc(header, isFraction):
		return rows[1:], header[1:], 1
	case !slices.ContainsFunc(header, isEntry) && len(header) >= n:
		return rows[1:], header[len(header)-n:], min(max(len(rows[1].Cells)-n, 0), 1)
	case !slices.ContainsFunc(column, isEntry):
		return rows, column, 1
	}
	return rows, nil, 0
}

// isEntry reports whether a cell is a number or the mark of a missing one.
func isEntry(cell string) bool {
	_, err := strconv.ParseFloat(cell, 64)
	return err == nil || text.IsNumber(cell) || cell == "NA" || cell == "#N/A" || cell == "#DIV/0!"
}

func isFraction(cell string) bool { return isEntry(cell) && strings.ContainsAny(cell, ".,") }

func (t Table) symmetrize() error {
	for i := range t.N {
		for j := range i {
			a, b := t.Values[i*t.N+j], t.Values[j*t.N+i]
			if math.Abs(a-b) > asymmetry*max(1, math.Abs(a)) {
				return fmt.Errorf("the matrix is not symmetric: entry (%d, %d) is %g, but entry (%d, %d) is %g", j+1, i+1, b, i+1, j+1, a)
			}
			t.set(i, j, a/2+b/2)
		}
	}
	return nil
}
