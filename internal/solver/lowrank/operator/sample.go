package operator

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Image sets out = A(X) at the point x.
func (op *Operator) Image(out, x []float64) { op.sample(nil, out, nil, x) }

// Cross sets out = A(RDᵀ + DRᵀ)/2, half the derivative of the image at x along d.
func (op *Operator) Cross(out, x, d []float64) { op.sample(out, nil, x, d) }

// Expand gives the image along a line: at x + t·d it has grown by 2t·cross + t²·gram.
func (op *Operator) Expand(cross, gram, x, d []float64) { op.sample(cross, gram, x, d) }

func (op *Operator) sample(cross, gram, x, d []float64) {
	op.plan()
	op.cross, op.gram = vec.Resize(op.cross, op.samples), vec.Resize(op.gram, op.samples)
	op.call = operatorCall{x: x, d: d, cross: cross, gram: gram}
	op.run(op.samplePart)
	op.sampleLowRank()
	op.run(op.forwardPart)
	op.call = operatorCall{}
	op.space.Work += op.passWork * stage.Work(len(cross)+len(gram)) / stage.Work(max(1, op.rows))
}

func (op *Operator) sampleSegments(part int) {
	c := &op.call
	for _, seg := range op.sampling[part] {
		b := &op.space.Blocks[seg.Block]
		p := pattern(op.upper, b)
		switch {
		case op.blocks[seg.Block].dense:
			op.samplePanel(seg, part)
		case c.x == nil:
			rows.Gram(op.gram, b.Rows(c.d), b.Width, p, seg.Lo, seg.Hi)
		case c.gram == nil:
			rows.Cross(op.cross, b.Rows(c.x), b.Rows(c.d), b.Width, p, seg.Lo, seg.Hi)
		default:
			rows.CrossGram(op.cross, op.gram, b.Rows(c.x), b.Rows(c.d), b.Width, p, seg.Lo, seg.Hi)
		}
	}
	op.sampleScalars(par.Span(op.space.Scalars, part, len(op.sampling)))
}

// samplePanel samples a segment from dense products of its rows with all later ones.
func (op *Operator) samplePanel(seg Segment, part int) {
	c, b := &op.call, &op.space.Blocks[seg.Block]
	panel := op.panel(part, seg.Hi-seg.Lo, b.N-seg.Lo)
	product := func(alpha float64, left, right []float64, beta float64) {
		dense.Gemm(nil, dense.NoTrans, dense.Trans, alpha, b.Matrix(left).Slice(seg.Lo, seg.Hi, 0, b.Rank),
			b.Matrix(right).Slice(seg.Lo, b.N, 0, b.Rank), beta, panel)
	}
	gather := func(out []float64) {
		p := pattern(op.upper, b)
		for i := seg.Lo; i < seg.Hi; i++ {
			row := panel.Row(i - seg.Lo)
			for k := p.Ptr[i]; k < p.Ptr[i+1]; k++ {
				out[k] = row[int(p.Index[k])-seg.Lo]
			}
		}
	}
	if c.x != nil {
		product(0.5, c.x, c.d, 0)
		product(0.5, c.d, c.x, 1)
		gather(op.cross)
	}
	if c.x == nil || c.gram != nil {
		product(1, c.d, c.d, 0)
		gather(op.gram)
	}
}

// sampleScalars treats x = v∘v like a diagonal block; a free variable is linear in itself.
func (op *Operator) sampleScalars(lo, hi int) {
	s, c := op.space, &op.call
	mid := min(hi, max(lo, s.Squares))
	d := c.d[s.ScalarOffset:]
	cross, gram := op.cross[len(op.upper.Index):], op.gram[len(op.upper.Index):]
	vec.Mul(gram[lo:mid], d[lo:mid], d[lo:mid])
	if c.x == nil {
		copy(gram[mid:hi], d[mid:hi])
		return
	}
	clear(gram[mid:hi])
	vec.Mul(cross[lo:mid], c.x[s.ScalarOffset:][lo:mid], d[lo:mid])
	vec.Scale(cross[mid:hi], 0.5, d[mid:hi])
}

func (op *Operator) sampleLowRank() {
	s, c := op.space, &op.call
	for _, low := range op.lowRank {
		b := &s.Blocks[low.block]
		ud := low.project(s, 0, b.Rows(c.d), b.Width)
		rows.Dots(op.gram[low.firstSample:][:ud.Rows], ud.Data, ud.Data, b.Width)
		if c.x != nil {
			ux := low.project(s, 1, b.Rows(c.x), b.Width)
			rows.Dots(op.cross[low.firstSample:][:ud.Rows], ux.Data, ud.Data, b.Width)
		}
	}
}

func (op *Operator) forwardRows(part int) {
	lo, hi := par.Span(op.rows, part, len(op.sampling))
	if op.call.cross != nil {
		rows.MulVec(op.call.cross, op.forward.Pattern, op.forward.Values, op.cross, lo, hi)
	}
	if op.call.gram != nil {
		rows.MulVec(op.call.gram, op.forward.Pattern, op.forward.Values, op.gram, lo, hi)
	}
}
