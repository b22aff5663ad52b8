package dense

import (
	"context"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense/kernel"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// Gemm sets c = alpha·opA(a)·opB(b) + beta·c. With beta = 0, c is not read.
func Gemm(team *par.Team, opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	unstoppable(team).gemm(opA, opB, alpha, a, b, beta, c)
}

// GemmLower is Gemm on the entries (i, j) of c with j ≤ i. It does not touch the others, and c need
// not be square.
func GemmLower(team *par.Team, opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	unstoppable(team).gemmLower(opA, opB, alpha, a, b, beta, c)
}

// Syrk sets the lower triangle of c to that of alpha·op(a)·op(a)ᵀ + beta·c.
func Syrk(team *par.Team, op Op, alpha float64, a Matrix, beta float64, c Matrix) {
	GemmLower(team, op, !op, alpha, a, a, beta, c)
}

// product is C = alpha·opA(A)·opB(B) + beta·C on the entries (i, j) with j < i + reach.
type product struct {
	ctx         context.Context
	opA, opB    Op
	alpha, beta float64
	a, b, c     Matrix
	depth       int
	reach       int
}

func (w crew) gemm(opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	var p product // a literal would be copied, which takes as long as a tiny product
	p.ctx, p.opA, p.opB, p.alpha, p.beta, p.a, p.b, p.c, p.reach = w.ctx, opA, opB, alpha, beta, a, b, c, c.Cols
	p.run(w)
}

func (w crew) gemmLower(opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	var p product
	p.ctx, p.opA, p.opB, p.alpha, p.beta, p.a, p.b, p.c, p.reach = w.ctx, opA, opB, alpha, beta, a, b, c, 1
	p.run(w)
}

func (p *product) run(w crew) {
	m, depth := p.a.shape(p.opA)
	depthB, n := p.b.shape(p.opB)
	mustAgree(m == p.c.Rows && n == p.c.Cols && depth == depthB)
	p.a.mustBeBacked()
	p.b.mustBeBacked()
	p.c.mustBeBacked()
	p.depth = depth
	parts := w.partsFor(m, n, depth, parallelProduct)
	switch {
	case m == 0 || n == 0:
	case depth == 0 || p.alpha == 0:
		for i := range m {
			rescale(p.c.Row(i)[:p.width(i)], p.beta)
		}
	case n == 1 || m == 1 && p.reach >= n:
		p.withVector(w)
	case max(m, n) <= blockCols && depth >= 4*max(m, n) && m*n*depth >= parallelProduct:
		p.splitDepth(w.team, min(depthParts, 2*(m*n*depth/parallelProduct), 2*ceilDiv(depth, pairDepth)))
	case parts == 1:
		p.block(0, m, 0, n)
	default:
		p.splitOutput(w.team, parts)
	}
}

// width is the number of entries that are wanted in row i of C.
func (p *product) width(i int) int { return min(p.c.Cols, i+p.reach) }

// withVector handles a C of one row or one column.
func (p *product) withVector(w crew) {
	matrix, op, x := p.a, p.opA, p.b
	if p.c.Cols > 1 {
		matrix, op, x = p.b, !p.opB, p.a
	}
	length := p.c.Rows * p.c.Cols
	space := borrow(p.depth + length)
	defer space.release()
	y := p.c.contiguous(space.data[p.depth:])
	w.gemv(op, p.alpha, matrix, x.contiguous(space.data), p.beta, y)
	if &y[0] != &p.c.Data[0] {
		for i, v := range y {
			p.c.Set(i, 0, v)
		}
	}
}

// contiguous returns the entries of a single row or column, copied to spare if they are apart.
func (m Matrix) contiguous(spare []float64) []float64 {
	if m.Rows == 1 || m.Stride == 1 {
		return m.Data[:m.Rows*m.Cols]
	}
	for i := range m.Rows {
		spare[i] = m.At(i, 0)
	}
	return spare[:m.Rows]
}

// outputTasks cuts C into a grid of blocks.
type outputTasks struct {
	product
	height, width, down int
}

var outputSpreader spreader[outputTasks]

func (p *product) splitOutput(team *par.Team, parts int) {
	m, n := p.c.Rows, p.width(p.c.Rows-1)
	across := ceilDiv(n, blockCols)
	down := min(ceilDiv(tasksPerPart*parts, across), ceilDiv(m, taskRows))
	switch {
	case p.reach < n: // blocks differ in cost, so there must be many
		across = min(max(across, ceilDiv(tasksPerPart*parts, down)), ceilDiv(n, kernel.MaxCols))
	case across*down >= 4*tasksPerPart*parts || across*down%parts == 0:
	case m/down >= n/across:
		down = roundUp(down, parts/gcd(parts, across))
	default:
		across = roundUp(across, parts/gcd(parts, down))
	}
	t := outputTasks{product: *p, height: roundUp(ceilDiv(m, down), kernel.MaxRows), width: roundUp(ceilDiv(n, across), 8)}
	t.down = ceilDiv(m, t.height)
	outputSpreader.run(team, t.down*ceilDiv(n, t.width), t)
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func (t outputTasks) do(item int) {
	i, j := item%t.down*t.height, item/t.down*t.width
	if t.ctx.Err() == nil {
		t.block(i, min(i+t.height, t.c.Rows), j, min(j+t.width, t.c.Cols))
	}
}

// The inner dimension has two shares for each pairDepth, and at most depthParts. That ignores the
// team, so that the digits do too.
const pairDepth, depthParts = 1024, 8

// depthTasks gives each part a share of the inner dimension, and its own C.
type depthTasks struct {
	product
	parts    int
	partials Matrix
}

var depthSpreader spreader[depthTasks]

func (p *product) splitDepth(team *par.Team, parts int) {
	m := p.c.Rows
	partials, space := borrowMatrix((parts-1)*m, p.c.Cols)
	defer space.release()
	depthSpreader.run(team, parts, depthTasks{*p, parts, partials})
	for i := range partials.Rows {
		kernel.AddScaled(p.c.Row(i % m)[:p.width(i%m)], 1, partials.Row(i))
	}
}

func (t depthTasks) do(part int) {
	m, n := t.c.Rows, t.c.Cols
	lo, hi := par.Span(t.depth, part, t.parts)
	t.a, t.b, t.depth = t.a.sliceOf(t.opA, 0, m, lo, hi), t.b.sliceOf(t.opB, lo, hi, 0, n), hi-lo
	if part > 0 {
		t.c, t.beta = t.partials.Slice((part-1)*m, part*m, 0, n), 0
	}
	t.block(0, m, 0, n)
}
