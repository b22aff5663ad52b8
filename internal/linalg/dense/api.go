package dense

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	blasimpl "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	lapackimpl "gonum.org/v1/gonum/lapack/gonum"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

var (
	// ErrNotPositive reports a pivot that is not positive and finite.
	ErrNotPositive = errors.New("matrix is not positive definite")
	// ErrNotFinite reports a NaN or an infinity.
	ErrNotFinite = errors.New("matrix has an entry that is not finite")

	bl blasimpl.Implementation
	lp lapackimpl.Implementation
)

func (op Op) blas() blas.Transpose {
	if op == Trans {
		return blas.Trans
	}
	return blas.NoTrans
}

func (m Matrix) ld() int { return max(m.Stride, m.Cols, 1) }

// Gemm sets c = alpha·opA(a)·opB(b) + beta·c. With beta = 0, c is not read.
func Gemm(team *par.Team, opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	_, k := a.shape(opA)
	if k == 0 {
		for i := range c.Rows {
			if beta == 0 {
				clear(c.Row(i))
			}
			floats.Scale(beta, c.Row(i))
		}
		return
	}
	bl.Dgemm(opA.blas(), opB.blas(), c.Rows, c.Cols, k, alpha, a.Data, a.ld(), b.Data, b.ld(), beta, c.Data, c.ld())
}

// GemmLower is Gemm on the entries (i, j) of c with j ≤ i; c need not be square.
func GemmLower(team *par.Team, opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	full := c.Clone()
	Gemm(team, opA, opB, alpha, a, b, beta, full)
	for i := range c.Rows {
		copy(c.Row(i)[:min(i+1, c.Cols)], full.Row(i))
	}
}

// Syrk sets the lower triangle of c to alpha·op(a)·op(a)ᵀ + beta·c.
func Syrk(team *par.Team, op Op, alpha float64, a Matrix, beta float64, c Matrix) {
	GemmLower(team, op, !op, alpha, a, a, beta, c)
}

// Gemv sets y = alpha·op(a)·x + beta·y.
func Gemv(team *par.Team, op Op, alpha float64, a Matrix, x []float64, beta float64, y []float64) {
	m, k := a.shape(op)
	Gemm(team, op, NoTrans, alpha, a, View(k, 1, 1, x), beta, View(m, 1, 1, y))
}

// Cholesky overwrites the lower triangle of a with L, where a = L·Lᵀ.
func Cholesky(ctx context.Context, team *par.Team, a Matrix) error {
	if !lp.Dpotrf(blas.Lower, a.Rows, a.Data, a.ld()) {
		return ErrNotPositive
	}
	return ctx.Err()
}

// SkippedPivot is the diagonal entry that CholeskySkipping gives a dropped row.
const SkippedPivot = 1e150

// CholeskySkipping is Cholesky that drops row and column i if their pivot is at most floor[i].
func CholeskySkipping(ctx context.Context, team *par.Team, a Matrix, floor []float64) (skipped int, err error) {
	for i := range a.Rows {
		row := a.Row(i)
		for j := range i {
			row[j] = (row[j] - floats.Dot(row[:j], a.Row(j)[:j])) / a.At(j, j)
		}
		pivot := row[i] - floats.Dot(row[:i], row[:i])
		row[i] = math.Sqrt(pivot)
		if math.IsNaN(pivot) {
			return skipped, ErrNotPositive
		}
		if pivot <= 0 || floor != nil && pivot <= floor[i] {
			row[i] = SkippedPivot
			skipped++
		}
	}
	return skipped, ctx.Err()
}

// SolveLower sets x = op(l)⁻¹·x.
func SolveLower(op Op, l Matrix, x []float64) {
	bl.Dtrsv(blas.Lower, op.blas(), blas.NonUnit, l.Rows, l.Data, l.ld(), x, 1)
}

// CholeskySolve sets x = (l·lᵀ)⁻¹·x.
func CholeskySolve(l Matrix, x []float64) {
	SolveLower(NoTrans, l, x)
	SolveLower(Trans, l, x)
}

// SolveLowerLeft sets b = op(l)⁻¹·b.
func SolveLowerLeft(team *par.Team, op Op, l, b Matrix) {
	bl.Dtrsm(blas.Left, blas.Lower, op.blas(), blas.NonUnit, b.Rows, b.Cols, 1, l.Data, l.ld(), b.Data, b.ld())
}

// SolveLowerRight sets b = b·op(l)⁻¹.
func SolveLowerRight(team *par.Team, op Op, l, b Matrix) {
	bl.Dtrsm(blas.Right, blas.Lower, op.blas(), blas.NonUnit, b.Rows, b.Cols, 1, l.Data, l.ld(), b.Data, b.ld())
}

// MulLowerLeft sets b = op(l)·b.
func MulLowerLeft(team *par.Team, op Op, l, b Matrix) {
	bl.Dtrmm(blas.Left, blas.Lower, op.blas(), blas.NonUnit, b.Rows, b.Cols, 1, l.Data, l.ld(), b.Data, b.ld())
}

// MulLowerRight sets b = b·op(l).
func MulLowerRight(team *par.Team, op Op, l, b Matrix) {
	bl.Dtrmm(blas.Right, blas.Lower, op.blas(), blas.NonUnit, b.Rows, b.Cols, 1, l.Data, l.ld(), b.Data, b.ld())
}

// InvertLower overwrites the lower triangle of l with its inverse.
func InvertLower(ctx context.Context, team *par.Team, l Matrix) error {
	if !lp.Dtrtri(blas.Lower, blas.NonUnit, l.Rows, l.Data, l.ld()) {
		return ErrNotFinite
	}
	return ctx.Err()
}

// CholeskyInverse overwrites l with the whole of (l·lᵀ)⁻¹.
func CholeskyInverse(ctx context.Context, team *par.Team, l Matrix) error {
	if !lp.Dpotri(blas.Lower, l.Rows, l.Data, l.ld()) {
		return ErrNotFinite
	}
	l.MirrorLower()
	return ctx.Err()
}

// PivotedCholesky returns an n×rank factor F with a ≈ F·Fᵀ, stopping once no diagonal entry of
// a − F·Fᵀ exceeds floor. It reads the lower triangle of a and leaves it unchanged.
func PivotedCholesky(ctx context.Context, team *par.Team, a Matrix, floor float64) (Matrix, error) {
	n := a.Rows
	l, order := a.Clone(), make([]int, n)
	rank, _ := lp.Dpstrf(blas.Lower, n, l.Data, l.ld(), order, floor, make([]float64, 2*n))
	f := New(n, rank)
	for i, row := range order {
		copy(f.Row(row), l.Row(i)[:i+1])
	}
	return f, ctx.Err()
}

// Eigenvalues returns the eigenvalues of a, ascending. It reads the lower triangle and destroys a.
func Eigenvalues(ctx context.Context, team *par.Team, a Matrix) ([]float64, error) {
	values, _, err := EigenBelow(ctx, team, a, 0, 0)
	return values, err
}

// Eigen is Eigenvalues with eigenvector k in row k of vectors.
func Eigen(ctx context.Context, team *par.Team, a Matrix) (values []float64, vectors Matrix, err error) {
	return EigenBelow(ctx, team, a, math.Inf(1), a.Rows)
}

// EigenBelow returns all eigenvalues, and the vectors of the lowest that are below limit, no more than most.
func EigenBelow(ctx context.Context, team *par.Team, a Matrix, limit float64, most int) (values []float64, vectors Matrix, err error) {
	n, job := a.Rows, lapack.EVCompute
	if most == 0 {
		job = lapack.EVNone
	}
	a.MirrorLower()
	for i := range n {
		if math.IsNaN(0 * floats.Sum(a.Row(i))) {
			return nil, Matrix{}, ErrNotFinite
		}
	}
	values = make([]float64, n)
	work := make([]float64, 66*n+1)
	if !lp.Dsyev(job, blas.Lower, n, a.Data, a.ld(), values, work, len(work)) {
		return nil, Matrix{}, ErrNotFinite
	}
	count := 0
	for count < min(most, n) && values[count] < limit {
		count++
	}
	vectors = New(count, n)
	for k := range count {
		for i := range n {
			vectors.Set(k, i, a.At(i, k))
		}
	}
	return values, vectors, ctx.Err()
}

// OrthonormalRows makes the first rank rows of a an orthonormal basis of its row space, in the
// order of Gram-Schmidt with dependent rows left out, and clears the others.
func OrthonormalRows(team *par.Team, a Matrix) (rank int) {
	for i := range a.Rows {
		row := a.Row(i)
		before := floats.Norm(row, 2)
		for range 2 {
			for j := range rank {
				floats.AddScaled(row, -floats.Dot(row, a.Row(j)), a.Row(j))
			}
		}
		if after := floats.Norm(row, 2); after > 1e-12*before {
			floats.ScaleTo(a.Row(rank), 1/after, row)
			rank++
		}
	}
	a.Slice(rank, a.Rows, 0, a.Cols).Zero()
	return rank
}
