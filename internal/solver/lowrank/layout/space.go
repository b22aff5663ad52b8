// Package layout places the factors R of X = RRᵀ in the vectors that the low-rank stages work on.
//
// A point is one flat vector: each semidefinite block's R by rows, then v for the nonnegative
// variables x = v∘v, then the free variables themselves. Second-order cone variables count as free;
// their cones are constraints, met by projection. Functions of a point are halved, so that a
// gradient is S·R rather than 2·S·R.
package layout

import (
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Block is the place of one semidefinite block in a point.
type Block struct {
	N, Rank   int
	Width     int // Rank rounded up for the row kernels; the surplus columns stay zero
	LeastRank int // the most rows that the equalities make orthogonal
	Offset    int
	FirstRow  int // among the rows of all blocks

	Source int          // index in the model
	Scale  []float64    // the model's X is diag(scale)·RRᵀ·diag(scale)
	Face   dense.Matrix // orthonormal rows, to which the columns of R stay orthogonal
	Pin    *Pin
}

// Rows returns the block's part of a point, padding included.
func (b *Block) Rows(x []float64) []float64 { return x[b.Offset : b.Offset+b.N*b.Width] }

// Matrix returns the block's factor within a point.
func (b *Block) Matrix(x []float64) dense.Matrix { return dense.View(b.N, b.Rank, b.Width, b.Rows(x)) }

// MaxRank is the dimension of the block's face.
func (b *Block) MaxRank() int { return max(1, b.N-b.Face.Rows) }

// Space is the layout of points, which changes with the ranks.
type Space struct {
	Team *par.Team
	Work stage.Work // spent so far

	Blocks           []Block
	MatrixRows       int // Σ N
	Squares, Scalars int // the nonnegative variables, and all vector variables
	ScalarOffset     int
	Len              int

	ScalarScale []float64 // the model's variable is scalarScale times ours
	Place       []int     // a model block's index in Blocks, or its first index among the scalars
	Version     int       // counts changes of layout
	Restricted  bool      // some block has a face or pinned rows
	Thin        *thin
	Scratch     []float64
	combination combination
	combinePart func(part int)
}

func NewSpace(team *par.Team, p *model.Problem) *Space {
	s := &Space{Team: team, Thin: newThin(team), Place: make([]int, len(p.Blocks))}
	for k := range p.Blocks {
		switch b := &p.Blocks[k]; b.Kind {
		case model.Semidefinite:
			s.Place[k] = len(s.Blocks)
			s.Blocks = append(s.Blocks, Block{N: b.N, FirstRow: s.MatrixRows, Source: k, Scale: slices.Repeat([]float64{1}, b.N)})
			s.MatrixRows += b.N
		case model.Nonnegative:
			s.Place[k] = s.Squares
			s.Squares += b.N
		}
	}
	s.Scalars = s.Squares
	for k := range p.Blocks {
		if b := &p.Blocks[k]; b.Kind != model.Semidefinite && b.Kind != model.Nonnegative {
			s.Place[k] = s.Scalars
			s.Scalars += b.N
		}
	}
	s.ScalarScale = slices.Repeat([]float64{1}, s.Scalars)
	return s
}

// SetRanks lays points out anew.
func (s *Space) SetRanks(ranks []int) {
	offset := 0
	for k := range s.Blocks {
		b := &s.Blocks[k]
		b.Rank, b.Width, b.Offset = ranks[k], vec.Padded(ranks[k]), offset
		offset += b.N * b.Width
	}
	s.ScalarOffset, s.Len = offset, offset+s.Scalars
	s.Version++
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

// Restrict projects a direction onto those that keep the faces and the pinned rows.
func (s *Space) Restrict(d []float64) {
	if !s.Restricted {
		return
	}
	for k := range s.Blocks {
		b := &s.Blocks[k]
		r := b.Rows(d)
		if b.Pin != nil {
			for _, i := range b.Pin.Rows {
				clear(r[i*b.Width : (i+1)*b.Width])
			}
		}
	}
	s.KeepFaces(d)
}

// KeepFaces projects a point or a direction on the faces. Quasi-Newton steps, which are kept in
// single precision, would otherwise drift off them.
func (s *Space) KeepFaces(x []float64) {
	for k := 0; s.Restricted && k < len(s.Blocks); k++ {
		if b := &s.Blocks[k]; b.Face.Rows > 0 {
			s.Thin.Leave(b.Face, b.Rows(x), b.Width)
			s.Work += stage.Work(4*b.Face.Rows*b.N*b.Width) * stage.BlockedFlop
		}
	}
}

// PaddedMatrix returns a zero matrix that the row kernels can work on.
func PaddedMatrix(n, columns int) dense.Matrix {
	return dense.View(n, columns, vec.Padded(columns), vec.Aligned(n*vec.Padded(columns)))
}

// Combine sets dst = a·x + b·y for points, on the whole team.
func (s *Space) Combine(dst []float64, a float64, x []float64, b float64, y []float64) {
	if s.combinePart == nil {
		s.combinePart = func(part int) {
			c := &s.combination
			lo, hi := par.Span(s.Len, part, s.Crew().Size())
			vec.Combine(c.dst[lo:hi], c.a, c.x[lo:hi], c.b, c.y[lo:hi])
		}
	}
	s.combination = combination{dst, x, y, a, b}
	s.Crew().Run(s.combinePart)
}

// Crew is the team, if a pass over a point pays for it.
func (s *Space) Crew() *par.Team { return s.Team.If(s.Len >= threadedLength) }

// threadedLength is the length from which a pass over a point pays for more threads.
const threadedLength = 4096

type combination struct {
	dst, x, y []float64
	a, b      float64
}

// Coefficient is one scaled entry of a map. I and J count the rows of all matrix blocks and then
// the scalars; I ≤ J.
type Coefficient struct {
	Row, I, J int32
	Value     float64
}

// Export writes x in the model's units, reusing the factors' storage if there is any.
func (s *Space) Export(p *model.Problem, x []float64, factors []model.Factor) []model.Factor {
	if factors == nil {
		factors = make([]model.Factor, len(p.Blocks))
	}
	for k := range p.Blocks {
		f, first := &factors[k], s.Place[k]
		if p.Blocks[k].Kind == model.Semidefinite {
			b := &s.Blocks[first]
			f.Rank, f.Data = b.Rank, vec.Resize(f.Data, b.N*b.Rank)
			from, to := b.Matrix(x), f.Matrix()
			for i, scale := range b.Scale {
				vec.Scale(to.Row(i), scale, from.Row(i))
			}
			continue
		}
		f.Data = vec.Resize(f.Data, p.Blocks[k].N)
		for i := range f.Data {
			value := x[s.ScalarOffset+first+i]
			if first < s.Squares {
				value *= value
			}
			f.Data[i] = value * s.ScalarScale[first+i]
		}
	}
	return factors
}
