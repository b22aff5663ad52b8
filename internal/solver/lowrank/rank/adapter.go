// Package rank adapts the ranks of the factors, as in Section 2.2 of the paper: it drops columns that are
// nearly zero, and adds eigenvectors of S whose eigenvalues are negative.
package rank

import (
	"context"
	"errors"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Adapter finds the negative eigenvalues of S, and changes the ranks by what it found.
type Adapter struct {
	problem *lowrank.Problem
	space   *layout.Space
	spectra []spectrum
	noise   float64 // ‖S·R‖/‖R‖
}

// NewAdapter returns one that needs Examine before Change.
func NewAdapter(p *lowrank.Problem) *Adapter {
	a := &Adapter{problem: p, space: p.Space, spectra: make([]spectrum, len(p.Space.Blocks))}
	for k := range a.spectra {
		a.spectra[k].want = firstGrowth
	}
	return a
}

// Negative returns block k's lowest eigenvalue, if that is negative, and the sum of the squares of the
// Negative ones. Both are in the model's units.
func (a *Adapter) Negative(k int) (lowest, squares float64) {
	return a.spectra[k].lowest, a.spectra[k].negativeSquared
}

// NoSearch is the budget with which Examine looks at S only within the span of a large R.
const NoSearch stage.Work = -1

// Examine finds the singular values of R and the negative part of S, given the gradient S·R, which it
// destroys. An eigenvalue of block k that is above −harmless(k), in the model's units, need not be found.
// It reports whether some block was searched within the budget rather than diagonalised.
func (a *Adapter) Examine(ctx context.Context, x, gradient []float64, harmless func(k int) float64, budget stage.Work) (searched bool, err error) {
	p, s := a.problem, a.space
	a.noise = vec.Norm(gradient) / vec.Norm(x)
	failures := make([]error, len(s.Blocks))
	s.Team.Each(len(s.Blocks), func(k, _ int) {
		if b, sp := &s.Blocks[k], &a.spectra[k]; b.N <= smallOrder {
			failures[k] = errors.Join(sp.decompose(ctx, nil, b.Matrix(x), b.Matrix(gradient)), sp.diagonalise(ctx, nil, p, k))
		}
	})
	for k := range s.Blocks {
		b, sp := &s.Blocks[k], &a.spectra[k]
		s.Work += stage.Work(2*b.N*b.Rank*b.Rank)*stage.BlockedFlop + 2*diagonaliseWork(b.Rank)
		share := budget * stage.Work(b.N*b.Width) / stage.Work(s.Len)
		if b.N <= smallOrder {
			s.Work += diagonaliseWork(b.N)
			continue
		}
		sp.offFace, failures[k] = 0, sp.decompose(ctx, s.Team, b.Matrix(x), b.Matrix(gradient))
		switch cheap := diagonaliseWork(b.N) <= denseSearchShare*share || 3*(b.Rank+sp.want) > b.N; {
		case failures[k] != nil:
		case cheap && p.Fits(32*float64(b.N)*float64(b.N)):
			s.Work += diagonaliseWork(b.N)
			failures[k] = sp.diagonalise(ctx, s.Team, p, k)
		case budget == NoSearch:
			searched = true
			failures[k] = sp.project(ctx, b)
		default:
			searched = true
			failures[k] = sp.search(ctx, p, k, x, gradient, harmless(k)*vec.SquaredNorm(b.Scale)/float64(b.N), share)
		}
	}
	return searched, errors.Join(failures...)
}

// OffFace is the part of ‖S‖² that Examine found outside the faces.
func (a *Adapter) OffFace() (squares float64) {
	for k := range a.spectra {
		squares += a.spectra[k].offFace
	}
	return squares
}
