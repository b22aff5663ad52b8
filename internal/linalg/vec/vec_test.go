package vec

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"github.com/sdpfplus/sdpfplus/internal/linalg/cpu"
)

var lengths = []int{0, 1, 7, 8, 9, 16, 24, 31, 32, 33, 40, 100, blockLength + 13}

// integers returns small integers, whose sums and products are exact in any order.
func integers[T float32 | float64](n int, seed uint64) []T {
	rng := rand.New(rand.NewPCG(seed, uint64(n)))
	x := make([]T, n)
	for i := range x {
		x[i] = T(rng.IntN(2001) - 1000)
	}
	return x
}

// agree runs a function and its reference on equal data, which extends past both ends of the output.
func agree[T float32 | float64](t *testing.T, name string, n int, run, reference func(out []T)) {
	t.Helper()
	want := integers[T](n+18, 0)
	reference(want[9 : 9+n])
	for level := range cpu.Levels() {
		got := integers[T](n+18, 0)
		run(got[9 : 9+n])
		if !slices.Equal(got, want) {
			t.Errorf("%s is wrong with the %v kernel at length %d", name, level, n)
		}
	}
}

func TestElementwise(t *testing.T) {
	type doubles = []float64
	for _, n := range lengths {
		x, y := integers[float64](n, 1), integers[float64](n, 2)
		agree(t, "Combine", n, func(v doubles) { Combine(v, 3, x, -5, y) }, func(v doubles) { combinePortable(v, 3, x, -5, y) })
		agree(t, "Combine in place", n, func(v doubles) { Combine(v, 3, v, -5, y) }, func(v doubles) { combinePortable(v, 3, v, -5, y) })
		agree(t, "Axpy", n, func(v doubles) { Axpy(3, x, v) }, func(v doubles) { combinePortable(v, 3, x, 1, v) })
		agree(t, "Recur", n, func(v doubles) { Recur(v, 3, 7, x, y) }, func(v doubles) { recurPortable(v, 3, 7, x, y) })
		agree(t, "Scale", n, func(v doubles) { Scale(v, 3, x) }, func(v doubles) { scalePortable(v, 3, x) })
		agree(t, "Mul", n, func(v doubles) { Mul(v, x, y) }, func(v doubles) { mulPortable(v, x, y) })
		agree(t, "Dot", 1, func(v doubles) { v[0] = Dot(x, y) }, func(v doubles) { v[0] = dotPortable(x, y) })
		const rounds = 1<<25 + 1
		agree(t, "Narrow", n, func(v []float32) { Narrow(v, rounds, x, -5, y) }, func(v []float32) { narrowPortable(v, rounds, x, -5, y) })
	}
}

func TestMixed(t *testing.T) {
	for _, n := range lengths {
		for _, columns := range []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 17, 40} {
			stride := n + 3
			x, coef, h := integers[float64](n, 1), integers[float64](columns, 2), integers[float32](max(0, columns*stride-3), 3)
			agree(t, "AddMixed", n,
				func(y []float64) { AddMixed(y, coef, h, stride) },
				func(y []float64) { addMixedPortable(y, coef, h, stride) })
			agree(t, "DotsMixed", columns, func(out []float64) { DotsMixed(out, x, h, stride) }, func(out []float64) {
				for k := range out {
					for i, v := range x {
						out[k] += v * float64(h[k*stride+i])
					}
				}
			})
		}
	}
}

func TestKnownValues(t *testing.T) {
	x, y := []float64{1, 2, 4, 10, 0}, []float64{1, 1, 1, 1, 7}
	if Norm(x) != 11 || Dot(x, y) != 17 {
		t.Errorf("Norm = %v and Dot = %v, want 11 and 17", Norm(x), Dot(x, y))
	}
	Axpy(2, x, y)
	Mul(y, y, x)
	AddMixed(y, []float64{1, -1}, []float32{1, 1, 1, 1, 1, 0, 1, 2, 3, 4}, 5)
	if want := []float64{4, 10, 35, 208, -3}; !slices.Equal(y, want) {
		t.Errorf("got %v, want %v", y, want)
	}
}

func TestShortOperandsPanic(t *testing.T) {
	for _, n := range []int{16, 19} {
		x, short := make([]float64, n), make([]float64, n)[:n-1]
		for name, call := range map[string]func(){
			"Dot":      func() { Dot(x, short) },
			"Axpy":     func() { Axpy(1, x, short) },
			"Combine":  func() { Combine(x, 1, short, 1, x) },
			"Scale":    func() { Scale(x, 1, short) },
			"AddMixed": func() { AddMixed(x, x[:2], make([]float32, 2*n-1), n) },
		} {
			t.Run(name, func(t *testing.T) {
				defer func() {
					if recover() == nil {
						t.Error("no panic")
					}
				}()
				call()
			})
		}
	}
}

func TestAligned(t *testing.T) {
	for n := 1; n < 100; n++ {
		if x := Aligned(n); len(x) != n || uintptr(unsafe.Pointer(&x[0]))%64 != 0 {
			t.Errorf("Aligned(%d) has length %d and starts at %p", n, len(x), x)
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	const columns = 10
	for _, n := range []int{1 << 10, 16000, 200000, 4000000} {
		x, y, h := Aligned(n), Aligned(n), integers[float32](columns*n, 1)
		coef := make([]float64, columns)
		Scale(x, 1, integers[float64](n, 2))
		run := func(name string, bytes int, kernel func()) {
			b.Run(fmt.Sprintf("%s/n=%d", name, n), func(b *testing.B) {
				b.SetBytes(int64(bytes * n))
				for b.Loop() {
					kernel()
				}
			})
		}
		run("Combine", 24, func() { Combine(y, 1, x, 0.5, y) })
		run("Dot", 16, func() { Dot(x, y) })
		run("DotsMixed", 8+4*columns, func() { DotsMixed(coef, x, h, n) })
		run("AddMixed", 16+4*columns, func() { AddMixed(y, coef, h, n) })
	}
}
