package operator

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
)

// Multiply sets dst = A*(weights)·R, half the gradient of weightsᵀA(X) at x. With nil weights it
// uses the matrix A*(weights) that it last assembled.
func (op *Operator) Multiply(dst, weights, x []float64) { op.MultiplyThen(dst, weights, x, nil) }

// MultiplyThen is Multiply, and calls then on each finished segment, from the part that owns it.
func (op *Operator) MultiplyThen(dst, weights, x []float64, then func(Segment)) {
	op.plan()
	s := op.space
	for _, low := range op.lowRank {
		if weights != nil {
			low.load(weights)
		}
		b := &s.Blocks[low.block]
		low.weigh(s, b.Rows(x), b.Width)
	}
	op.call = operatorCall{x: x, dst: dst, weights: weights, then: then}
	op.run(op.multiplyPart)
	op.call = operatorCall{} // the points may be huge
	s.Work += op.passWork
}

// Shares returns the segments that each part of the team multiplies.
func (op *Operator) Shares() [][]Segment {
	op.plan()
	return op.multiplying
}

// Load assembles A*(weights).
func (op *Operator) Load(weights []float64) {
	op.assemble(weights, 0, len(op.values))
	for _, low := range op.lowRank {
		low.load(weights)
	}
}

func (op *Operator) assemble(weights []float64, lo, hi int) {
	if weights != nil {
		rows.MulVec(op.values, op.adjoint.Pattern, op.adjoint.Values, weights, lo, hi)
	}
}

func (l *lowRankPart) load(weights []float64) {
	for t := range l.terms {
		l.values[t] = weights[l.terms[t].Row] * l.terms[t].Weight
	}
}

// weigh leaves diag(values)·vectors·r in the first buffer.
func (l *lowRankPart) weigh(s *layout.Space, r []float64, width int) {
	z := l.project(s, 0, r, width)
	rows.Scale(z.Data, l.values, z.Data, width)
}

func (op *Operator) multiplySegments(part int) {
	s, c := op.space, &op.call
	for _, seg := range op.multiplying[part] {
		b := &s.Blocks[seg.Block]
		op.assemble(c.weights, int(op.Full.Ptr[b.FirstRow+seg.Lo]), int(op.Full.Ptr[b.FirstRow+seg.Hi]))
		op.multiplySegment(b.Rows(c.dst), b.Rows(c.x), b.Width, seg, part)
		if c.then != nil {
			c.then(seg)
		}
	}
	lo, hi := par.Span(s.Scalars, part, len(op.multiplying))
	op.assemble(c.weights, len(op.Full.Index)+lo, len(op.Full.Index)+hi)
	mid := min(hi, max(lo, s.Squares))
	dst, slack := c.dst[s.ScalarOffset:], op.ScalarValues()
	vec.Mul(dst[lo:mid], slack[lo:mid], c.x[s.ScalarOffset:][lo:mid])
	vec.Scale(dst[mid:hi], 0.5, slack[mid:hi])
}

func (op *Operator) ScalarValues() []float64 { return op.values[len(op.Full.Index):] }

// multiplySegment multiplies rows of the assembled matrix by src; low-rank parts have been weighed.
func (op *Operator) multiplySegment(dst, src []float64, width int, seg Segment, part int) {
	b, ob := &op.space.Blocks[seg.Block], &op.blocks[seg.Block]
	if ob.dense && width >= denseWidth {
		panel := op.panel(part, seg.Hi-seg.Lo, b.N)
		op.scatter(panel, seg)
		dense.Gemm(nil, dense.NoTrans, dense.NoTrans, 1, panel, dense.View(b.N, width, width, src), 0,
			dense.View(seg.Hi-seg.Lo, width, width, dst[seg.Lo*width:]))
	} else {
		rows.Multiply(dst, src, width, pattern(op.Full, b), op.values, seg.Lo, seg.Hi)
	}
	if low := ob.low; low != nil {
		layout.AddThinProduct(nil, dst, low.vectors, dense.View(len(low.terms), width, width, low.products[0]), seg.Lo, seg.Hi)
	}
}

// scatter writes out the sparse part of a segment of the assembled matrix.
func (op *Operator) scatter(panel dense.Matrix, seg Segment) {
	p := pattern(op.Full, &op.space.Blocks[seg.Block])
	for i := seg.Lo; i < seg.Hi; i++ {
		row := panel.Row(i - seg.Lo)
		clear(row)
		for k := p.Ptr[i]; k < p.Ptr[i+1]; k++ {
			row[p.Index[k]] = op.values[k]
		}
	}
}

// ApplyBlock multiplies one block of the assembled matrix by any padded matrix.
func (op *Operator) ApplyBlock(block int, dst, src dense.Matrix) {
	s := op.space
	if low := op.blocks[block].low; low != nil {
		low.weigh(s, src.Data, src.Stride)
	}
	s.Team.Run(func(part int) {
		lo, hi := par.Span(src.Rows, part, s.Team.Size())
		for ; lo < hi; lo += 4 * panelRows {
			op.multiplySegment(dst.Data, src.Data, src.Stride, Segment{block, lo, min(hi, lo+4*panelRows)}, part)
		}
	})
}

// DenseBlock writes out one block of the assembled matrix.
func (op *Operator) DenseBlock(team *par.Team, block int) dense.Matrix {
	n := op.space.Blocks[block].N
	m := dense.New(n, n)
	op.scatter(m, Segment{block, 0, n})
	if low := op.blocks[block].low; low != nil {
		weighted := low.vectors.Clone()
		for t, value := range low.values {
			vec.Scale(weighted.Row(t), value, weighted.Row(t))
		}
		dense.Gemm(team, dense.Trans, dense.NoTrans, 1, low.vectors, weighted, 1, m)
	}
	return m
}

// SquaredNorm is that of the assembled matrix in the model's units, less the low-rank cross terms.
func (op *Operator) SquaredNorm() float64 {
	s, sum := op.space, 0.0
	for k := range s.Blocks {
		b := &s.Blocks[k]
		p := pattern(op.Full, b)
		for i := range b.N {
			for e := p.Ptr[i]; e < p.Ptr[i+1]; e++ {
				sum += vec.Square(op.values[e] / (b.Scale[i] * b.Scale[p.Index[e]]))
			}
		}
	}
	for _, low := range op.lowRank {
		for t, value := range low.values {
			length := 0.0
			for i, u := range low.vectors.Row(t) {
				length += vec.Square(u / s.Blocks[low.block].Scale[i])
			}
			sum += vec.Square(value * length)
		}
	}
	for i, value := range op.ScalarValues() {
		sum += vec.Square(value / s.ScalarScale[i])
	}
	return sum
}
