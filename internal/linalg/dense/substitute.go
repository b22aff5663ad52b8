package dense

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense/kernel"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// triangle is a small lower triangle as the tile kernel sees it. Lᵀ is one too, once its rows and
// columns are counted from the end.
type triangle struct {
	data             []float64
	origin, row, col int // entry (i, j) is data[origin+i*row+j*col]
	order            int
	reciprocals      []float64 // of the diagonal, to solve; or nil, to multiply
}

func newTriangle(op Op, l Matrix) triangle {
	if op == Trans {
		return triangle{data: l.Data, origin: (l.Rows - 1) * (l.Stride + 1), row: -1, col: -l.Stride, order: l.Rows}
	}
	return triangle{data: l.Data, row: l.Stride, col: 1, order: l.Rows}
}

// invert makes t stand for its inverse.
func (t *triangle) invert(space []float64) {
	t.reciprocals = space[:t.order]
	for i := range t.reciprocals {
		t.reciprocals[i] = reciprocal(t.data[t.origin+i*(t.row+t.col)])
	}
}

// apply transforms a panel no wider than a tile, from row start on: earlier rows count as zero. To
// multiply, the triangle must have zeros above its diagonal.
func (t *triangle) apply(panel []float64, stride, cols, start int) {
	first, height := 0, kernel.TileShape().Rows
	if t.row < 0 {
		first, stride = (t.order-1)*stride, -stride
	}
	tile := kernel.Tile{B: &panel[first+start*stride], ARow: t.row, ACol: t.col, BRow: stride, CRow: stride, Cols: cols}
	run := func(i int) {
		tile.A, tile.C = &t.data[t.origin+i*t.row+start*t.col], &panel[first+i*stride]
		tile.Ahead = tile.A
		tile.Run()
	}
	if t.reciprocals != nil {
		tile.Alpha, tile.Beta = -1, 1
		for i := start; i < t.order; i += height {
			tile.Rows, tile.Depth, tile.Reciprocals = min(height, t.order-i), i-start, &t.reciprocals[i]
			run(i)
		}
		return
	}
	tile.Alpha = 1
	for end := t.order; end > start; end -= height {
		tile.Rows, tile.Depth = min(height, end-start), end-start
		run(end - tile.Rows)
	}
}

// panelTasks shares out the columns of op(B), for a triangle to transform.
type panelTasks struct {
	triangle triangle
	op       Op
	b        Matrix
	parts    int
}

var panelSpreader spreader[panelTasks]

func (t triangular) direct(l, b Matrix) {
	n, count := b.shape(t.opB)
	spare, space := borrowMatrix(n+1, n)
	defer space.release()
	if !t.inverse || t.opL == Trans && l.Stride > nearStride {
		copied := spare.Slice(0, n, 0, n)
		copied.copyTriangle(l)
		l = copied
	}
	tasks := panelTasks{newTriangle(t.opL, l), t.opB, b, t.partsFor(n, n, count, parallelProduct)}
	if t.inverse {
		tasks.triangle.invert(spare.Row(n))
	}
	panelSpreader.run(t.team, tasks.parts, tasks)
}

func (t panelTasks) do(part int) {
	n, count := t.b.shape(t.op)
	width := kernel.TileShape().Cols
	lo, hi := par.Span(ceilDiv(count, 8), part, t.parts)
	lo, hi = 8*lo, min(8*hi, count)
	if t.op == NoTrans && (t.b.Stride <= nearStride || n <= shortWalk) {
		for j := lo; j < hi; j += width {
			t.triangle.apply(t.b.Data[j:], t.b.Stride, min(width, hi-j), 0)
		}
		return
	}
	space := borrow(n * width)
	defer space.release()
	for j := lo; j < hi; j += width {
		panel := Matrix{n, min(width, hi-j), width, space.data}
		original := t.b.sliceOf(t.op, 0, n, j, j+panel.Cols)
		panel.CopyOf(t.op, original)
		t.triangle.apply(panel.Data, width, panel.Cols, 0)
		original.CopyOf(t.op, panel)
	}
}
