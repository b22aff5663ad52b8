package dense

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense/kernel"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// SolveLower sets x = op(l)⁻¹·x. Like every function of a triangle, it reads no entry of l above
// the diagonal.
func SolveLower(op Op, l Matrix, x []float64) {
	const band = 4 // the rows that a kernel reads together
	n := l.Rows
	mustAgree(l.Cols == n && len(x) >= n)
	if op == NoTrans {
		for lo := 0; lo < n; lo += band {
			hi := min(lo+band, n)
			kernel.AddProduct(x[lo:hi], -1, l.Data[lo*l.Stride:], l.Stride, x[:lo])
			for i := lo; i < hi; i++ {
				row, sum := l.Data[i*l.Stride:], x[i]
				for j := lo; j < i; j++ {
					sum -= row[j] * x[j]
				}
				x[i] = sum * reciprocal(row[i])
			}
		}
		return
	}
	for hi := n; hi > 0; hi -= band {
		lo := max(hi-band, 0)
		for i := hi - 1; i >= lo; i-- {
			row := l.Data[i*l.Stride:]
			x[i] *= reciprocal(row[i])
			for j := lo; j < i; j++ {
				x[j] -= row[j] * x[i]
			}
		}
		kernel.AddTransposedProduct(x[:lo], -1, l.Data[lo*l.Stride:], l.Stride, x[lo:hi])
	}
}

// SolveLowerShared is SolveLower with a team, which shares the products with all of l but its diagonal blocks.
func SolveLowerShared(team *par.Team, op Op, l Matrix, x []float64) {
	const block = 128
	n := l.Rows
	if n < sharedOrder || team.Size() == 1 {
		SolveLower(op, l, x)
		return
	}
	mustAgree(l.Cols == n && len(x) >= n)
	for lo := 0; lo < n && op == NoTrans; lo += block {
		hi := min(lo+block, n)
		team.Run(func(part int) {
			if from, to := par.Span(hi-lo, part, team.Size()); from < to {
				kernel.AddProduct(x[lo+from:lo+to], -1, l.Data[(lo+from)*l.Stride:], l.Stride, x[:lo])
			}
		})
		SolveLower(op, l.Slice(lo, hi, lo, hi), x[lo:hi])
	}
	for hi := n; hi > 0 && op == Trans; hi -= block {
		lo := max(hi-block, 0)
		SolveLower(op, l.Slice(lo, hi, lo, hi), x[lo:hi])
		team.Run(func(part int) {
			from, to := par.Span(lo, part, team.Size())
			kernel.AddTransposedProduct(x[from:to], -1, l.Data[lo*l.Stride+from:], l.Stride, x[lo:hi])
		})
	}
}

// reciprocal inverts a diagonal entry, so that solutions are exactly zero in a skipped row.
func reciprocal(diagonal float64) float64 {
	if diagonal == SkippedPivot {
		return 0
	}
	return 1 / diagonal
}

// SolveLowerLeft sets b = op(l)⁻¹·b.
func SolveLowerLeft(team *par.Team, op Op, l, b Matrix) {
	unstoppable(team).solveLeft(op, l, b)
}

// SolveLowerRight sets b = b·op(l)⁻¹.
func SolveLowerRight(team *par.Team, op Op, l, b Matrix) {
	unstoppable(team).solveRight(op, l, b)
}

func (w crew) solveLeft(op Op, l, b Matrix) {
	triangular{crew: w, opL: op, inverse: true}.apply(l, b)
}

func (w crew) solveRight(op Op, l, b Matrix) {
	triangular{crew: w, opL: !op, opB: Trans, inverse: true}.apply(l, b)
}

// triangular multiplies opB(B) from the left by opL(L), or by its inverse. With opB = Trans, that
// acts on B from the right.
type triangular struct {
	crew
	opL, opB Op
	inverse  bool
}

func (t triangular) apply(l, b Matrix) {
	n, count := b.shape(t.opB)
	mustAgree(l.Rows == n && l.Cols == n)
	l.mustBeBacked()
	b.mustBeBacked()
	switch {
	case n == 0 || count == 0:
	case t.inverse && count == 1 && (t.opB == Trans || b.Stride == 1):
		SolveLower(t.opL, l, b.Data)
	case n <= triangleOrder:
		t.direct(l, b)
	case !t.stopped():
		t.halve(l, b)
	}
}

// halve splits the triangle in two. The corner between them carries one half of B, the source, to
// the other: after it has been solved for, or before it is multiplied.
func (t triangular) halve(l, b Matrix) {
	n, count := b.shape(t.opB)
	h := half(n)
	lSource, corner, lTarget := l.quarters(h)
	source, target := b.sliceOf(t.opB, 0, h, 0, count), b.sliceOf(t.opB, h, n, 0, count)
	if t.opL == Trans {
		lSource, source, lTarget, target = lTarget, target, lSource, source
	}
	if t.inverse {
		t.apply(lSource, source)
		t.carry(-1, corner, source, target)
		t.apply(lTarget, target)
	} else {
		t.apply(lTarget, target)
		t.carry(1, corner, source, target)
		t.apply(lSource, source)
	}
}

func (t triangular) carry(sign float64, corner, source, target Matrix) {
	if t.opB == Trans {
		t.gemm(NoTrans, !t.opL, sign, source, corner, 1, target)
	} else {
		t.gemm(t.opL, NoTrans, sign, corner, source, 1, target)
	}
}

// half is where to split a triangle so that the first part is made of whole tiles.
func half(n int) int { return roundUp(n/2, kernel.MaxCols) }

// quarters splits a lower triangle at row and column h.
func (m Matrix) quarters(h int) (first, corner, second Matrix) {
	n := m.Rows
	return m.Slice(0, h, 0, h), m.Slice(h, n, 0, h), m.Slice(h, n, h, n)
}
