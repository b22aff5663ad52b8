package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/cpu"
)

func numbers(n int, seed uint64) []float64 {
	rng, x := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range x {
		x[i] = 2*rng.Float64() - 1
	}
	return x
}

func agree(got, want []float64) bool {
	return slices.EqualFunc(got, want, func(g, w float64) bool { return math.Abs(g-w) <= 1e-13*(1+math.Abs(w)) })
}

func TestEveryTileMatchesThePortableOne(t *testing.T) {
	const stride = 41
	a, b, before, reciprocals := numbers(stride*stride, 1), numbers(stride*stride, 2), numbers(stride*(MaxRows+1), 3), numbers(MaxRows, 4)
	for range cpu.Levels() {
		shape := TileShape()
		for size := range shape.Rows * shape.Cols {
			for _, tile := range []Tile{
				{Depth: 0, Alpha: 1, Beta: 2, ARow: stride, ACol: 1},
				{Depth: 1, Alpha: 2, Beta: 0, ARow: 1, ACol: stride},
				{Depth: 29, Alpha: -1, Beta: 1, ARow: stride, ACol: 1, Reciprocals: &reciprocals[0]},
			} {
				got, want := slices.Clone(before), slices.Clone(before)
				tile.A, tile.Ahead, tile.BRow, tile.CRow = &a[0], &a[0], stride, stride
				tile.Rows, tile.Cols = 1+size/shape.Cols, 1+size%shape.Cols
				for j := 0; j < tile.Cols; j += portableShape.Cols {
					piece := tile
					piece.B, piece.C, piece.Cols = &b[j], &want[j], min(portableShape.Cols, tile.Cols-j)
					piece.runPortable()
				}
				tile.B, tile.C = &b[0], &got[0]
				tile.Run()
				if !agree(got, want) {
					t.Fatalf("%s: %d×%d tile of depth %d differs", cpu.Name(), tile.Rows, tile.Cols, tile.Depth)
				}
			}
		}
	}
}

func TestVectorKernelsMatchThePortableOnes(t *testing.T) {
	const stride = 131
	a, x := numbers(stride*stride, 1), numbers(stride, 2)
	kernels := map[string]func(y []float64, n int){
		"Dot":                  func(y []float64, n int) { y[0] = Dot(x[:n], a) },
		"Scale":                func(y []float64, n int) { Scale(y[:n], 0.3) },
		"AddScaled":            func(y []float64, n int) { AddScaled(y[:n], 0.3, x) },
		"AddProduct":           func(y []float64, n int) { AddProduct(y[:7], 0.3, a, stride, x[:n]) },
		"AddTransposedProduct": func(y []float64, n int) { AddTransposedProduct(y[:n], 0.3, a, stride, x[:7]) },
		"AddSymmetricProduct":  func(y []float64, n int) { AddSymmetricProduct(y, a, stride, x, n/3, n) },
		"Rotate":               func(y []float64, n int) { Rotate(y[:n], y[stride:], 0.6, 0.8) },
		"PoleSums":             func(y []float64, n int) { y[stride], y[stride+1] = PoleSums(y, x[:n], a, 1.5, 0.25) },
		"PoleSums at zero":     func(y []float64, n int) { _, y[stride] = PoleSums(y, x[:n], a, 1, -1) },
		"PoleRatios":           func(y []float64, n int) { PoleRatios(y, x[:n], 1.5, 0.25, 2) },
		"Transpose":            func(y []float64, n int) { Transpose(y, 12, a, stride, n%12, n) },
		"Pack":                 func(y []float64, n int) { Pack(y, stride, TileShape().Cols, a, stride, 6, n) },
	}
	for name, run := range kernels {
		for _, n := range []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 24, 63, 65, 127, 129} {
			var want []float64
			for level := range cpu.Levels() {
				got := numbers(12*stride, 3)
				run(got, n)
				if level == cpu.Portable {
					want = got
				} else if !agree(got, want) {
					t.Errorf("%s of length %d differs with %s", name, n, cpu.Name())
				}
			}
		}
	}
}
