package psd

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

const (
	// trialOrder is the order up to which a Cholesky factorisation at the current limit comes first.
	// Among many small blocks few bind, and a trial is cheaper than an eigenvalue.
	trialOrder = 32
	// Lanczos takes between these numbers of steps, testing every other one. Fewer risk a step that
	// must be taken back.
	fewestLanczos, mostLanczos = 6, 60
)

// PrimalStep estimates, to a relative accuracy, the largest step up to limit that keeps X semidefinite.
func (b *Block) PrimalStep(w *Worker, limit, accuracy float64) float64 {
	if b.N <= trialOrder {
		trial := w.squares[0].matrix(b.N, b.N)
		vec.Combine(trial.Data, 1, b.x.Data, limit, b.dx.Data)
		if dense.Cholesky(w.Ctx, nil, trial) == nil {
			return limit
		}
	}
	return w.lanczos.step(w.Ctx, (*denseTriangle)(&b.xFactor), b.N, limit, accuracy, func(dst, v []float64) {
		dense.Gemv(w.Team, dense.NoTrans, 1, b.dx, v, 0, dst)
	})
}

// DualStep is PrimalStep for S along ds.
func (b *Block) DualStep(w *Worker, limit, accuracy float64, s, ds []float64) float64 {
	if b.N <= trialOrder {
		trial, moved := w.squares[0].matrix(b.N, b.N), w.values.take(len(s))
		vec.Combine(moved, 1, s, limit, ds)
		b.expand(w, moved, trial)
		if dense.Cholesky(w.Ctx, nil, trial) == nil {
			return limit
		}
	}
	if b.sparse() {
		values := b.fullValues(w, ds)
		return w.lanczos.step(w.Ctx, b.slack, b.N, limit, accuracy, func(dst, v []float64) {
			rows.MulVec(dst, b.full, values, v, 0, b.N)
		})
	}
	expanded := w.squares[0].matrix(b.N, b.N)
	b.expand(w, ds, expanded)
	return w.lanczos.step(w.Ctx, b.slack, b.N, limit, accuracy, func(dst, v []float64) {
		dense.Gemv(w.Team, dense.NoTrans, 1, expanded, v, 0, dst)
	})
}

// lanczos finds the least eigenvalue of L⁻¹·D·L⁻ᵀ. An extreme eigenvalue needs no reorthogonalisation.
type lanczos struct {
	vectors           buffer
	diagonal, squares []float64 // of the tridiagonal matrix; squares[k] is its entry (k, k+1), squared
}

// step returns the largest t ≤ limit for which L·Lᵀ + t·D is semidefinite.
func (z *lanczos) step(ctx context.Context, l triangle, n int, limit, accuracy float64, multiply func(dst, v []float64)) float64 {
	space := z.vectors.take(4 * n)
	previous, v, next, solved := space[:n], space[n:2*n], space[2*n:3*n], space[3*n:]
	clear(previous)
	for i, state := 0, uint32(n); i < n; i++ {
		state = state*1664525 + 1013904223
		v[i] = float64(int32(state))
	}
	vec.Scale(v, 1/vec.Norm(v), v)
	z.diagonal, z.squares = z.diagonal[:0], z.squares[:0]
	for k, beta := 1, 0.0; ; k++ {
		copy(solved, v)
		l.SolveFactor(dense.Trans, solved)
		multiply(next, solved)
		l.SolveFactor(dense.NoTrans, next)
		vec.Axpy(-beta, previous, next)
		alpha := vec.Dot(v, next)
		vec.Axpy(-alpha, v, next)
		beta = vec.Norm(next)
		if !(beta < math.Inf(1)) || n > stripOrder && ctx.Err() != nil {
			return 0
		}
		z.diagonal, z.squares = append(z.diagonal, alpha), append(z.squares, beta*beta)
		last := k == mostLanczos || beta*limit < 1e-9
		if last || k >= min(fewestLanczos, n) && (k%2 == 0 || k == n) {
			least, residual := z.least()
			if last || residual <= accuracy*max(-least, 1/limit) || k > 2*fewestLanczos && (least-4*residual)*limit > -1 {
				return 1 / max(residual/4-least, 1/limit)
			}
		}
		vec.Scale(next, 1/beta, next)
		previous, v, next = v, next, previous
	}
}

// least returns the least Ritz value and the norm of its residual. Newton's method on the
// characteristic polynomial, started to the left of every root, rises to it monotonically.
func (z *lanczos) least() (value, residual float64) {
	value, above := math.Inf(1), 0.0
	for k, d := range z.diagonal {
		below := math.Sqrt(z.squares[k])
		value, above = min(value, d-above-below), below
	}
	value -= 1e-9 * math.Abs(value)
	slope := -1.0
	for range 200 {
		sum, lastSlope, ok := z.pivots(value)
		if !ok {
			break
		}
		slope = lastSlope
		if value -= 1 / sum; -1/sum <= 1e-7*math.Abs(value) {
			break
		}
	}
	return value, above / math.Sqrt(-slope)
}

// pivots factors T − shift·I. It returns the derivative of log det, and that of the last pivot, which
// at an eigenvalue is −1 over the square of the eigenvector's last entry; ok says that T − shift·I is
// positive definite.
func (z *lanczos) pivots(shift float64) (sum, slope float64, ok bool) {
	ratio, inverse := 0.0, 0.0
	for k, d := range z.diagonal {
		pivot := d - shift - ratio
		if !(pivot > 0) {
			return 0, 0, false
		}
		slope = ratio*inverse*slope - 1
		inverse = 1 / pivot
		ratio = z.squares[k] * inverse
		sum += slope * inverse
	}
	return sum, slope, true
}
