package matfile

import (
	"encoding/binary"
	"math"
)

// header4Size is five words: the type, rows, columns, whether complex, and the length of the name.
const header4Size = 20

// The last decimal digit of a version 4 type.
const (
	form4Text   = 1
	form4Sparse = 2
)

// types4 is indexed by the last digit but one.
var types4 = [...]dataType{typeDouble, typeSingle, typeInt32, typeInt16, typeUint16, typeUint8}

type header4 struct {
	bigEndian, complex   bool
	kind                 dataType
	form                 uint32
	rows, cols, nameSize int
}

// parseHeader4 is strict, because these files have no signature.
func parseHeader4(head []byte) (header4, bool) {
	if len(head) < header4Size {
		return header4{}, false
	}
	for machine, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		var word [header4Size / 4]uint32
		for k := range word {
			word[k] = order.Uint32(head[4*k:])
		}
		precision, form := word[0]/10%100, word[0]%10
		if word[0]/1000 == uint32(machine) && int(precision) < len(types4) && form <= form4Sparse &&
			max(word[1], word[2]) <= math.MaxInt32 && word[3] <= 1 && word[4] > 1 && word[4] <= longestName {
			return header4{machine == 1, word[3] == 1, types4[precision], form, int(word[1]), int(word[2]), int(word[4])}, true
		}
	}
	return header4{}, false
}

func readVersion4(s *source, wanted Selector) (Variables, error) {
	return readVariables(s, func() (Variable, error) {
		head, err := s.take(header4Size)
		if err != nil {
			return Variable{}, err
		}
		h, ok := parseHeader4(head)
		if !ok || h.rows*h.cols > math.MaxInt32 {
			return Variable{}, damaged("expected a version 4 matrix")
		}
		s.bigEndian = h.bigEndian
		name, err := s.take(h.nameSize)
		if err != nil {
			return Variable{}, err
		}
		v := Variable{Name: cString(name)}
		outline := &Array{Rows: h.rows, Cols: h.cols}
		if h.form == form4Sparse { // its size comes last
			outline = &Array{Class: Sparse}
		}
		v.Array, err = s.matrix4(h, wanted(v.Name, outline))
		return v, err
	})
}

func (s *source) matrix4(h header4, wanted bool) (a *Array, err error) {
	if err := s.budget.Take(arrayBytes); err != nil {
		return nil, err
	}
	a = &Array{Rows: h.rows, Cols: h.cols}
	if !wanted {
		a.Class = Skipped
		size := int64(a.Len()) * int64(h.kind.width())
		if h.complex {
			size *= 2
		}
		return a, s.skip(size)
	}
	a.Real, err = readValues[float64](s, h.kind, a.Len())
	if err == nil && h.complex {
		a.Imag, err = readValues[float64](s, h.kind, a.Len())
	}
	switch {
	case err != nil:
		return nil, err
	case h.form == form4Sparse:
		return s.sparse4(a)
	case h.form == form4Text:
		text := make([]rune, len(a.Real))
		for k, code := range a.Real {
			text[k] = rune(code)
		}
		return String(string(text)), nil
	}
	return a, nil
}

// sparse4 converts a table of rows (i, j, real part[, imaginary part]) whose last row is the size.
func (s *source) sparse4(table *Array) (*Array, error) {
	if table.Rows == 0 || table.Cols != 3 && table.Cols != 4 {
		return nil, damaged("a sparse matrix is not a table of three or four columns")
	}
	count := table.Rows - 1
	column := func(k int) []float64 { return table.Real[k*table.Rows:][:table.Rows] }
	is, js := column(0), column(1)
	inRange := func(v, low, high float64) bool { return v >= low && v <= high && v == math.Trunc(v) }
	if !inRange(is[count], 0, math.MaxInt32) || !inRange(js[count], 0, math.MaxInt32) {
		return nil, damaged("a sparse matrix has impossible dimensions")
	}
	for k := range count {
		if !inRange(is[k], 1, is[count]) || !inRange(js[k], 1, js[count]) {
			return nil, damaged("a sparse matrix has an index out of range")
		}
	}
	if err := s.budget.Expand(int64(table.Cols-2) * (4*int64(js[count]) + 12*int64(count))); err != nil {
		return nil, err
	}
	gather := func(values []float64) *Array {
		return NewSparse(int(is[count]), int(js[count]), func(yield func(Element) bool) {
			for k := 0; k < count && yield(Element{Row: int(is[k]) - 1, Col: int(js[k]) - 1, Real: values[k]}); {
				k++
			}
		})
	}
	a := gather(column(2))
	if table.Cols == 4 {
		a.Imag = gather(column(3)).Real
	}
	a.orderRows()
	return a, nil
}
