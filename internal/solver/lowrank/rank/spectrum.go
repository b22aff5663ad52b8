package rank

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/eigen"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// spectrum is what Examine learns about one block: the singular values of R, and where S is
// negative.
type spectrum struct {
	singular []float64    // ascending
	slack    dense.Matrix // UᵀSU for the left singular vectors U; +Inf on the diagonal where they are not resolved
	rotation dense.Matrix // row k is the right singular vector of singular[k]

	values  []float64    // negative eigenvalues of the scaled S, ascending
	vectors dense.Matrix // as rows
	// The lowest eigenvalue (if negative) and the squared norm of the negative part, in the model's units.
	lowest, negativeSquared float64
	// offFace is ‖S‖² less that of S on its face, in those units too, or 0 if the block was not diagonalised.
	offFace float64

	solver eigen.Solver
	want   int // how many new directions to look for
}

func (sp *spectrum) largest() float64 { return sp.singular[len(sp.singular)-1] }

// above counts the singular values that exceed the floor.
func (sp *spectrum) above(floor float64) int {
	count := 0
	for count < len(sp.singular) && sp.singular[len(sp.singular)-1-count] > floor {
		count++
	}
	return count
}

// decompose finds the singular values of r, given the gradient g = S·r.
func (sp *spectrum) decompose(ctx context.Context, team *par.Team, r, g dense.Matrix) (err error) {
	gram, pairing := dense.New(r.Cols, r.Cols), dense.New(r.Cols, r.Cols)
	dense.Syrk(team, dense.Trans, 1, r, 0, gram)
	sp.singular, sp.rotation, err = dense.Eigen(ctx, team, gram)
	if err != nil {
		return err
	}
	dense.Gemm(team, dense.Trans, dense.NoTrans, 1, r, g, 0, pairing)
	dense.Gemm(team, dense.NoTrans, dense.NoTrans, 1, sp.rotation, pairing, 0, gram)
	dense.Gemm(team, dense.NoTrans, dense.Trans, 1, gram, sp.rotation, 0, pairing)
	inverse := make([]float64, r.Cols)
	for k, value := range sp.singular {
		sp.singular[k] = math.Sqrt(max(0, value))
		if value > vec.Square(Resolution)*sp.singular[r.Cols-1] {
			inverse[k] = 1 / sp.singular[k]
		}
	}
	sp.slack = pairing
	for k, scale := range inverse {
		row := pairing.Row(k)
		vec.Mul(row, row, inverse)
		vec.Scale(row, scale, row)
		if scale == 0 {
			row[k] = math.Inf(1)
		}
	}
	return nil
}

// axes returns the right singular vectors with the given indices.
func (sp *spectrum) axes(indices []int) dense.Matrix {
	axes := dense.New(len(indices), sp.rotation.Cols)
	for t, k := range indices {
		copy(axes.Row(t), sp.rotation.Row(k))
	}
	return axes
}

// leading returns the right singular vectors of the largest singular values.
func (sp *spectrum) leading(count int) dense.Matrix {
	n := sp.rotation.Rows
	return sp.rotation.Slice(n-count, n, 0, n)
}

// slack is one block of S, on its face, as an operator.
type slack struct {
	problem *lowrank.Problem
	block   int
	copied  []float64
}

func (s *slack) Order() int { return s.problem.Space.Blocks[s.block].N }

func (s *slack) Apply(dst, src dense.Matrix) {
	p := s.problem
	b := &p.Space.Blocks[s.block]
	if b.Face.Rows > 0 {
		s.copied = vec.Resize(s.copied, b.N*src.Stride)
		copy(s.copied, src.Data)
		src.Data = s.copied
		p.Space.Thin.Leave(b.Face, src.Data, src.Stride)
	}
	p.Both().ApplyBlock(s.block, dst, src)
	p.Objective.ApplyEntryTerms(b, dst.Data[:b.N*dst.Stride], src.Data[:b.N*src.Stride], src.Stride)
	if b.Face.Rows > 0 {
		p.Space.Thin.Leave(b.Face, dst.Data, dst.Stride)
	}
}

// applyWork is the work of applying a block of S to a matrix of the given width.
func applyWork(p *lowrank.Problem, block, width int) stage.Work {
	b, full := &p.Space.Blocks[block], p.Both().Full
	entries := int(full.Ptr[b.FirstRow+b.N] - full.Ptr[b.FirstRow])
	work := stage.Work((entries+8*b.N)*width) * stage.StreamedFlop
	if p.Objective.HasEntryTerms() {
		work += stage.Work(b.N*b.N*(2*width+30)) * stage.BlockedFlop
	}
	return work
}

// denseSlack writes out one block of S, on its face.
func (sp *spectrum) denseSlack(p *lowrank.Problem, team *par.Team, block int) dense.Matrix {
	b := &p.Space.Blocks[block]
	s := p.Both().DenseBlock(team, block)
	p.Objective.AddEntryGradient(b, s)
	if u := b.Face; u.Rows > 0 {
		whole := vec.SquaredNorm(s.Data)
		us, su := dense.New(u.Rows, b.N), dense.New(b.N, u.Rows)
		dense.Gemm(team, dense.NoTrans, dense.NoTrans, 1, u, s, 0, us)
		dense.Gemm(team, dense.Trans, dense.NoTrans, -1, u, us, 1, s)
		dense.Gemm(team, dense.NoTrans, dense.Trans, 1, s, u, 0, su)
		dense.Gemm(team, dense.NoTrans, dense.NoTrans, -1, su, u, 1, s)
		sp.offFace = (whole - vec.SquaredNorm(s.Data)) / vec.Square(vec.SquaredNorm(b.Scale)/float64(b.N))
	}
	return s
}

// diagonaliseWork is the work of finding all the eigenvalues and a few vectors.
func diagonaliseWork(n int) stage.Work {
	order := stage.Work(n)
	return stage.CallWork + order*order*(order*3*stage.BlockedFlop+40)
}

// diagonalise finds the negative part of a block of S from all its eigenvalues.
func (sp *spectrum) diagonalise(ctx context.Context, team *par.Team, p *lowrank.Problem, block int) error {
	b := &p.Space.Blocks[block]
	values, vectors, err := dense.EigenBelow(ctx, team, sp.denseSlack(p, team, block), 0, min(b.N, b.Rank+sp.want))
	if err == nil {
		sp.keep(b, values, vectors)
	}
	return err
}

// project finds the negative eigenvalues of a block of S within the span of R, without their vectors.
func (sp *spectrum) project(ctx context.Context, b *layout.Block) error {
	first := b.Rank - sp.above(basisFloor*sp.largest())
	values, err := dense.Eigenvalues(ctx, nil, sp.slack.Slice(first, b.Rank, first, b.Rank).Clone())
	if err == nil {
		sp.keep(b, values, dense.Matrix{})
	}
	return err
}

// search finds the negative part of a block of S in the span of R and of the lowest eigenvectors
// beside it, which the last search gives a start on. It overwrites the block's rows of scratch.
func (sp *spectrum) search(ctx context.Context, p *lowrank.Problem, block int, x, scratch []float64, accuracy float64, budget stage.Work) error {
	b, op := &p.Space.Blocks[block], &slack{problem: p, block: block}
	span := sp.leftVectors(p.Space.Team, b.Matrix(x))
	rank, want := span.Cols, min(sp.want, b.N-span.Cols)
	small, outside := dense.New(rank+want, rank+want), dense.Matrix{}
	image := dense.View(b.N, rank, span.Stride, b.Rows(scratch)[:b.N*span.Stride])
	if rank > 0 {
		op.Apply(image, span)
		dense.GemmLower(p.Space.Team, dense.Trans, dense.NoTrans, 1, span, image, 0, small.Slice(0, rank, 0, rank))
	}
	if want > 0 {
		each := applyWork(p, block, vec.Padded(want+4))
		found, err := sp.solver.Lowest(ctx, p.Space.Team, op, eigen.Request{Count: want, Tol: accuracy, Rough: true,
			MaxApplies: max(minApplies, int(budget/each)), Deflate: span, Seed: p.Stream.Uint64()})
		if err != nil {
			return err
		}
		p.Space.Work += stage.Work(found.Applies)*each + stage.Work(6*b.N*(want+8)*(b.Rank+want+40))*stage.IndexedFlop
		outside = found.Vectors
		dense.Gemm(p.Space.Team, dense.Trans, dense.NoTrans, 1, outside, image, 0, small.Slice(rank, rank+want, 0, rank))
		for k, value := range found.Values {
			small.Set(rank+k, rank+k, value)
		}
	}
	values, mix, err := dense.EigenBelow(ctx, p.Space.Team, small, 0, min(rank+want, max(2*want, vectorEntries/b.N)))
	if err != nil {
		return err
	}
	vectors := dense.New(mix.Rows, b.N)
	if mix.Rows > 0 {
		dense.Gemm(p.Space.Team, dense.NoTrans, dense.Trans, 1, mix.Slice(0, mix.Rows, 0, rank), span, 0, vectors)
		if want > 0 {
			dense.Gemm(p.Space.Team, dense.NoTrans, dense.Trans, 1, mix.Slice(0, mix.Rows, rank, rank+want), outside, 1, vectors)
		}
	}
	p.Space.Work += applyWork(p, block, span.Stride) + stage.Work(16*b.N*small.Rows*small.Rows)*stage.BlockedFlop
	sp.keep(b, values, vectors)
	return nil
}

// leftVectors returns an orthonormal basis of the part of r's span that its Gram matrix resolves well.
func (sp *spectrum) leftVectors(team *par.Team, r dense.Matrix) dense.Matrix {
	rank := sp.above(basisFloor * sp.largest())
	span, inverse := layout.PaddedMatrix(r.Rows, rank), sp.leading(rank).Clone()
	for k, sigma := range sp.singular[r.Cols-rank:] {
		vec.Scale(inverse.Row(k), 1/sigma, inverse.Row(k))
	}
	dense.Gemm(team, dense.NoTrans, dense.Trans, 1, r, inverse, 0, span)
	return span
}

// keep stores the negative eigenpairs. Scaling is a congruence, so each vector's Rayleigh quotient
// in the model's units is its value divided by its squared length there.
func (sp *spectrum) keep(b *layout.Block, values []float64, vectors dense.Matrix) {
	sp.values, sp.vectors, sp.lowest, sp.negativeSquared = values[:vectors.Rows], vectors, 0, 0
	length := vec.SquaredNorm(b.Scale) / float64(b.N)
	for k := 0; k < len(values) && values[k] < 0; k++ {
		if k < vectors.Rows {
			length = 0
			for i, v := range vectors.Row(k) {
				length += vec.Square(v * b.Scale[i])
			}
		}
		sp.lowest = min(sp.lowest, values[k]/length)
		sp.negativeSquared += vec.Square(values[k] / length)
	}
}
