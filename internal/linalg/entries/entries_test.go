package entries

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/cpu"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
)

// drawer makes tiles of small integers, whose sums and products are exact in any order.
type drawer func(stride, least, most int) dense.Matrix

func eachShape(t *testing.T, run func(t *testing.T, cols int, draw drawer)) {
	for level := range cpu.Levels() {
		t.Run(level.String(), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			for _, rows := range []int{1, 5} {
				for _, cols := range []int{1, 7, 8, 9, 24, 37} {
					run(t, cols, func(stride, least, most int) dense.Matrix {
						data := make([]float64, rows*stride+cols)
						for k := range data {
							data[k] = float64(least + rng.IntN(most-least+1))
						}
						return dense.View(rows, cols, stride, data)
					})
				}
			}
		})
	}
}

func TestBound(t *testing.T) {
	const beta = 4
	eachShape(t, func(t *testing.T, cols int, draw drawer) {
		x, base, mu := draw(cols+3, -9, 9), draw(cols, -9, 9), draw(cols+1, -9, 9)
		lower, upper := draw(cols+2, -5, 0), draw(0, 0, 5)
		lower.Data[0], upper.Data[cols-1] = math.Inf(-1), math.Inf(1)
		expected := dense.View(x.Rows, cols, x.Stride, slices.Clone(x.Data))
		var want BoundSums
		for i := range x.Rows {
			for j, value := range x.Row(i) {
				v := value - mu.At(i, j)/beta
				y := math.Min(upper.At(i, j), math.Max(lower.At(i, j), v))
				want.Distance += (v - y) * (v - y)
				want.Violation += (value - y) * (value - y)
				want.Size += value * value
				want.Gap += (v - y) * (value - y)
				want.Support += (v - y) * y
				expected.Set(i, j, base.At(i, j)+beta*(v-y))
			}
		}
		if got := Bound(x, base, x, mu, lower, upper, beta); got != want || !slices.Equal(x.Data, expected.Data) {
			t.Errorf("%d×%d: got %v and %v, want %v and %v", x.Rows, cols, got, x.Data, want, expected.Data)
		}
		x.Data[0] = math.NaN()
		if got := Bound(x, base, x, mu, lower, upper, beta); !math.IsNaN(got.Distance) {
			t.Errorf("%d×%d: a NaN entry has the distance %v", x.Rows, cols, got.Distance)
		}
	})
}

func TestHuber(t *testing.T) {
	const weight = 3
	eachShape(t, func(t *testing.T, cols int, draw drawer) {
		for _, delta := range []float64{5, math.Inf(1)} {
			dst, x, target, scale := draw(cols+3, -9, 9), draw(cols, -9, 9), draw(0, -9, 9), draw(cols+1, -2, 2)
			expected := dense.View(x.Rows, cols, dst.Stride, slices.Clone(dst.Data))
			var wantValue float64
			for i := range x.Rows {
				for j, entry := range x.Row(i) {
					u := scale.At(i, j) * (entry - target.At(i, j))
					loss, slope := u*u/2, u
					if math.Abs(u) > delta {
						loss, slope = delta*(math.Abs(u)-delta/2), math.Copysign(delta, u)
					}
					slope *= weight * scale.At(i, j)
					wantValue += weight * loss
					expected.Set(i, j, dst.At(i, j)+slope)
				}
			}
			value := Huber(dst, dst, x, target, scale, weight, delta)
			if value != wantValue || !slices.Equal(dst.Data, expected.Data) {
				t.Errorf("%d×%d, δ = %v: got %v and %v, want %v and %v",
					x.Rows, cols, delta, value, dst.Data, wantValue, expected.Data)
			}
		}
	})
}
