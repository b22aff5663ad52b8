package dense

import (
	"context"
	"errors"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense/kernel"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// ErrNotPositive reports a pivot of a Cholesky factorisation that is not positive, or not finite.
var ErrNotPositive = errors.New("matrix is not positive definite")

// SkippedPivot is the diagonal entry that CholeskySkipping gives a dropped row.
const SkippedPivot = 1e150

// Cholesky overwrites the lower triangle of a with L, where a = L·Lᵀ, and does not touch the rest.
// After an error the triangle is undefined.
func Cholesky(ctx context.Context, team *par.Team, a Matrix) error {
	var p pivoting
	return p.factor(crew{ctx, team}, a)
}

// CholeskySkipping is Cholesky for semidefinite matrices. It drops row and column i if their pivot
// is at most floor[i], or 0 if floor is nil: L has SkippedPivot there with zeros below, and solutions
// are zero there. A pivot that is not finite is still an error.
func CholeskySkipping(ctx context.Context, team *par.Team, a Matrix, floor []float64) (skipped int, err error) {
	mustAgree(floor == nil || len(floor) >= a.Rows)
	p := pivoting{skipping: true, floor: floor}
	err = p.factor(crew{ctx, team}, a)
	return p.skipped, err
}

// CholeskySolve sets x = (l·lᵀ)⁻¹·x.
func CholeskySolve(team *par.Team, l Matrix, x []float64) {
	SolveLowerShared(team, NoTrans, l, x)
	SolveLowerShared(team, Trans, l, x)
}

// pivoting tests the pivots of one factorisation, in order.
type pivoting struct {
	skipping      bool
	floor         []float64
	next, skipped int
}

// root returns the diagonal entry of L for the next pivot.
func (p *pivoting) root(pivot float64) (diagonal float64, ok bool) {
	least := 0.0
	if p.floor != nil && p.floor[p.next] > 0 {
		least = p.floor[p.next]
	}
	p.next++
	switch {
	case !finite(pivot):
		return 0, false
	case pivot > least:
		diagonal = math.Sqrt(pivot)
		if diagonal == SkippedPivot {
			return math.Nextafter(diagonal, 0), true
		}
		return diagonal, true
	}
	p.skipped++
	return SkippedPivot, p.skipping
}

func (p *pivoting) factor(w crew, a Matrix) error {
	mustAgree(a.Rows == a.Cols)
	a.mustBeBacked()
	for a.Rows > triangleOrder {
		first, corner, rest := a.quarters(evenBlock(a.Rows, triangleOrder, kernel.MaxCols))
		if err := p.factor(w, first); err != nil {
			return err
		}
		w.solveRight(Trans, first, corner)
		w.gemmLower(NoTrans, Trans, -1, corner, corner, 1, rest)
		a = rest
	}
	if err := w.ctx.Err(); err != nil {
		return err
	}
	if a.Rows <= scalarOrder {
		var reciprocals [scalarOrder]float64
		return p.factorScalar(a.Data, a.Stride, 1, reciprocals[:a.Rows])
	}
	return p.factorTiled(a)
}

// factorScalar factorises the triangle with entry (i, j) at a[i*row+j*col], and records the
// reciprocals of its diagonal.
func (p *pivoting) factorScalar(a []float64, row, col int, reciprocals []float64) error {
	n := len(reciprocals)
	var column [scalarOrder]float64
	for j := range n {
		diagonal, ok := p.root(a[j*(row+col)])
		if !ok {
			return ErrNotPositive
		}
		scale := reciprocal(diagonal)
		a[j*(row+col)], reciprocals[j] = diagonal, scale
		for i := j + 1; i < n; i++ {
			at := i*row + j*col
			entry := a[at] * scale
			a[at], column[i] = entry, entry
			for _, other := range column[j+1 : i+1] {
				at += col
				a[at] -= entry * other
			}
		}
	}
	return nil
}

// factorTiled works on a copy of Lᵀ, in which the vectors of the tile kernel lie along rows.
func (p *pivoting) factorTiled(a Matrix) error {
	n, shape := a.Rows, kernel.TileShape()
	u, space := borrowMatrix(n, n)
	defer space.release()
	u.transposeTriangle(a, NoTrans)
	var reciprocals [kernel.MaxRows]float64
	tile := kernel.Tile{ARow: 1, ACol: u.Stride, BRow: u.Stride, CRow: u.Stride, Alpha: -1, Beta: 1}
	for i := 0; i < n; i += shape.Rows {
		rows, strip := min(shape.Rows, n-i), u.Data[i*u.Stride:]
		tile.A, tile.Ahead, tile.Rows, tile.Depth = &u.Data[i], &u.Data[i], rows, i
		if i > 0 {
			tile.B, tile.C, tile.Cols, tile.Reciprocals = &u.Data[i], &strip[i], rows, nil
			tile.Run()
		}
		if err := p.factorScalar(strip[i:], 1, u.Stride, reciprocals[:rows]); err != nil {
			return err
		}
		for j := i + rows; j < n; j += shape.Cols {
			tile.B, tile.C, tile.Cols, tile.Reciprocals = &u.Data[j], &strip[j], min(shape.Cols, n-j), &reciprocals[0]
			tile.Run()
		}
	}
	a.transposeTriangle(u, Trans)
	return nil
}
