package dense

import (
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense/kernel"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// PivotedCholesky returns an n×rank factor F with a ≈ F·Fᵀ, stopping once no diagonal entry of
// a − F·Fᵀ exceeds floor, or the rounding error of its own entry of a. It reads the lower triangle of
// a and leaves it unchanged. It costs O(n²) + O(n·rank²) for a low rank, O(n²·rank) otherwise.
func PivotedCholesky(ctx context.Context, team *par.Team, a Matrix, floor float64) (Matrix, error) {
	mustAgree(a.Rows == a.Cols)
	if _, err := a.largestLower(); err != nil {
		return Matrix{}, err
	}
	n := a.Rows
	e := elimination{crew: crew{ctx, team}, rest: a, columns: Matrix{Cols: n, Stride: n}, diagonal: make([]float64, n)}
	noise := make([]float64, n)
	for i := range n {
		e.diagonal[i], noise[i] = a.At(i, i), float64(n)*roundoff*math.Abs(a.At(i, i))
	}
	for {
		if err := ctx.Err(); err != nil {
			return Matrix{}, err
		}
		pivot, largest := -1, max(floor, 0)
		for i, d := range e.diagonal {
			if d > largest && d > noise[i] {
				pivot, largest = i, d
			}
		}
		if pivot < 0 {
			break
		}
		e.eliminate(pivot)
	}
	factor := New(n, e.columns.Rows)
	factor.CopyOf(Trans, e.columns)
	return factor, nil
}

// elimination is a pivoted Cholesky factorisation under way.
type elimination struct {
	crew
	columns  Matrix // Fᵀ so far
	rest     Matrix // the matrix less the applied columns; the caller's own while there are none
	applied  int
	diagonal []float64 // of the matrix less all columns
	pivots   []int
}

func (e *elimination) eliminate(pivot int) {
	n, rank := e.rest.Rows, e.columns.Rows
	if rank-e.applied == pivotBlock {
		if e.applied == 0 {
			e.rest = e.rest.Clone()
		}
		block := e.columns.Slice(e.applied, rank, 0, n)
		e.gemmLower(Trans, NoTrans, -1, block, block, 1, e.rest)
		e.applied = rank
	}
	e.columns.Data = slices.Grow(e.columns.Data, n)[:(rank+1)*n]
	e.columns.Rows++
	column, recent := e.columns.Row(rank), e.columns.Slice(e.applied, rank, 0, n)
	for i := range column {
		column[i] = e.rest.At(max(i, pivot), min(i, pivot))
	}
	var weights [pivotBlock]float64
	for k := range recent.Rows {
		weights[k] = recent.At(k, pivot)
	}
	addProduct(Trans, -1, recent, weights[:recent.Rows], column)
	for _, earlier := range e.pivots {
		column[earlier] = 0
	}
	column[pivot] = e.diagonal[pivot]
	rescale(column, 1/math.Sqrt(e.diagonal[pivot]))
	for i, v := range column {
		e.diagonal[i] -= v * v
	}
	e.diagonal[pivot], e.pivots = 0, append(e.pivots, pivot)
}

// A row depends on the rows before it if no more than this fraction of its length is left without them.
const dependence = 1e-12

// OrthonormalRows makes the first rank rows of a an orthonormal basis of its row space, as
// Gram-Schmidt would with dependent rows left out, and clears the others. Rows that are not finite are
// left out too.
func OrthonormalRows(team *par.Team, a Matrix) (rank int) {
	w := unstoppable(team)
	for lo := 0; lo < a.Rows; lo += basisBlock {
		count := 0
		for i := lo; i < min(lo+basisBlock, a.Rows); i++ {
			if normalize(a.Row(i)) {
				copy(a.Row(rank+count), a.Row(i))
				count++
			}
		}
		basis := a.Slice(0, rank, 0, a.Cols)
		count = w.extendBasis(basis, a.Slice(rank, rank+count, 0, a.Cols), dependence)
		if rank > 0 { // cancellation within the block magnifies what is left of the basis in it
			count = w.extendBasis(basis, a.Slice(rank, rank+count, 0, a.Cols), 0.5)
		}
		rank += count
	}
	a.Slice(rank, a.Rows, 0, a.Cols).Zero()
	return rank
}

// extendBasis makes the unit rows of block orthogonal to basis and to each other. It moves to the
// front, and counts, those that keep more than the given length.
func (w crew) extendBasis(basis, block Matrix, least float64) (count int) {
	overlap, space := borrowMatrix(max(basis.Rows, 1), basisBlock)
	defer space.release()
	weights := overlap.Row(0)
	overlap = overlap.Slice(0, basis.Rows, 0, block.Rows)
	w.gemm(NoTrans, Trans, 1, basis, block, 0, overlap)
	w.gemm(Trans, NoTrans, -1, overlap, basis, 1, block)
	for i := range block.Rows {
		row, earlier := block.Row(i), block.Slice(0, count, 0, block.Cols)
		length := 0.0
		for pass := 0; pass < 2 && length < 0.7; pass++ { // twice is enough, and once without cancellation
			w.gemv(NoTrans, 1, earlier, row, 0, weights)
			w.gemv(Trans, -1, earlier, weights, 1, row)
			length = math.Sqrt(kernel.Dot(row, row))
		}
		if length > least {
			rescale(row, 1/length)
			copy(block.Row(count), row)
			count++
		}
	}
	return count
}

// normalize scales x to unit length, if it is finite and not zero.
func normalize(x []float64) bool {
	squares := kernel.Dot(x, x)
	if !(squares > negligibleSquares && finite(squares)) {
		size := largest(x)
		if size == 0 || !finite(size) {
			return false
		}
		rescale(x, unitScale(size))
		squares = kernel.Dot(x, x)
	}
	rescale(x, 1/math.Sqrt(squares))
	return true
}
