package admm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

const (
	// A row whose squared distance from the others' span is below dependent is left to them.
	dependent = 1e-12
	// Rows whose inner product is below orthogonal are not coupled in the factor.
	orthogonal = 1e-14
)

// errTooCostly says that the equations are beyond their budget.
var errTooCostly = fmt.Errorf("%w: the admm stage cannot afford to factor the constraints", stage.ErrTooLarge)

// equations is E·z = b, with rows of norm 1. The model's rows are its equalities and then its
// inequalities, each of which is B(X) = ‖B‖·s for a further coordinate s, which the limits bound.
type equations struct {
	sparse.Matrix
	rhs    []float64
	source []int     // each row's number in the model
	scale  []float64 // each row is the model's times this
	fixing []fixing

	factor    *sparse.Cholesky // of EEᵀ, without the fixed coordinates
	sweepWork stage.Work
}

// fixing is an equality in one coordinate, which has become that coordinate's bounds.
type fixing struct {
	source, coordinate int
	coefficient        float64
}

// modelRows returns the equalities followed by the inequalities.
func modelRows(p *model.Problem, l layout) sparse.Matrix {
	return sparse.Bucket(len(p.RHS)+len(p.Lower), func(emit func(row, column int32, value float64)) {
		add := func(k int, m *model.Map, first int) {
			l.eachCoefficient(k, m, func(row, coordinate int, value float64) { emit(int32(first+row), int32(coordinate), value) })
		}
		for k := range p.Blocks {
			add(k, &p.Blocks[k].A, 0)
			add(k, &p.Blocks[k].B, len(p.RHS))
		}
	})
}

// newEquations also writes the bounds of the fixed coordinates and of the inequalities' slacks.
func newEquations(p *model.Problem, l layout, e *entries) *equations {
	all, q := modelRows(p, l), &equations{}
	for i := range all.Rows() {
		index, values := all.Row(i)
		if i < len(p.RHS) && len(index) == 1 {
			at, value := index[0], p.RHS[i]/values[0]
			if !e.fixed(at) && e.lower[at] <= value && value <= e.upper[at] {
				e.lower[at], e.upper[at] = value, value
				q.fixing = append(q.fixing, fixing{i, int(at), values[0]})
				continue
			}
		}
		norm, rhs, first := vec.Norm(values), 0.0, len(q.Values)
		if norm == 0 {
			norm = 1
		}
		q.Index, q.Values = append(q.Index, index...), append(q.Values, values...)
		if j := i - len(p.RHS); j < 0 {
			rhs = p.RHS[i]
		} else {
			slack := l.variables() + j
			e.lower[slack], e.upper[slack] = p.Lower[j]/norm, p.Upper[j]/norm
			q.Add(int32(slack), -norm)
			norm *= math.Sqrt2
		}
		vec.Scale(q.Values[first:], 1/norm, q.Values[first:])
		q.EndRow()
		q.rhs, q.source, q.scale = append(q.rhs, rhs/norm), append(q.source, i), append(q.scale, 1/norm)
	}
	return q
}

// factorise forms and factors EEᵀ, and returns the work of that.
func (q *equations) factorise(ctx context.Context, team *par.Team, e *entries, most budget) (stage.Work, error) {
	const bytesPerGramEntry, bytesPerFactorEntry = 48, 8
	if q.Rows() == 0 {
		return 0, nil
	}
	transpose, pairs := q.movableColumns(e), 0.0
	for j := range transpose.Rows() {
		index, _ := transpose.Row(j)
		pairs += float64(triangle(len(index)))
	}
	work := stage.Work(4*pairs) * stage.IndexedFlop
	if work > most.work || bytesPerGramEntry*min(pairs, float64(triangle(q.Rows()))) > most.bytes {
		return 0, errTooCostly
	}
	pattern, values, err := sparse.Gram(ctx, &q.Matrix, &transpose, orthogonal)
	if err != nil {
		return 0, err
	}
	symbolic, err := sparse.AnalyzeWithin(ctx, pattern, float64(most.work/stage.BlockedFlop))
	if errors.Is(err, sparse.ErrTooCostly) || err == nil && bytesPerFactorEntry*float64(symbolic.Nonzeros()) > most.bytes {
		return 0, errTooCostly
	} else if err != nil {
		return 0, err
	}
	q.factor = sparse.NewCholesky(symbolic)
	q.sweepWork = stage.Work(len(q.Values))*coefficientWork + stage.Work(4*symbolic.Nonzeros())*stage.StreamedFlop
	_, err = q.factor.FactorSkipping(ctx, team, values, 0, slices.Repeat([]float64{dependent}, q.Rows()))
	return work + stage.Work(symbolic.Flops())*stage.BlockedFlop, err
}

// movableColumns returns Eᵀ with empty rows for the fixed coordinates.
func (q *equations) movableColumns(e *entries) sparse.Matrix {
	return sparse.Bucket(len(e.lower), func(emit func(row, column int32, value float64)) {
		for i := range q.Rows() {
			index, values := q.Row(i)
			for k, j := range index {
				if !e.fixed(j) {
					emit(j, int32(i), values[k])
				}
			}
		}
	})
}

// errors sets missed = b − E·z.
func (q *equations) errors(team *par.Team, missed, z []float64) {
	inSpans(team, q.Rows(), func(lo, hi int) {
		rows.MulVec(missed, q.Pattern, q.Values, z, lo, hi)
		vec.Combine(missed[lo:hi], 1, q.rhs[lo:hi], -1, missed[lo:hi])
	})
}
