// Package portable stores the variables of a MAT file for programs that cannot load one: as NumPy's
// .npz, and as JSON.
package portable

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"unsafe"

	"github.com/sdpfplus/sdpfplus/internal/format/limit"
	"github.com/sdpfplus/sdpfplus/internal/format/mat/matfile"
)

// nodeBytes is what an array costs beside its numbers.
const nodeBytes = int64(unsafe.Sizeof(matfile.Array{}) + unsafe.Sizeof(matfile.Variable{}))

// triplets stands for a real sparse matrix, with the names of SciPy's coordinate format.
func triplets(a *matfile.Array) *matfile.Array {
	var rows, cols, values []float64
	for e := range a.Nonzeros() {
		rows, cols, values = append(rows, float64(e.Row)), append(cols, float64(e.Col)), append(values, e.Real)
	}
	list := func(form matfile.Form, values ...float64) *matfile.Array { return matfile.Column(values).As(form) }
	return matfile.NewStruct(matfile.Variables{
		{Name: "shape", Array: list(matfile.IndexForm, float64(a.Rows), float64(a.Cols))},
		{Name: "row", Array: list(matfile.IndexForm, rows...)},
		{Name: "col", Array: list(matfile.IndexForm, cols...)},
		{Name: "data", Array: list(matfile.VectorForm, values...)},
	})
}

var errTriplets = errors.New("a sparse matrix needs a shape, and lists row, col and data of one length that fit it")

// fromTriplets undoes triplets, and returns any other array as it is.
func fromTriplets(a *matfile.Array, budget *limit.Budget) (*matfile.Array, error) {
	shape, rows, cols, values := a.Fields.Get("shape"), a.Fields.Get("row"), a.Fields.Get("col"), a.Fields.Get("data")
	if shape == nil || rows == nil || cols == nil || values == nil {
		return a, nil
	}
	below := func(end float64, indices []float64) bool {
		return !slices.ContainsFunc(indices, func(x float64) bool { return x < 0 || x >= end || x != math.Trunc(x) })
	}
	count := len(values.Real)
	if len(shape.Real) != 2 || len(rows.Real) != count || len(cols.Real) != count || values.Imag != nil ||
		!below(math.MaxInt32, shape.Real) || !below(shape.Real[0], rows.Real) || !below(shape.Real[1], cols.Real) {
		return nil, errTriplets
	}
	if err := budget.Expand(4*int64(shape.Real[1]) + int64(count)*int64(12+unsafe.Sizeof(matfile.Element{}))); err != nil {
		return nil, err
	}
	elements := make([]matfile.Element, count)
	for k, v := range values.Real {
		elements[k] = matfile.Element{Row: int(rows.Real[k]), Col: int(cols.Real[k]), Real: v}
	}
	byPosition := func(a, b matfile.Element) int { return cmp.Or(a.Col-b.Col, a.Row-b.Row) }
	slices.SortFunc(elements, byPosition)
	if len(slices.CompactFunc(elements, func(a, b matfile.Element) bool { return byPosition(a, b) == 0 })) < count {
		return nil, errors.New("a sparse matrix has two entries in one position")
	}
	return matfile.NewSparse(int(shape.Real[0]), int(shape.Real[1]), slices.Values(elements)), nil
}
