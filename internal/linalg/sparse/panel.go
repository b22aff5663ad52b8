package sparse

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// narrow is the width up to which plain loops beat calls to the dense kernels.
const narrow = 6

// factorPanel factors the square top of a panel, whose columns are those of L from first on, and
// solves for the rows under it.
func (w *worker) factorPanel(team *par.Team, a dense.Matrix, first int) error {
	if a.Cols <= narrow {
		return w.factorNarrow(a, first)
	}
	return w.factorWide(team, a, first)
}

// factorNarrow works row by row: L_ij = (A_ij − Σ_k L_ik·L_jk)/L_jj.
func (w *worker) factorNarrow(a dense.Matrix, first int) error {
	reciprocal := w.reciprocal[first:][:a.Cols]
	for i := range a.Rows {
		row := a.Data[i*a.Stride:][:a.Cols]
		for j := range min(i, a.Cols) {
			entry := 0.0
			if reciprocal[j] != 0 {
				entry = (row[j] - dot(row[:j], a.Data[j*a.Stride:])) * reciprocal[j]
			}
			row[j] = entry
		}
		if i >= a.Cols {
			continue
		}
		switch pivot := row[i] - dot(row[:i], row); {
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

func (w *worker) factorWide(team *par.Team, a dense.Matrix, first int) (err error) {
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
