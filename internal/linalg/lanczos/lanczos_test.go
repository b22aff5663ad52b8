package lanczos

import (
	"math"
	"slices"
	"testing"
)

func TestLeastRitzValueReachesTheLeastEigenvalue(t *testing.T) {
	const n, least = 3000, -0.5
	apply := func(dst, v []float64) {
		for i := range v {
			dst[i] = (least + float64(i*i)/n) * v[i]
		}
	}
	var r Recurrence
	for r.Start(slices.Repeat([]float64{1}, n)); r.Steps() < 2*n; {
		r.Step(apply)
		if r.Steps() == 40 {
			values, _, err := r.Ritz(n)
			if got, _ := r.Least(); err != nil || math.Abs(got-values[0]) > 1e-5*math.Abs(got) {
				t.Errorf("Least gives %g and Ritz %g (%v)", got, values[0], err)
			}
		}
	}
	if got, _ := r.Least(); math.Abs(got-least) > 1e-5 {
		t.Errorf("got %g, want %g", got, least)
	}
}
