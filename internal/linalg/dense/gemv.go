package dense

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense/kernel"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// Gemv sets y = alpha·op(a)·x + beta·y. With beta = 0, y is not read.
func Gemv(team *par.Team, op Op, alpha float64, a Matrix, x []float64, beta float64, y []float64) {
	unstoppable(team).gemv(op, alpha, a, x, beta, y)
}

// vectorTasks adds alpha·op(A)·x to y. The parts share out y, or else x if they have partial sums.
type vectorTasks struct {
	op       Op
	alpha    float64
	a        Matrix
	x, y     []float64
	parts    int
	partials Matrix
}

var vectorSpreader spreader[vectorTasks]

func (w crew) gemv(op Op, alpha float64, a Matrix, x []float64, beta float64, y []float64) {
	m, n := a.shape(op)
	mustAgree(len(y) >= m && len(x) >= n)
	x, y = x[:n], y[:m]
	rescale(y, beta)
	parts := w.partsFor(1, m, n, parallelSweep)
	switch {
	case alpha == 0:
	case parts == 1:
		addProduct(op, alpha, a, x, y)
	case m >= n || op == NoTrans && m >= 16*parts:
		vectorSpreader.run(w.team, parts, vectorTasks{op: op, alpha: alpha, a: a, x: x, y: y, parts: parts})
	default:
		partials, space := borrowMatrix(parts, m)
		vectorSpreader.run(w.team, parts, vectorTasks{op, alpha, a, x, y, parts, partials})
		addRows(y, partials)
		space.release()
	}
}

func (t vectorTasks) do(part int) {
	if t.partials.Rows == 0 {
		lo, hi := par.Span(len(t.y), part, t.parts)
		addProduct(t.op, t.alpha, t.a.sliceOf(t.op, lo, hi, 0, len(t.x)), t.x, t.y[lo:hi])
		return
	}
	lo, hi := par.Span(len(t.x), part, t.parts)
	clear(t.partials.Row(part))
	addProduct(t.op, t.alpha, t.a.sliceOf(t.op, 0, len(t.y), lo, hi), t.x[lo:hi], t.partials.Row(part))
}

func addProduct(op Op, alpha float64, a Matrix, x, y []float64) {
	if op == Trans {
		kernel.AddTransposedProduct(y, alpha, a.Data, a.Stride, x)
	} else {
		kernel.AddProduct(y, alpha, a.Data, a.Stride, x)
	}
}

func addRows(y []float64, m Matrix) {
	for i := range m.Rows {
		kernel.AddScaled(y, 1, m.Row(i))
	}
}

// rescale multiplies x by factor. Zero clears it, whatever it held.
func rescale(x []float64, factor float64) {
	switch factor {
	case 1:
	case 0:
		clear(x)
	default:
		kernel.Scale(x, factor)
	}
}

// symmetricTasks cuts a lower triangle into bands of equal area, each with its own partial sum.
type symmetricTasks struct {
	a, partials Matrix
	x           []float64
}

var symmetricSpreader spreader[symmetricTasks]

// symv sets y = A·x, where A is symmetric with its lower triangle in the first len(x) rows of a.
func (w crew) symv(a Matrix, x, y []float64) {
	n := len(x)
	clear(y)
	parts := w.partsFor(1, n, n/2, parallelSweep)
	if parts == 1 {
		kernel.AddSymmetricProduct(y, a.Data, a.Stride, x, 0, n)
		return
	}
	partials, space := borrowMatrix(parts, n)
	symmetricSpreader.run(w.team, parts, symmetricTasks{a, partials, x})
	addRows(y, partials)
	space.release()
}

func (t symmetricTasks) do(part int) {
	y := t.partials.Row(part)
	clear(y)
	kernel.AddSymmetricProduct(y, t.a.Data, t.a.Stride, t.x, t.bandStart(part), t.bandStart(part+1))
}

func (t symmetricTasks) bandStart(part int) int {
	n := len(t.x)
	return min(n, roundUp(int(float64(n)*math.Sqrt(float64(part)/float64(t.partials.Rows))), 8))
}
