package dense

import "github.com/sdpfplus/sdpfplus/internal/linalg/dense/kernel"

// CopyFrom overwrites m with src.
func (m Matrix) CopyFrom(src Matrix) {
	mustAgree(m.Rows == src.Rows && m.Cols == src.Cols)
	for i := range m.Rows {
		copy(m.Row(i), src.Row(i))
	}
}

// MirrorLower copies the lower triangle onto the upper.
func (m Matrix) MirrorLower() {
	mustAgree(m.Rows == m.Cols)
	m.transposeTriangle(m, NoTrans)
}

// MirrorUpper copies the upper triangle onto the lower.
func (m Matrix) MirrorUpper() {
	mustAgree(m.Rows == m.Cols)
	m.transposeTriangle(m, Trans)
}

// CopyOf overwrites m with op(src).
func (m Matrix) CopyOf(op Op, src Matrix) {
	if op == NoTrans {
		m.CopyFrom(src)
		return
	}
	m.transposeBlock(src, 0, src.Rows, 0, src.Cols)
}

// transposeBlock copies rows [i0, i1) and columns [j0, j1) of src to their mirror image in m.
func (m Matrix) transposeBlock(src Matrix, i0, i1, j0, j1 int) {
	const band = 32 // rows of m that are written together
	for j := j0; j < j1 && i0 < i1; j += band {
		kernel.Transpose(m.Data[j*m.Stride+i0:], m.Stride, src.Data[i0*src.Stride+j:], src.Stride, i1-i0, min(band, j1-j))
	}
}

// transposeTriangle copies the lower triangle of op(src) to its mirror image in op(m).
func (m Matrix) transposeTriangle(src Matrix, op Op) {
	const side = 8
	toRow, toCol, fromRow, fromCol := 1, m.Stride, src.Stride, 1
	if op == Trans {
		toRow, toCol, fromRow, fromCol = toCol, toRow, fromCol, fromRow
	}
	for lo := 0; lo < m.Rows; lo += side {
		hi := min(lo+side, m.Rows)
		for i := lo; i < hi; i++ {
			to, from := i*toRow+lo*toCol, i*fromRow+lo*fromCol
			for range i - lo + 1 {
				m.Data[to] = src.Data[from]
				to, from = to+toCol, from+fromCol
			}
		}
		if op == Trans {
			m.transposeBlock(src, 0, lo, lo, hi)
		} else {
			m.transposeBlock(src, hi, m.Rows, lo, hi)
		}
	}
}

// copyLower overwrites the lower triangle of m with that of src.
func (m Matrix) copyLower(src Matrix) {
	for i := range m.Rows {
		copy(m.Row(i)[:i+1], src.Row(i))
	}
}

// copyTriangle is copyLower into a scratch matrix, with zeros above the diagonal.
func (m Matrix) copyTriangle(src Matrix) {
	clear(m.Data[:m.Rows*m.Stride])
	m.copyLower(src)
}
