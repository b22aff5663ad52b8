package compare

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/format/text"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// ReadExpectations reads earlier results, or a table of names and optimal values.
func ReadExpectations(path string) (expected []Expectation, warnings []string, err error) {
	content, err := record.ReadText(path)
	if err != nil {
		return nil, nil, err
	}
	if text.IsJSON(content) {
		file, err := record.Parse(path, content)
		if err != nil {
			return nil, nil, err
		}
		expected, warnings = FromRecords(file.Records), file.Warnings
	} else {
		expected, warnings, err = parseSheet(path, content)
		if err != nil {
			return nil, nil, err
		}
	}
	if len(expected) == 0 {
		return nil, nil, fmt.Errorf("%s: no expectations: give earlier results, or a table of names and optimal values", path)
	}
	return expected, warnings, nil
}

// columns are the positions of what a table says; −1 for what it does not.
type columns struct{ name, value, status, tolerance int }

// The words that mark a column's title, the surest first.
var (
	nameTitles      = []string{"file", "filename", "name", "problem", "instance"}
	valueTitles     = []string{"optimal", "optimum", "expected", "objective", "opt", "obj", "reference", "value"}
	statusTitles    = []string{"status"}
	toleranceTitles = []string{"tolerance"}
)

func parseSheet(path string, content []byte) (expected []Expectation, warnings []string, err error) {
	sheet := text.NewSheet(content, "#")
	layout, rows, err := findColumns(slices.Collect(sheet.Rows()))
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	var values []string
	for _, r := range rows {
		values = append(values, r.Cell(layout.value))
	}
	mark, _ := sheet.DecimalMark(slices.Values(values))
	lineOf := make(map[string]int)
	for _, r := range rows {
		e, err := layout.read(r, mark)
		switch {
		case err != nil:
			return nil, nil, fmt.Errorf("%s:%d: %w", path, r.Line, err)
		case e.Status == "":
			warnings = append(warnings, fmt.Sprintf("%s:%d: %q has no value, and is ignored", path, r.Line, e.Name))
		case lineOf[e.Name] > 0:
			return nil, nil, fmt.Errorf("%s:%d: %q is also on line %d", path, r.Line, e.Name, lineOf[e.Name])
		default:
			lineOf[e.Name] = r.Line
			expected = append(expected, e)
		}
	}
	return expected, warnings, nil
}

// findColumns tells the columns by a row of titles near the top, or else by position, and returns the
// rows of data.
func findColumns(rows []text.Row) (columns, []text.Row, error) {
	const topRows = 10
	for at, r := range rows[:min(len(rows), topRows)] {
		layout, ok := titledColumns(r)
		if !ok {
			continue
		}
		for _, below := range rows[at+1:] {
			if hasData(below, len(r.Cells)) {
				return layout, nil, fmt.Errorf("line %d has more cells than the title row; a number with a decimal comma needs quotes", below.Line)
			}
		}
		return layout, rows[at+1:], nil
	}
	for len(rows) > 0 && len(rows[0].Cells) == 1 { // a caption
		rows = rows[1:]
	}
	if len(rows) > 0 && !hasData(rows[0], 1) { // titles in words that are not known here
		rows = rows[1:]
	}
	if len(rows) == 0 {
		return columns{}, nil, nil
	}
	name := slices.IndexFunc(rows[0].Cells, func(cell string) bool { return cell != "" })
	for _, r := range rows {
		if hasData(r, name+2) {
			return columns{}, nil, fmt.Errorf(`line %d has several numbers: add a title row that names the columns "name" and "objective"`, r.Line)
		}
	}
	return columns{name: name, value: name + 1, status: -1, tolerance: -1}, rows, nil
}

func titledColumns(r text.Row) (columns, bool) {
	layout := columns{status: findTitle(r.Cells, statusTitles), tolerance: findTitle(r.Cells, toleranceTitles)}
	layout.value = findTitle(r.Cells, valueTitles, layout.status, layout.tolerance)
	layout.name = max(0, findTitle(r.Cells, nameTitles, layout.status, layout.value))
	return layout, !hasData(r, 1) && max(layout.value, layout.status) >= 0 && layout.name != layout.value && layout.name != layout.status
}

// hasData reports whether there is a number or a status in the given column or beyond.
func hasData(r text.Row, from int) bool {
	return slices.ContainsFunc(r.Cells[min(from, len(r.Cells)):], isDatum)
}

func isDatum(cell string) bool {
	// "Optimal" alone is as likely a title as a status.
	return text.IsNumber(cell) || parseStatus(cell) != "" && parseStatus(cell) != sdpfplus.Optimal
}

func findTitle(titles, words []string, taken ...int) int {
	for _, word := range words {
		for column, title := range titles {
			inTitle := strings.FieldsFunc(strings.ToLower(title), func(r rune) bool { return !unicode.IsLetter(r) })
			if slices.Contains(inTitle, word) && !slices.Contains(taken, column) {
				return column
			}
		}
	}
	return -1
}

// read returns a row's expectation, with no status if the row says nothing.
func (c columns) read(r text.Row, mark rune) (Expectation, error) {
	e := Expectation{Name: r.Cell(c.name), Objective: record.Number(math.NaN())}
	if cell := r.Cell(c.value); !isBlank(cell) {
		e.Status = parseStatus(cell)
		if value, rounding, ok := parseNumber(cell, mark); ok {
			e.Status, e.Objective, e.Rounding = sdpfplus.Optimal, record.Number(value), rounding
		}
		if e.Status == "" {
			return e, fmt.Errorf("%q is neither a status nor a number with %q as its decimal mark", cell, mark)
		}
	}
	if cell := r.Cell(c.status); !isBlank(cell) {
		e.Status = parseStatus(cell)
		if e.Status == "" {
			return e, fmt.Errorf("%q is not a status: choose from %v", cell, record.Statuses)
		}
	}
	if cell := r.Cell(c.tolerance); !isBlank(cell) {
		var ok bool
		e.Tolerance, _, ok = parseNumber(strings.ReplaceAll(cell, ",", "."), '.')
		if !ok || e.Tolerance < 0 {
			return e, fmt.Errorf("%q is not a tolerance", cell)
		}
	}
	if e.Name == "" && e.Status != "" {
		return e, errors.New("the row has no name")
	}
	return e, nil
}

func isBlank(cell string) bool {
	return slices.Contains([]string{"", "-", "–", "—", "?", "n/a", "na", "#n/a", "nan", "null", "unknown"}, strings.ToLower(cell))
}

func parseStatus(cell string) sdpfplus.Status {
	status := sdpfplus.Status(strings.NewReplacer(" ", "_", "-", "_").Replace(strings.ToLower(cell)))
	switch {
	case status == "unbounded":
		return sdpfplus.DualInfeasible
	case status == anyInfeasible || slices.Contains(record.Statuses, status):
		return status
	}
	return ""
}
