package sparse

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// narrow is the width up to which plain loops beat calls to the dense kernels.
const narrow = 6

// factorPanel factors the square top of a panel, whose columns are those of L from first on, and
// solves for the rows under it. A panel with negative pivots is halved until its parts have none or
// are narrow.
func (w *worker) factorPanel(team *par.Team, a dense.Matrix, first int) error {
	if a.Cols <= narrow {
		return w.factorNarrow(a, first)
	}
	if !slices.Contains(w.sign[first:][:a.Cols], -1) {
		return w.factorPositive(team, a, first)
	}
	half := a.Cols / 2
	if err := w.factorPanel(team, a.Slice(0, a.Rows, 0, half), first); err != nil {
		return err
	}
	for j0 := half; j0 < a.Cols; j0 += tile {
		j1 := min(j0+tile, a.Cols)
		right := w.withSigns(a.Slice(j0, j1, 0, half), first)
		dense.Gemm(team, dense.NoTrans, dense.Trans, -1, a.Slice(j0, a.Rows, 0, half), right, 1, a.Slice(j0, a.Rows, j0, j1))
	}
	return w.factorPanel(team, a.Slice(half, a.Rows, half, a.Cols), first+half)
}

// factorNarrow works row by row: L_ij = d_j·(A_ij − Σ_k L_ik·d_k·L_jk)/L_jj.
func (w *worker) factorNarrow(a dense.Matrix, first int) error {
	sign, reciprocal := w.sign[first:][:a.Cols], w.reciprocal[first:][:a.Cols]
	var signed [narrow]float64 // L_ik·d_k
	for i := range a.Rows {
		row := a.Data[i*a.Stride:][:a.Cols]
		for j := range min(i, a.Cols) {
			signed[j] = 0
			if reciprocal[j] != 0 {
				signed[j] = (row[j] - dot(signed[:j], a.Data[j*a.Stride:])) * reciprocal[j]
			}
			row[j] = sign[j] * signed[j]
		}
		if i >= a.Cols {
			continue
		}
		switch pivot := sign[i] * (row[i] - dot(signed[:i], row)); {
		case pivot > w.floor[first+i] && pivot <= math.MaxFloat64:
			row[i] = math.Sqrt(pivot)
			reciprocal[i] = 1 / row[i]
		case w.job.skipping:
			row[i], reciprocal[i] = dense.SkippedPivot, 0
		default:
			return dense.ErrNotPositive
		}
	}
	return nil
}

func (w *worker) factorPositive(team *par.Team, a dense.Matrix, first int) (err error) {
	top := a.Slice(0, a.Cols, 0, a.Cols)
	if w.job.skipping {
		_, err = dense.CholeskySkipping(w.job.ctx, team, top, w.floor[first:][:a.Cols])
	} else {
		err = dense.Cholesky(w.job.ctx, team, top)
	}
	if err != nil {
		return err
	}
	if a.Rows > a.Cols {
		dense.SolveLowerRight(team, dense.Trans, top, a.Slice(a.Cols, a.Rows, 0, a.Cols))
	}
	for j := range a.Cols {
		w.reciprocal[first+j] = 1 / top.At(j, j)
		if top.At(j, j) == dense.SkippedPivot {
			w.reciprocal[first+j] = 0
			for i := a.Cols; i < a.Rows; i++ {
				a.Set(i, j, 0)
			}
		}
	}
	return nil
}
