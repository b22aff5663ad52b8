// Package dense holds row-major matrices with their products, factorisations and eigenvalues.
//
// Functions that take a team run on the caller alone when it is nil, and all of them may be called
// concurrently on different outputs. Outputs must not overlap inputs unless they are said to. Shapes
// that do not agree are a programming error, and panic.
package dense

// Matrix is a view of Rows×Cols numbers: entry (i, j) is Data[i*Stride+j].
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// Op says whether an operand is transposed.
type Op bool

// The two ways to read an operand.
const (
	NoTrans Op = false
	Trans   Op = true
)

// New returns a zero matrix whose rows are contiguous.
func New(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: make([]float64, rows*cols)}
}

// View returns a matrix that shares data.
func View(rows, cols, stride int, data []float64) Matrix {
	m := Matrix{Rows: rows, Cols: cols, Stride: stride, Data: data}
	m.mustBeBacked()
	return m
}

// At returns entry (i, j).
func (m Matrix) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Set writes entry (i, j).
func (m Matrix) Set(i, j int, v float64) { m.Data[i*m.Stride+j] = v }

// Row returns row i, sharing its data.
func (m Matrix) Row(i int) []float64 {
	if m.Cols == 0 {
		return nil
	}
	return m.Data[i*m.Stride : i*m.Stride+m.Cols]
}

// Slice returns rows [i0, i1) and columns [j0, j1), sharing their data.
func (m Matrix) Slice(i0, i1, j0, j1 int) Matrix {
	if i0 < 0 || i0 > i1 || i1 > m.Rows || j0 < 0 || j0 > j1 || j1 > m.Cols {
		panic("dense: slice out of range")
	}
	return Matrix{i1 - i0, j1 - j0, m.Stride, m.Data[min(i0*m.Stride+j0, len(m.Data)):]}
}

// Clone returns a copy whose rows are contiguous.
func (m Matrix) Clone() Matrix {
	c := New(m.Rows, m.Cols)
	c.CopyFrom(m)
	return c
}

// Zero clears every entry.
func (m Matrix) Zero() {
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// setIdentity is for scratch matrices: it clears the padding too.
func (m Matrix) setIdentity() {
	clear(m.Data[:m.Rows*m.Stride])
	for i := range m.Rows {
		m.Set(i, i, 1)
	}
}

// sliceOf returns the part of m that holds rows [i0, i1) and columns [j0, j1) of op(m).
func (m Matrix) sliceOf(op Op, i0, i1, j0, j1 int) Matrix {
	if op == Trans {
		return m.Slice(j0, j1, i0, i1)
	}
	return m.Slice(i0, i1, j0, j1)
}

// shape returns the dimensions of op(m).
func (m Matrix) shape(op Op) (rows, cols int) {
	if op == Trans {
		return m.Cols, m.Rows
	}
	return m.Rows, m.Cols
}

// mustBeBacked guards the assembly kernels, which do not check bounds.
func (m Matrix) mustBeBacked() {
	if m.Rows < 0 || m.Cols < 0 || m.Rows > 0 && m.Cols > 0 && (m.Stride < 0 || (m.Rows-1)*m.Stride+m.Cols > len(m.Data)) {
		panic("dense: matrix is larger than its data")
	}
}

func mustAgree(shapesAgree bool) {
	if !shapesAgree {
		panic("dense: shapes do not agree")
	}
}
