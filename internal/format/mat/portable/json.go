package portable

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/sdpfplus/sdpfplus/internal/format/limit"
	"github.com/sdpfplus/sdpfplus/internal/format/mat/matfile"
)

// WriteJSON writes one object, with a line for each variable. A cell is a list, a matrix a list of its
// rows, and a complex array an object with real and imag. What is not a finite number is null.
func WriteJSON(out io.Writer, vars matfile.Variables) error {
	w := jsonWriter{bufio.NewWriter(out)}
	w.object(vars, "\n")
	w.text("\n")
	return w.Flush()
}

// jsonWriter leaves errors to the buffer, which keeps the first.
type jsonWriter struct{ *bufio.Writer }

func (w jsonWriter) text(text string) { _, _ = w.WriteString(text) }

func (w jsonWriter) quoted(text string) {
	data, _ := json.Marshal(text) // a string cannot fail
	_, _ = w.Write(data)
}

func (w jsonWriter) sequence(open, closing string, count int, item func(k int)) {
	w.text(open)
	for k := range count {
		if k > 0 {
			w.text(",")
		}
		item(k)
	}
	w.text(closing)
}

func (w jsonWriter) object(fields matfile.Variables, gap string) {
	w.sequence("{", gap+"}", len(fields), func(k int) {
		w.text(gap)
		w.quoted(fields[k].Name)
		w.text(":")
		w.value(fields[k].Array)
	})
}

func (w jsonWriter) value(a *matfile.Array) {
	switch {
	case a.Class == matfile.Text:
		w.quoted(a.Text)
	case a.Class == matfile.Cell:
		w.sequence("[", "]", len(a.Cells), func(k int) { w.value(a.Cells[k]) })
	case a.Class == matfile.Struct:
		w.object(a.Fields, "")
	case a.Class == matfile.Sparse:
		w.value(triplets(a))
	case a.Imag != nil:
		re, im := *a, *a
		re.Imag, im.Real, im.Imag = nil, a.Imag, nil
		w.object(matfile.Variables{{Name: "real", Array: &re}, {Name: "imag", Array: &im}}, "")
	case a.Form == matfile.ScalarForm:
		w.number(a.Real[0])
	case a.Form != matfile.MatrixForm:
		w.sequence("[", "]", a.Len(), func(k int) { w.number(a.Real[k]) })
	default:
		down, across := 1, a.Rows
		if a.ByRows {
			down, across = a.Cols, 1
		}
		w.sequence("[", "]", a.Rows, func(i int) {
			w.sequence("[", "]", a.Cols, func(j int) { w.number(a.Real[i*down+j*across]) })
		})
	}
}

func (w jsonWriter) number(x float64) {
	format := byte('g')
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		w.text("null")
		return
	case x == math.Trunc(x) && math.Abs(x) < 1e15:
		format = 'f'
	}
	_, _ = w.Write(strconv.AppendFloat(w.AvailableBuffer(), x, format, -1, 64))
}

// ReadJSON reads what WriteJSON writes, in order of name. A variable that is a list of lists is a cell.
func ReadJSON(data []byte, wanted matfile.Selector, budget *limit.Budget) (vars matfile.Variables, err error) {
	const numberBytes = 32 // in a slice that grows, and then in its matrix
	count := func(c string) int64 { return int64(bytes.Count(data, []byte(c))) }
	need := 2*int64(len(data)) + numberBytes*count(",") + 2*nodeBytes*(count("[")+count(`"`))
	if err := budget.Take(need); err != nil {
		return nil, err
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		return nil, fmt.Errorf("the JSON is cut short, damaged, or more than one object: %w", err)
	}
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		raw, outline := fields[name], new(matfile.Array)
		if isNested(raw) {
			outline.Class = matfile.Cell
		}
		if !wanted(name, outline) {
			continue
		}
		a, err := jsonValue(raw, 0, budget)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		vars.Add(name, a)
	}
	return vars, nil
}

// isNested reports whether valid JSON is a list that starts with a list or an object.
func isNested(raw []byte) bool {
	rest, isList := bytes.CutPrefix(raw, []byte("["))
	return isList && bytes.ContainsAny(bytes.TrimSpace(rest)[:1], "[{")
}

// jsonNumber refuses null, which a float64 would take for zero.
type jsonNumber float64

func (n *jsonNumber) UnmarshalJSON(data []byte) error {
	x, err := strconv.ParseFloat(string(data), 64)
	if err != nil {
		return fmt.Errorf("%.20s is not a finite number", data)
	}
	*n = jsonNumber(x)
	return nil
}

func jsonValue(raw []byte, depth int, budget *limit.Budget) (*matfile.Array, error) {
	const deepest = 3
	switch {
	case depth > deepest:
		return nil, errors.New("it is nested too deeply")
	case raw[0] == '{':
		return jsonObject(raw, depth, budget)
	case raw[0] == '"':
		var text string
		err := json.Unmarshal(raw, &text)
		return matfile.String(text), err
	case string(raw) == "null":
		return new(matfile.Array), nil
	case raw[0] != '[':
		var x jsonNumber
		err := x.UnmarshalJSON(raw)
		return matfile.Scalar(float64(x)), err
	case isNested(raw) && depth == 0:
		return jsonCell(raw, budget)
	}
	return jsonMatrix(raw)
}

func jsonCell(raw []byte, budget *limit.Budget) (*matfile.Array, error) {
	var members []json.RawMessage
	err := json.Unmarshal(raw, &members)
	cell := &matfile.Array{Class: matfile.Cell, Rows: len(members), Cols: 1, Cells: make([]*matfile.Array, len(members))}
	for k := 0; k < len(members) && err == nil; k++ {
		cell.Cells[k], err = jsonValue(members[k], 1, budget)
	}
	return cell, err
}

// jsonMatrix reads a list of rows, or a list of numbers as a column.
func jsonMatrix(raw []byte) (*matfile.Array, error) {
	rows, nested := make([][]jsonNumber, 1), isNested(raw)
	var err error
	if nested {
		err = json.Unmarshal(raw, &rows)
	} else {
		err = json.Unmarshal(raw, &rows[0])
	}
	_, mixed := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case mixed || slices.ContainsFunc(rows, func(row []jsonNumber) bool { return len(row) != len(rows[0]) }):
		return nil, errors.New("the rows of a matrix must be lists of one length")
	case err != nil:
		return nil, err
	}
	a := matfile.Matrix(len(rows), len(rows[0]), make([]float64, len(rows)*len(rows[0])))
	for i, row := range rows {
		for j, x := range row {
			a.Real[i+j*a.Rows] = float64(x)
		}
	}
	if !nested {
		a.Rows, a.Cols = a.Cols, 1
	}
	return a, nil
}

func jsonObject(raw []byte, depth int, budget *limit.Budget) (*matfile.Array, error) {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(raw, &members); err != nil {
		return nil, err
	}
	a := matfile.NewStruct(nil)
	for _, name := range slices.Sorted(maps.Keys(members)) {
		field, err := jsonValue(members[name], depth+1, budget)
		if err != nil {
			return nil, err
		}
		a.Fields.Add(name, field)
	}
	re, im := a.Fields.Get("real"), a.Fields.Get("imag")
	switch {
	case re == nil || im == nil:
		return fromTriplets(a, budget)
	case re.Class != matfile.Dense || im.Class != matfile.Dense || re.Rows != im.Rows || re.Cols != im.Cols:
		return nil, errors.New("real and imag must be arrays of one shape")
	}
	re.Imag = im.Real
	return re, nil
}
