// Package operator applies linear maps of X = RRᵀ, and their adjoints, to the factors R.
package operator

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

const (
	// A block whose pattern is this full, and whose factor is this wide, uses matrix products.
	denseFill  = 0.35
	denseWidth = 24
	// panelRows is the height of the dense panels of RRᵀ and S, which should stay in cache.
	panelRows = 96
	// threadedWork is the work from which a pass pays for more threads.
	threadedWork stage.Work = 6000
)

// Operator applies a linear map and its adjoint to factors. All its sparse coefficients are merged
// into one pattern a block, on which RRᵀ is sampled; no n×n array is formed.
type Operator struct {
	space       *layout.Space
	rows        int
	upper, Full rows.Pattern  // over the rows of all blocks; the columns count within a block
	samples     int           // the upper pattern, the scalars, then the low-rank terms
	forward     sparse.Matrix // from samples to rows
	adjoint     sparse.Matrix // from rows to the full pattern and the scalars
	values      []float64     // the adjoint's last result
	blocks      []operatorBlock
	lowRank     []*lowRankPart

	version      int
	sampling     [][]Segment // for each part of the team
	multiplying  [][]Segment
	panels       [][]float64
	passWork     stage.Work
	cross, gram  []float64
	call         operatorCall
	samplePart   func(part int)
	forwardPart  func(part int)
	multiplyPart func(part int)
}

type operatorBlock struct {
	dense bool
	low   *lowRankPart
}

// lowRankPart holds a block's rank-one terms.
type lowRankPart struct {
	block       int
	terms       []LowRankTerm
	vectors     dense.Matrix
	firstSample int
	values      []float64 // the adjoint's last result
	products    [2][]float64
}

// project returns vectors·r in one of the part's two buffers.
func (l *lowRankPart) project(s *layout.Space, buffer int, r []float64, width int) dense.Matrix {
	l.products[buffer] = vec.Resize(l.products[buffer], len(l.terms)*width)
	z := dense.View(len(l.terms), width, width, l.products[buffer])
	s.Thin.Product(z, l.vectors, r)
	return z
}

// operatorCall holds the arguments of the pass that the team is running.
type operatorCall struct {
	x, d, dst, weights []float64
	cross, gram        []float64
	then               func(Segment)
}

// Segment is a run of rows of one block.
type Segment struct{ Block, Lo, Hi int }

func (op *Operator) bind() {
	op.samplePart, op.forwardPart, op.multiplyPart = op.sampleSegments, op.forwardRows, op.multiplySegments
	op.panels = make([][]float64, op.space.Team.Size())
}

// plan chooses each block's kernels and shares the rows out, whenever the ranks have changed.
func (op *Operator) plan() {
	s := op.space
	if op.version == s.Version {
		return
	}
	op.version = s.Version
	op.passWork = stage.Work(len(op.adjoint.Index)+s.Scalars) * 2 * stage.IndexedFlop
	for k := range s.Blocks {
		b := &s.Blocks[k]
		entries := float64(op.Full.Ptr[b.FirstRow+b.N] - op.Full.Ptr[b.FirstRow])
		op.blocks[k].dense = b.Width >= denseWidth && entries >= denseFill*float64(b.N)*float64(b.N)
		if op.blocks[k].dense {
			op.passWork += stage.Work(2*b.N*b.N*b.Width) * 1.5 * stage.BlockedFlop
		} else {
			op.passWork += stage.Work(2*(entries+float64(b.N))*float64(b.Width)) * stage.StreamedFlop / 2
		}
		if low := op.blocks[k].low; low != nil {
			op.passWork += stage.Work(4*len(low.terms)*b.N*b.Width) * 2 * stage.BlockedFlop
		}
	}
	parts := 1
	if op.passWork >= threadedWork {
		parts = s.Team.Size()
	}
	op.sampling, op.multiplying = share(s, op.upper, parts), share(s, op.Full, parts)
}

// PassWork is the work of one application of the operator or its adjoint.
func (op *Operator) PassWork() stage.Work {
	op.plan()
	return op.passWork
}

// segmentEntries bounds the size of a segment, so that what follows a product finds it in cache.
const segmentEntries = 1 << 11

// share cuts the blocks' rows into consecutive runs of equal cost.
func share(s *layout.Space, p rows.Pattern, parts int) [][]Segment {
	cost := func(b *layout.Block, i int) float64 {
		return float64(b.Width+8) * float64(p.Ptr[b.FirstRow+i+1]-p.Ptr[b.FirstRow+i]+3)
	}
	total := 0.0
	for k := range s.Blocks {
		for i := range s.Blocks[k].N {
			total += cost(&s.Blocks[k], i)
		}
	}
	shares, part, spent := make([][]Segment, parts), 0, 0.0
	for k := range s.Blocks {
		b, lo := &s.Blocks[k], 0
		height := max(panelRows, segmentEntries/b.Width)
		for i := range b.N {
			spent += cost(b, i)
			full := part < parts-1 && spent >= total*float64(part+1)/float64(parts)
			if full || i+1 == b.N || i+1-lo == height {
				shares[part] = append(shares[part], Segment{k, lo, i + 1})
				lo = i + 1
			}
			if full {
				part++
			}
		}
	}
	return shares
}

func (op *Operator) run(task func(part int)) { op.space.Team.If(len(op.sampling) > 1).Run(task) }

// pattern restricts a merged pattern to one block.
func pattern(p rows.Pattern, b *layout.Block) rows.Pattern {
	return rows.Pattern{Ptr: p.Ptr[b.FirstRow : b.FirstRow+b.N+1], Index: p.Index}
}

// panel returns a part's scratch matrix.
func (op *Operator) panel(part, height, width int) dense.Matrix {
	op.panels[part] = vec.Resize(op.panels[part], height*width)
	return dense.View(height, width, width, op.panels[part])
}
