package mat

import (
	"cmp"
	"errors"
	"strings"

	"github.com/sdpfplus/sdpfplus/internal/format/mat/matfile"
)

// conePrefix starts the variables K_f, K_l, … that stand for the fields of K in a version 4 file,
// which cannot hold a struct.
const conePrefix = "K_"

const conesHint = "a version 4 file cannot hold the struct K, so give its fields as the variables K_f, K_l, K_q, K_r and K_s, or save with -v7"

// supplyCones adds K to the variables of a version 4 file. With no sign of cones the problem is a
// linear program, as it is for SeDuMi.
func (r *reader) supplyCones(vars *matfile.Variables) error {
	var fields matfile.Variables
	for _, v := range *vars {
		if name, ok := strings.CutPrefix(v.Name, conePrefix); ok && isProblemVariable(v.Name) {
			fields.Add(name, v.Array)
		}
	}
	c := cmp.Or(vars.Get("c"), vars.Get("C"))
	switch {
	case len(fields) > 0:
	case c.Empty():
		return nil
	case isStackedSymmetric(c):
		return errors.New("c looks like a symmetric matrix, but there are no cone sizes; " + conesHint)
	default:
		r.warnf("read as a linear program with x ≥ 0; %s", conesHint)
		fields.Add("l", matfile.Scalar(float64(c.Len())))
	}
	vars.Add("K", matfile.NewStruct(fields))
	return nil
}

// isStackedSymmetric reports whether c is the columns of a symmetric matrix of order 2 or more.
func isStackedSymmetric(c *matfile.Array) bool {
	n := squareRoot(c.Len())
	if n < 2 || n*n != c.Len() {
		return false
	}
	values := make(map[int]float64)
	for e := range c.Nonzeros() {
		values[e.Row+e.Col*c.Rows] = e.Real
	}
	for k, v := range values {
		if values[k%n*n+k/n] != v {
			return false
		}
	}
	return true
}
