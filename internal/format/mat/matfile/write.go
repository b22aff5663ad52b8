package matfile

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"unicode/utf16"

	"github.com/sdpfplus/sdpfplus/internal/machine"
)

const (
	tagSize         = 8
	descriptionSize = 116
	fieldNameWidth  = 64 // MATLAB's longest name and a NUL
)

// Write writes an uncompressed version 5 file. The note goes into the header's text.
func Write(out io.Writer, note string, vars Variables) error {
	w := writer{out: out}
	w.data = fmt.Appendf(nil, "%-*.*s", descriptionSize, descriptionSize, "MATLAB 5.0 MAT-file, "+note)
	w.data = append(w.data, "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01IM"...)
	for _, v := range vars {
		if size := bodySize(v.Name, v.Array); size > math.MaxUint32 {
			return fmt.Errorf("variable %s would take %s, and a MAT file holds at most 4 GiB in one variable", v.Name, machine.FormatSize(size))
		}
	}
	for _, v := range vars {
		w.array(v.Name, v.Array)
	}
	w.flush()
	return w.err
}

func elementSize(bytes int) int64 { return tagSize + int64(bytes+7)&^7 }

// bodySize is the number of bytes that follow an array's tag.
func bodySize(name string, a *Array) int64 {
	size := 2*elementSize(8) + elementSize(len(name))
	switch a.Class {
	case Text:
		return size + elementSize(2*len(utf16.Encode([]rune(a.Text))))
	case Cell:
		for _, cell := range a.Cells {
			size += tagSize + bodySize("", cell)
		}
		return size
	case Struct:
		size += tagSize + elementSize(fieldNameWidth*len(a.Fields))
		for _, field := range a.Fields {
			size += tagSize + bodySize("", field.Array)
		}
		return size
	case Sparse:
		size += elementSize(4*len(a.Index)) + elementSize(4*len(a.Start))
	}
	if a.Imag != nil {
		size += elementSize(8 * len(a.Imag))
	}
	return size + elementSize(8*len(a.Real))
}

// writer gathers little-endian data and remembers the first error.
type writer struct {
	out  io.Writer
	data []byte
	err  error
}

func (w *writer) flush() {
	if w.err == nil {
		_, w.err = w.out.Write(w.data)
	}
	w.data = w.data[:0]
}

func (w *writer) words(first, second uint32) { w.double(uint64(first) | uint64(second)<<32) }

func (w *writer) double(bits uint64) {
	w.data = binary.LittleEndian.AppendUint64(w.data, bits)
	if len(w.data) >= 2*bufferSize {
		w.flush()
	}
}

func (w *writer) bytes(kind dataType, data []byte) {
	w.words(uint32(kind), uint32(len(data)))
	w.data = append(append(w.data, data...), make([]byte, -len(data)&7)...)
}

func (w *writer) integers(values ...int32) {
	w.words(uint32(typeInt32), uint32(4*len(values)))
	for ; len(values) > 1; values = values[2:] {
		w.words(uint32(values[0]), uint32(values[1]))
	}
	if len(values) == 1 {
		w.words(uint32(values[0]), 0)
	}
}

func (w *writer) header(name string, flags uint32, nonzeros, rows, cols int) {
	w.words(uint32(typeUint32), 8)
	w.words(flags, uint32(nonzeros))
	w.integers(int32(rows), int32(cols))
	w.bytes(typeInt8, []byte(name))
}

func (w *writer) array(name string, a *Array) {
	w.words(uint32(typeMatrix), uint32(bodySize(name, a)))
	var flags uint32
	if a.Imag != nil {
		flags = flagComplex
	}
	switch a.Class {
	case Text:
		w.text(name, a.Text)
	case Cell:
		w.header(name, classCell, 0, a.Rows, a.Cols)
		for _, cell := range a.Cells {
			w.array("", cell)
		}
	case Struct:
		w.fields(name, a.Fields)
	case Sparse:
		w.header(name, flags|classSparse, max(1, len(a.Index)), a.Rows, a.Cols) // MATLAB rejects nzmax = 0
		w.integers(a.Index...)
		w.integers(a.Start...)
		w.values(a)
	default:
		w.header(name, flags|classDouble, 0, a.Rows, a.Cols)
		w.values(a)
	}
}

func (w *writer) text(name, text string) {
	units := utf16.Encode([]rune(text))
	w.header(name, classChar, 0, min(1, len(units)), len(units))
	var data []byte
	for _, unit := range units {
		data = binary.LittleEndian.AppendUint16(data, unit)
	}
	w.bytes(typeUTF16, data)
}

func (w *writer) fields(name string, fields Variables) {
	w.header(name, classStruct, 0, 1, 1)
	w.words(4<<16|uint32(typeInt32), fieldNameWidth) // readers expect the short form here
	names := make([]byte, fieldNameWidth*len(fields))
	for k, field := range fields {
		copy(names[k*fieldNameWidth:][:fieldNameWidth-1], field.Name)
	}
	w.bytes(typeInt8, names)
	for _, field := range fields {
		w.array("", field.Array)
	}
}

func (w *writer) values(a *Array) {
	stride := 1
	if a.ByRows {
		stride = a.Cols
	}
	for part, values := range [][]float64{a.Real, a.Imag} {
		if part > 0 && values == nil {
			return
		}
		w.words(uint32(typeDouble), uint32(8*len(values)))
		for first := range stride {
			for k := first; k < len(values); k += stride {
				w.double(math.Float64bits(values[k]))
			}
		}
	}
}
