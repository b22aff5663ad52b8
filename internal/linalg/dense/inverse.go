package dense

import (
	"context"
	"errors"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense/kernel"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// ErrNotFinite reports a NaN or an infinity, in a matrix or in the inverse of a singular one.
var ErrNotFinite = errors.New("matrix has an entry that is not finite")

// CholeskyInverse overwrites l with the whole of (l·lᵀ)⁻¹.
func CholeskyInverse(ctx context.Context, team *par.Team, l Matrix) error {
	mustAgree(l.Rows == l.Cols)
	l.mustBeBacked()
	if err := l.checkDiagonal(); err != nil {
		return err
	}
	if l.Rows <= triangleOrder {
		inverse, space := borrowMatrix(l.Rows, l.Rows)
		inverse.invertDirectly(l)
		l.gramDirectly(inverse)
		space.release()
	} else {
		w := crew{ctx, team}
		w.invert(l)
		w.gram(l)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	l.MirrorLower()
	return l.checkDiagonal() // which has the square of every entry of the inverse factor
}

func (m Matrix) checkDiagonal() error {
	for i := range m.Rows {
		if !finite(m.At(i, i)) {
			return ErrNotFinite
		}
	}
	return nil
}

// invert uses [A 0; B C]⁻¹ = [A⁻¹ 0; −C⁻¹·B·A⁻¹ C⁻¹].
func (w crew) invert(l Matrix) {
	if l.Rows <= triangleOrder {
		inverse, space := borrowMatrix(l.Rows, l.Rows)
		inverse.invertDirectly(l)
		l.copyLower(inverse)
		space.release()
		return
	}
	if w.stopped() {
		return
	}
	first, corner, second := l.quarters(half(l.Rows))
	for i := range corner.Rows {
		rescale(corner.Row(i), -1)
	}
	w.solveRight(NoTrans, first, corner)
	w.solveLeft(NoTrans, second, corner)
	w.invert(first)
	w.invert(second)
}

// invertDirectly sets the scratch matrix m to the inverse of l, with zeros above the diagonal.
func (m Matrix) invertDirectly(l Matrix) {
	n, width := l.Rows, kernel.TileShape().Cols
	m.setIdentity()
	space := borrow(n)
	t := newTriangle(NoTrans, l)
	t.invert(space.data)
	for j := 0; j < n; j += width {
		t.apply(m.Data[j:], m.Stride, min(width, n-j), j)
	}
	space.release()
}

// gram overwrites the triangle l with the lower triangle of lᵀ·l, and may write above it.
func (w crew) gram(l Matrix) {
	if l.Rows <= triangleOrder {
		copied, space := borrowMatrix(l.Rows, l.Rows)
		copied.copyTriangle(l)
		l.gramDirectly(copied)
		space.release()
		return
	}
	if w.stopped() {
		return
	}
	first, corner, second := l.quarters(half(l.Rows))
	w.gram(first)
	w.gemmLower(Trans, NoTrans, 1, corner, corner, 1, first)
	triangular{crew: w, opL: Trans}.apply(second, corner)
	w.gram(second)
}

// gramDirectly sets at least the lower triangle of m to lᵀ·l, for l with zeros above its diagonal.
func (m Matrix) gramDirectly(l Matrix) {
	n, shape := l.Rows, kernel.TileShape()
	tile := kernel.Tile{ARow: 1, ACol: l.Stride, BRow: l.Stride, CRow: m.Stride, Alpha: 1}
	for i := 0; i < n; i += shape.Rows {
		below, end := l.Data[i*l.Stride:], min(i+shape.Rows, n)
		tile.A, tile.Ahead, tile.Rows, tile.Depth = &below[i], &below[i], end-i, n-i
		for j := 0; j < end; j += shape.Cols {
			tile.B, tile.C, tile.Cols = &below[j], &m.Data[i*m.Stride+j], min(shape.Cols, end-j)
			tile.Run()
		}
	}
}
