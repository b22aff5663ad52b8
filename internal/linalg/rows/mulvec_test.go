package rows

import (
	"math"
	"slices"
	"testing"
)

// TestMulVecShortRows tries every sequence of six lengths up to three.
func TestMulVecShortRows(t *testing.T) {
	const n = 6
	for code := range 1 << (2 * n) {
		f := newFixture(n, 0, func(i int) int { return code >> (2 * i) & 3 })
		got, want := marked(n+1), marked(n+1)
		for i := range n {
			want[i] = 0
			for k := f.p.Ptr[i]; k < f.p.Ptr[i+1]; k++ {
				want[i] += f.values[k] * f.coef[f.p.Index[k]]
			}
		}
		MulVec(got, f.p, f.values, f.coef, 0, n)
		if !slices.Equal(got, want) {
			t.Fatalf("rows %v: got %v, want %v", f.p.Ptr, got, want)
		}
	}
}

func TestMulVecReadsEarlierOutputs(t *testing.T) {
	x := []float64{1, 0, 0, 0, 0, 0, 0}
	p := Pattern{Ptr: []int32{0, 1, 2, 3, 4, 6, 7}, Index: []int32{0, 1, 2, 3, 3, 4, 5}}
	MulVec(x[1:], p, []float64{2, 2, 2, 2, 1, 1, math.Inf(1)}, x, 0, 6)
	if want := []float64{1, 2, 4, 8, 16, 24, math.Inf(1)}; !slices.Equal(x, want) {
		t.Errorf("got %v, want %v", x, want)
	}
}
