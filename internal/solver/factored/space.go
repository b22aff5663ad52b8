// Package factored is what the two low-rank stages share: a problem in terms of the factors R of
// X = RRᵀ, its linear maps and objective, the spectrum of its dual slack, and changes of rank.
//
// A point is one flat vector: each semidefinite block's R by rows, then v for the nonnegative
// variables x = v∘v, then the free variables themselves. Second-order cone variables count as free;
// their cones are constraints, met by projection. Functions of a point are halved, so that a
// gradient is S·R rather than 2·S·R.
package factored

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Block is the place of one semidefinite block in a point.
type Block struct {
	N, Rank  int
	Width    int // Rank rounded up for the row kernels; the surplus columns stay zero
	Offset   int
	FirstRow int // among the rows of all blocks

	source int          // index in the model
	scale  []float64    // the model's X is diag(scale)·RRᵀ·diag(scale)
	face   dense.Matrix // orthonormal rows, to which the columns of R stay orthogonal
	pin    *pin
}

// Rows returns the block's part of a point, padding included.
func (b *Block) Rows(x []float64) []float64 { return x[b.Offset : b.Offset+b.N*b.Width] }

// Matrix returns the block's factor within a point.
func (b *Block) Matrix(x []float64) dense.Matrix { return dense.View(b.N, b.Rank, b.Width, b.Rows(x)) }

// maxRank is the dimension of the block's face.
func (b *Block) maxRank() int { return max(1, b.N-b.face.Rows) }

// Space is the layout of points, which changes with the ranks.
type Space struct {
	Team *par.Team
	Work stage.Work // spent so far

	Blocks           []Block
	MatrixRows       int // Σ N
	Squares, Scalars int // the nonnegative variables, and all vector variables
	ScalarOffset     int
	Len              int

	scalarScale []float64 // the model's variable is scalarScale times ours
	place       []int     // a model block's index in Blocks, or its first index among the scalars
	version     int       // counts changes of layout
	restricted  bool
	thin        *thin
	scratch     []float64
	combination combination
	combinePart func(part int)
}

func newSpace(team *par.Team, p *model.Problem) *Space {
	s := &Space{Team: team, thin: newThin(team), place: make([]int, len(p.Blocks))}
	for k := range p.Blocks {
		switch b := &p.Blocks[k]; b.Kind {
		case model.Semidefinite:
			s.place[k] = len(s.Blocks)
			s.Blocks = append(s.Blocks, Block{N: b.N, FirstRow: s.MatrixRows, source: k, scale: filled(b.N, 1)})
			s.MatrixRows += b.N
		case model.Nonnegative:
			s.place[k] = s.Squares
			s.Squares += b.N
		}
	}
	s.Scalars = s.Squares
	for k := range p.Blocks {
		if b := &p.Blocks[k]; b.Kind != model.Semidefinite && b.Kind != model.Nonnegative {
			s.place[k] = s.Scalars
			s.Scalars += b.N
		}
	}
	s.scalarScale = filled(s.Scalars, 1)
	return s
}

// setRanks lays points out anew.
func (s *Space) setRanks(ranks []int) {
	offset := 0
	for k := range s.Blocks {
		b := &s.Blocks[k]
		b.Rank, b.Width, b.Offset = ranks[k], vec.Padded(ranks[k]), offset
		offset += b.N * b.Width
	}
	s.ScalarOffset, s.Len = offset, offset+s.Scalars
	s.version++
}

// New returns a zero point.
func (s *Space) New() []float64 { return vec.Aligned(s.Len) }

// Fit returns a buffer for a point, reusing the given one if it is large enough.
func (s *Space) Fit(buffer []float64) []float64 {
	return vec.Resize(buffer, s.Len)
}

// MaxRank is the largest rank of any block.
func (s *Space) MaxRank() int {
	rank := 0
	for k := range s.Blocks {
		rank = max(rank, s.Blocks[k].Rank)
	}
	return rank
}

// Restricted reports whether any block has a face or pinned rows.
func (s *Space) Restricted() bool { return s.restricted }

// Restrict projects a direction onto those that keep the faces and the pinned rows.
func (s *Space) Restrict(d []float64) {
	if !s.restricted {
		return
	}
	for k := range s.Blocks {
		b := &s.Blocks[k]
		r := b.Rows(d)
		if b.pin != nil {
			for _, i := range b.pin.rows {
				clear(r[i*b.Width : (i+1)*b.Width])
			}
		}
	}
	s.KeepFaces(d)
}

// KeepFaces projects a point or a direction on the faces. Quasi-Newton steps, which are kept in
// single precision, would otherwise drift off them.
func (s *Space) KeepFaces(x []float64) {
	for k := 0; s.restricted && k < len(s.Blocks); k++ {
		if b := &s.Blocks[k]; b.face.Rows > 0 {
			s.thin.leave(b.face, b.Rows(x), b.Width)
			s.Work += stage.Work(4*b.face.Rows*b.N*b.Width) * stage.BlockedFlop
		}
	}
}

// paddedMatrix returns a zero matrix that the row kernels can work on.
func paddedMatrix(n, columns int) dense.Matrix {
	return dense.View(n, columns, vec.Padded(columns), vec.Aligned(n*vec.Padded(columns)))
}

func filled(n int, value float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = value
	}
	return x
}

// Combine sets dst = a·x + b·y for points, on the whole team.
func (s *Space) Combine(dst []float64, a float64, x []float64, b float64, y []float64) {
	if s.combinePart == nil {
		s.combinePart = func(part int) {
			c := &s.combination
			lo, hi := par.Span(s.Len, part, s.crew().Size())
			vec.Combine(c.dst[lo:hi], c.a, c.x[lo:hi], c.b, c.y[lo:hi])
		}
	}
	s.combination = combination{dst, x, y, a, b}
	s.crew().Run(s.combinePart)
}

// crew is the team, if a pass over a point pays for it.
func (s *Space) crew() *par.Team { return s.Team.If(s.Len >= threadedLength) }

// threadedLength is the length from which a pass over a point pays for more threads.
const threadedLength = 4096

type combination struct {
	dst, x, y []float64
	a, b      float64
}
