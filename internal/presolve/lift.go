package presolve

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/kkt/spectrum"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// The way back from a face may lower S by liftShare of what dfeas and the guard allow, and by
	// liftStep less for each earlier link of a chain, so that the later ones have room.
	liftShare = 0.5
	liftStep  = 0.1
	// A ray gets less, since its check is relative to sizes that are not known here.
	rayShare = 0.02
	// liftMargin multiplies the least multiplier. Where the dual optimum is attained, that leaves no
	// negative eigenvalue at all.
	liftMargin = 1.5
	// Up to liftOrder the least multiplier comes from one dense factorisation; beyond, from a bound.
	liftOrder = 3000
	// Beyond quickOrder a bound that lowers S by quickShare of the allowance serves too, unless it is
	// over quickRange times that amount, which the rounding of S would then swamp.
	quickOrder = 300
	quickShare = 0.4
	quickRange = 1e13
	// liftAttempts bounds the shifts that are tried on a point that is far from dual feasible.
	liftAttempts = 12
	// A point that cannot be lifted gets a multiplier so large that what is negative in S is this many times
	// less than dfeas allows. The paper's rule then holds on the original data.
	unliftedMargin = 100
	// A multiplier beyond largestMultiple is left at zero, since the squares in a norm of S must be finite.
	largestMultiple = 1e120
)

// faceStep drops semidefinite rows with b_i = 0. Its way back gives them the multipliers, as small as
// can be, that make S semidefinite outside the face too. Exactly so may be impossible, as the original
// dual optimum need not be attained: a multiplier of order 1/δ then buys S ⪰ −δI.
type faceStep struct {
	*rearrangement
	before  *model.Problem
	weights []float64 // what makes each row positive and of unit norm
	pieces  [][]piece // for each block

	team  *par.Team
	tol   float64
	depth int // the number of face steps before this one

	rows, removed int
	checker       *kkt.Checker // of the problem before
}

// allowance says how negative S may be.
type allowance struct {
	relative float64 // its distance from the cone, over 1 + ‖S‖
	absolute float64 // its lowest eigenvalue
	ownScale float64 // that, over the size of the terms of its diagonal
}

func (f *faceStep) restore(ctx context.Context, reduced *model.Solution, kind solutionKind) *model.Solution {
	sol := f.rearrangement.restore(ctx, reduced, kind)
	for i, t := range f.needs(ctx, sol, kind) {
		if t > 0 {
			sol.Y[i] = -t * f.weights[i]
		}
	}
	return sol
}

// needs returns, for each row, the multiple of its pieces that is to be added to S.
func (f *faceStep) needs(ctx context.Context, sol *model.Solution, kind solutionKind) []float64 {
	needs, dominance := make([]float64, len(sol.Y)), 0.0
	if kind == direction || kind == unlifted && f.depth > 0 {
		return needs
	}
	if f.checker == nil {
		f.checker = kkt.NewChecker(f.before, f.team, 0)
	}
	dual, allowed := f.checker.Dual(sol, kind == multipliers), f.allowance(sol, kind)
	if kind == unlifted {
		dominance = unliftedMargin * dual.Norm() / f.tol
	}
	for k, pieces := range f.pieces {
		switch {
		case len(pieces) == 0:
		case kind == unlifted:
			needs[pieces[0].row] = dominance / (pieces[0].length * pieces[0].length)
		case f.before.Blocks[k].Kind == model.Semidefinite:
			t := f.leastMultiple(ctx, dual.Matrix(k), pieces, allowed, allowed.ownScale*dual.LeastDiagonal(k))
			for _, pc := range pieces {
				needs[pc.row] = max(needs[pc.row], t)
			}
		default:
			s, cover := dual.Vector(k), coverage(f.before.Blocks[k].N, pieces)
			for _, pc := range pieces {
				needs[pc.row] = max(needs[pc.row], -liftMargin*s[pc.index]/cover[pc.index])
			}
		}
	}
	for i, t := range needs {
		if !(t <= largestMultiple) {
			needs[i] = 0
		}
	}
	return needs
}

func (f *faceStep) allowance(sol *model.Solution, kind solutionKind) allowance {
	share, matrices := (liftShare-liftStep*float64(f.depth))*f.tol, 0.0
	for _, pieces := range f.pieces {
		matrices += float64(min(len(pieces), 1))
	}
	if kind == multipliers {
		gain := math.Abs(vec.Dot(sol.Y, f.before.RHS)) + vec.Norm(sol.Inequality) + vec.Norm(sol.Conic)
		return allowance{math.Inf(1), rayShare * share * gain / (1 + vec.Norm(f.before.RHS)), math.Inf(1)}
	}
	trace := 0.0
	for _, x := range sol.Blocks {
		if x.Rank > 0 {
			trace += vec.Dot(x.Data, x.Data)
		}
	}
	scale := 1 + 2*math.Abs(f.checker.Objective(sol.Blocks))
	return allowance{share / math.Sqrt(matrices), share * kkt.GuardAllowance * scale / max(trace, 1e-6), share * kkt.OwnScaleAllowance}
}

// coverage is the diagonal of the sum of diagonal pieces.
func coverage(n int, pieces []piece) []float64 {
	cover := make([]float64, n)
	for _, pc := range pieces {
		cover[pc.index] += pc.length * pc.length
	}
	return cover
}

// leastMultiple returns a small t for which S + t·Σ vvᵀ is semidefinite within the allowance, given that
// S is so on the complement of the vectors.
func (f *faceStep) leastMultiple(ctx context.Context, s *spectrum.Matrix, pieces []piece, allowed allowance, ownScale float64) float64 {
	n, norm := s.Order(), math.Sqrt(s.SquaredNorm())
	if norm == 0 || !(norm <= math.MaxFloat64) {
		return 0
	}
	delta := min(allowed.absolute, ownScale, allowed.relative*(1+norm)/math.Sqrt(float64(min(n, len(pieces)))))
	if pieces[0].vector == nil && (n > liftOrder || ctx.Err() != nil) {
		thinnest := math.Inf(1)
		for _, c := range coverage(n, pieces) {
			if c > 0 {
				thinnest = min(thinnest, c)
			}
		}
		return (norm*norm/delta + norm) / thinnest
	}
	split := splitSlack(f.team, s, pieces)
	if n > quickOrder && pieces[0].vector != nil {
		if t := split.bound(quickShare * delta); t <= quickRange*quickShare*delta {
			return t
		}
	}
	if n <= liftOrder {
		for attempt, shift := 0, delta; attempt < liftAttempts && ctx.Err() == nil; attempt++ {
			if t, err := split.exact(ctx, s, shift); err == nil {
				return liftMargin * t
			}
			shift = nextShift(shift, allowed.absolute)
		}
	}
	return split.bound(delta)
}

// nextShift climbs to what the guard allows, then to nearly all of its room, then quickly.
func nextShift(shift, absolute float64) float64 {
	switch {
	case shift < absolute:
		return min(8*shift, absolute)
	case shift == absolute:
		return 1.6 * shift
	}
	return 20 * shift
}

// faceBlocks views S in a basis that begins with the span of the pieces. With the orthonormal rows U
// and the projector P = I − UᵀU, its blocks are [inner, coupling; couplingᵀ, PSP].
type faceBlocks struct {
	team     *par.Team
	u        dense.Matrix
	inner    dense.Matrix // USUᵀ
	coupling dense.Matrix // USP
	lengths  dense.Matrix // L, with LLᵀ = U·(Σ vvᵀ)·Uᵀ
}

func splitSlack(team *par.Team, s *spectrum.Matrix, pieces []piece) faceBlocks {
	n := s.Order()
	var vectors [][]float64
	if pieces[0].vector == nil {
		for i, c := range coverage(n, pieces) {
			if c > 0 {
				vectors = append(vectors, make([]float64, n))
				vectors[len(vectors)-1][i] = math.Sqrt(c)
			}
		}
	} else {
		for _, pc := range pieces {
			vectors = append(vectors, pc.vector)
		}
	}
	u := spectrum.Basis(team, n, vectors)
	k := u.Rows
	split := faceBlocks{team, u, dense.New(k, k), dense.New(k, n), dense.New(k, k)}
	for c := range k {
		s.Apply(split.coupling.Row(c), u.Row(c))
	}
	dense.Gemm(team, dense.NoTrans, dense.Trans, 1, split.coupling, u, 0, split.inner)
	dense.Gemm(team, dense.NoTrans, dense.NoTrans, -1, split.inner, u, 1, split.coupling)
	all, along := dense.New(len(vectors), n), dense.New(len(vectors), k)
	for c, v := range vectors {
		copy(all.Row(c), v)
	}
	dense.Gemm(team, dense.NoTrans, dense.Trans, 1, all, u, 0, along)
	dense.Syrk(team, dense.Trans, 1, along, 0, split.lengths)
	// A direction lost to rounding here is left unlifted, and the checker sees the result.
	_, _ = dense.CholeskySkipping(context.Background(), team, split.lengths, nil)
	return split
}

// exact is the least t with S + shift·I + t·Σ vvᵀ ⪰ 0, from the Schur complement of PSP + shift·I. It
// fails if that matrix is not definite.
func (p faceBlocks) exact(ctx context.Context, s *spectrum.Matrix, shift float64) (float64, error) {
	// PSP = S − UᵀW − WᵀU with W = coupling + inner·U/2. Taking ‖S‖·U/2 from W fills its null space.
	n, w := s.Order(), p.coupling.Clone()
	dense.Gemm(p.team, dense.NoTrans, dense.NoTrans, 0.5, p.inner, p.u, 1, w)
	vec.Axpy(-math.Sqrt(s.SquaredNorm())/2, p.u.Data[:len(w.Data)], w.Data)
	m := dense.View(n, n, n, s.Full()).Clone()
	dense.GemmLower(p.team, dense.Trans, dense.NoTrans, -1, p.u, w, 1, m)
	dense.GemmLower(p.team, dense.Trans, dense.NoTrans, -1, w, p.u, 1, m)
	for i := range n {
		m.Row(i)[i] += shift
	}
	if err := dense.Cholesky(ctx, p.team, m); err != nil {
		return 0, err
	}
	w.CopyFrom(p.coupling)
	dense.SolveLowerRight(p.team, dense.Trans, m, w)
	return p.multiple(w, 1), nil
}

// bound is a t that lowers S by at most delta more than PSP is low.
func (p faceBlocks) bound(delta float64) float64 { return p.multiple(p.coupling, 1/delta) }

// multiple is the least t with t·LLᵀ ⪰ weight·zzᵀ − inner.
func (p faceBlocks) multiple(z dense.Matrix, weight float64) float64 {
	deficit := p.inner.Clone()
	dense.Gemm(p.team, dense.NoTrans, dense.Trans, weight, z, z, -1, deficit)
	dense.SolveLowerLeft(p.team, dense.NoTrans, p.lengths, deficit)
	dense.SolveLowerRight(p.team, dense.Trans, p.lengths, deficit)
	values, err := dense.Eigenvalues(context.Background(), p.team, deficit)
	if err != nil {
		return 0
	}
	return values[len(values)-1]
}
