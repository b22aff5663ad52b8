package rows

import (
	"fmt"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

type benchmark struct {
	name string
	run  func()
}

func runAll(b *testing.B, shape string, items int, unit string, kernels []benchmark) {
	for _, kernel := range kernels {
		b.Run(kernel.name+"/"+shape, func(b *testing.B) {
			kernel.run() // touch the output's pages
			for b.Loop() {
				kernel.run()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*items), unit)
		})
	}
}

// BenchmarkPattern uses random patterns, the worst case for the caches.
func BenchmarkPattern(b *testing.B) {
	for _, size := range []struct{ n, degree, w int }{
		{1000, 20, 8}, {1000, 20, 16}, {1000, 20, 32}, {1000, 20, 64}, {1000, 20, 256},
		{7000, 6, 24}, {20000, 6, 24}, {100000, 6, 24}, {1000000, 6, 24},
	} {
		b.Run(fmt.Sprintf("n=%d", size.n), func(b *testing.B) {
			f := newFixture(size.n, size.w, func(i int) int { return size.degree/2 + i*i%(size.degree+1) })
			dst, mixed, squares := vec.Aligned(len(f.a)), slices.Clone(f.values), slices.Clone(f.values)
			runAll(b, fmt.Sprintf("w=%d", f.w), len(f.values), "ns/entry", []benchmark{
				{"Multiply", func() { Multiply(dst, f.a, f.w, f.p, f.values, 0, f.n) }},
				{"Gram", func() { Gram(squares, f.a, f.w, f.p, 0, f.n) }},
				{"CrossGram", func() { CrossGram(mixed, squares, f.a, f.b, f.w, f.p, 0, f.n) }},
			})
		})
	}
}

func BenchmarkRowwise(b *testing.B) {
	for _, w := range []int{8, 24, 64} {
		f := newFixture(1000, w, mixedLengths)
		out, z := make([]float64, f.n), vec.Aligned(w)
		runAll(b, fmt.Sprintf("w=%d", w), f.n, "ns/row", []benchmark{
			{"Dots", func() { Dots(out, f.a, f.b, w) }},
			{"AddScaled", func() { AddScaled(f.a, f.a, f.coef, f.b, w) }},
			{"Sum", func() { Sum(z, f.coef, f.a, w) }},
		})
	}
}

func BenchmarkMulVec(b *testing.B) {
	for _, length := range []int{1, 2, 100} {
		f := newFixture(5000, 0, func(int) int { return length })
		out := make([]float64, f.n)
		runAll(b, fmt.Sprint(length), len(f.values), "ns/entry", []benchmark{
			{"length", func() { MulVec(out, f.p, f.values, f.coef, 0, f.n) }},
		})
	}
}
