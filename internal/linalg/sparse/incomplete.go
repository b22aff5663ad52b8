package sparse

import (
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

const (
	// After a breakdown the diagonal is enlarged by this share, which doubles until all is well. A
	// small share keeps the factor close to the matrix, but takes more attempts to find.
	firstBoost = 1e-3
	// A pivot under this share of its diagonal entry counts as a breakdown.
	pivotFloor = 1e-10
)

// Incomplete is a Cholesky factor with no fill, IC(0): S·P·A·Pᵀ·S ≈ L·D·Lᵀ, where S scales the
// diagonal to one and L has a unit diagonal. Solves read L in single precision but compute in double,
// so they apply a fixed symmetric positive definite matrix. It serves one caller at a time.
type Incomplete struct {
	triangle
	pattern Pattern
	order   []int32

	scale, pivot []float64 // S and D
	values       []float64 // L, by columns
	boost        float64

	forward, backward sweep

	column, multipliers []float64
	z                   []pair
}

// NewIncomplete orders a pattern and allocates its incomplete factor.
func NewIncomplete(ctx context.Context, p Pattern) (*Incomplete, error) {
	if len(p.Index) > math.MaxInt32 {
		return nil, ErrTooCostly
	}
	order, err := minimumDegree(ctx, newGraph(p), math.Inf(1))
	if err != nil {
		return nil, err
	}
	n := p.N
	f := &Incomplete{
		triangle: newTriangle(p, order), pattern: p, order: order,
		scale: make([]float64, n), pivot: make([]float64, n), values: make([]float64, len(p.Index)-n+1),
		column: make([]float64, n), multipliers: make([]float64, n), z: make([]pair, n+2),
	}
	rows := identity(n)
	f.forward = newSweep(f.rows, rows, func(term int) int32 { return f.entry[term] })
	slices.Reverse(rows)
	f.backward = newSweep(f.columns, rows, func(term int) int32 { return int32(term) })
	return f, ctx.Err()
}

// Factor factors A + shift·I. On a breakdown it enlarges the diagonal and tries again, and it starts
// from that enlargement next time. It returns dense.ErrNotPositive only if A + shift·I is far from
// positive definite, or not finite.
func (f *Incomplete) Factor(ctx context.Context, _ *par.Team, values []float64, shift float64) error {
	for j, v := range f.order {
		diagonal := values[f.pattern.Ptr[v]] + shift
		if !(diagonal > 0 && diagonal <= math.MaxFloat64) {
			return dense.ErrNotPositive
		}
		f.scale[j] = 1 / math.Sqrt(diagonal)
	}
	for !f.attempt(ctx, values) {
		if err := ctx.Err(); err != nil {
			return err
		}
		// Scaled, a positive definite matrix has no entry above 1, so N makes its diagonal dominant.
		if f.boost > float64(len(f.order)) {
			f.boost = 0
			return dense.ErrNotPositive
		}
		f.boost = max(2*f.boost, firstBoost)
	}
	f.forward.load(f.values)
	f.backward.load(f.values)
	return nil
}

// attempt reports whether every column had a positive pivot.
func (f *Incomplete) attempt(ctx context.Context, values []float64) bool {
	for j := range int32(len(f.order)) {
		if !f.factorColumn(j, values) || j%1024 == 0 && ctx.Err() != nil {
			return false
		}
	}
	return true
}

// factorColumn subtracts the earlier columns from column j, written out in full. What falls outside
// the pattern is never read, which is cheaper than testing for it.
func (f *Incomplete) factorColumn(j int32, values []float64) bool {
	column, rows, first := f.column, f.columns.of(j), f.columns.ptr[j]
	for k, i := range rows {
		column[i] = values[f.source[first+k]] * f.scale[i] * f.scale[j]
	}
	// A loop of its own lets these cache misses overlap.
	pivot, entries := 1+f.boost, f.entry[f.rows.ptr[j]:]
	for t, k := range f.rows.of(j) {
		f.multipliers[t] = f.values[entries[t]] * f.pivot[k]
		pivot -= f.multipliers[t] * f.values[entries[t]]
	}
	if !(pivot > pivotFloor) {
		return false
	}
	for t, k := range f.rows.of(j) {
		under := int(entries[t]) + 1
		scatter(column, f.columns.index[under:f.columns.ptr[k+1]], 0, f.multipliers[t], f.values[under:])
	}
	f.pivot[j] = pivot
	for k, i := range rows {
		f.values[first+k] = column[i] / pivot
	}
	return true
}

// Solve overwrites x with the factor's approximation of A⁻¹x.
func (f *Incomplete) Solve(x []float64) { f.SolvePair(x, x) }

// SolvePair is Solve for two vectors, in the time of one.
func (f *Incomplete) SolvePair(x, y []float64) {
	z, scale := f.z[:len(f.order)], f.scale[:len(f.order)]
	for j, v := range f.order {
		z[j][0], z[j][1] = x[v]*scale[j], y[v]*scale[j]
	}
	f.forward.run(f.z)
	for j, pivot := range f.pivot[:len(z)] {
		r := 1 / pivot
		z[j][0], z[j][1] = z[j][0]*r, z[j][1]*r
	}
	f.backward.run(f.z)
	for j, v := range f.order {
		x[v], y[v] = z[j][0]*scale[j], z[j][1]*scale[j]
	}
}
