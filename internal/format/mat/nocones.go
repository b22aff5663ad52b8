package mat

import (
	"fmt"
	"hash/maphash"
	"strings"

	"github.com/sdpfplus/sdpfplus/internal/format/mat/matfile"
)

// conePrefix starts the variables K_f, K_l, … that stand for the fields of K in a version 4 file,
// which cannot hold a struct.
const conePrefix = "K_"

const conesHint = "add the struct K, or in a version 4 file its fields as the variables K_f, K_l, K_q, K_r and K_s"

// withFlatCones adds K to variables that give its fields one by one.
func withFlatCones(vars matfile.Variables) matfile.Variables {
	var fields matfile.Variables
	for _, v := range vars {
		name, flat := strings.CutPrefix(v.Name, conePrefix)
		if flat && isProblemVariable(v.Name, v.Array) {
			fields.Add(name, v.Array)
		}
	}
	if len(fields) > 0 && vars.Get("K") == nil {
		vars.Add("K", matfile.NewStruct(fields))
	}
	return vars
}

// linearCones stands in for a missing K. The problem is then a linear program, as it is for SeDuMi,
// unless all its data say that the variable is a matrix.
func (r *reader) linearCones(scope value) (value, error) {
	k, c, a := scope.field("K"), scope.field("c"), scope.either("At", "A")
	n := c.Len()
	if n <= 1 && c.isZero() {
		n = max(a.Rows, a.Cols)
	}
	if isStackedSymmetric(c, n) && isStackedSymmetric(a, n) {
		return k, fmt.Errorf("%s looks like a symmetric matrix, and so does each constraint, but there are no cone sizes; %s", c.name, conesHint)
	}
	r.warnf("there is no %s, so the problem is read as a linear program with x ≥ 0; for other cones %s", k.name, conesHint)
	k.Array = matfile.NewStruct(matfile.Variables{{Name: "l", Array: matfile.Scalar(float64(n))}})
	return k, nil
}

// isStackedSymmetric reports whether each line of n entries is the columns of a symmetric matrix of order 2
// or more. To need no memory it compares sums of hashes, of the entries and of their mirror images.
func isStackedSymmetric(v value, n int) bool {
	order := squareRoot(n)
	if order < 2 || order*order != n || !v.Numeric() {
		return false
	}
	seed := maphash.MakeSeed()
	var difference uint64
	for e := range v.Nonzeros() {
		switch {
		case v.Len() == n:
			e.Row, e.Col = e.Row+e.Col*v.Rows, 0
		case v.Rows != n:
			e.Row, e.Col = e.Col, e.Row
		}
		image := matfile.Element{Row: e.Row%order*order + e.Row/order, Col: e.Col, Real: e.Real, Imag: -e.Imag}
		difference += maphash.Comparable(seed, e) - maphash.Comparable(seed, image)
	}
	return difference == 0
}
