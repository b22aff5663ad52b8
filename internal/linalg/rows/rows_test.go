package rows

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/cpu"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

var widths = []int{0, 8, 16, 24, 32, 40, 48, 56, 64, 72, 128, 200}

// fixture holds small integers, whose sums and products are exact in any order.
type fixture struct {
	n, w               int
	p                  Pattern
	a, b, coef, values []float64
}

func newFixture(n, w int, rowLength func(i int) int) fixture {
	rng := rand.New(rand.NewPCG(uint64(n), uint64(w)))
	draw := func(count int) []float64 {
		x := vec.Aligned(count)
		for i := range x {
			x[i] = float64(rng.IntN(201) - 100)
		}
		return x
	}
	p := Pattern{Ptr: make([]int32, n+1)}
	for i := range n {
		for range rowLength(i) {
			p.Index = append(p.Index, int32(rng.IntN(n)))
		}
		p.Ptr[i+1] = int32(len(p.Index))
	}
	return fixture{n, w, p, draw(n * w), draw(n * w), draw(n), draw(len(p.Index))}
}

func mixedLengths(i int) int { return []int{0, 1, 2, 3, 7, 0, 16, 4, 35}[i%9] }

func (f fixture) dot(a []float64, i int, b []float64, j int) float64 {
	sum := 0.0
	for c := range f.w {
		sum += a[i*f.w+c] * b[j*f.w+c]
	}
	return sum
}

// untouched marks the elements that a kernel has no business with.
const untouched = math.Pi

func marked(n int) []float64 { return slices.Repeat([]float64{untouched}, n) }

// check runs a kernel at every level on a copy of start that has a margin on both sides.
func check(t *testing.T, name string, start, want []float64, run func(out []float64)) {
	t.Helper()
	for level := range cpu.Levels() {
		got := slices.Concat(marked(9), start, marked(9))
		run(got[9 : 9+len(start)])
		if !slices.Equal(got, slices.Concat(marked(9), want, marked(9))) {
			t.Errorf("%s is wrong with the %v kernel", name, level)
		}
	}
}

func checkPattern(t *testing.T, f fixture, lo, hi int) {
	entries, w := len(f.values), f.w
	product, image, mixed, squares := marked(f.n*w), marked(f.n), marked(entries), marked(entries)
	for i := lo; i < hi; i++ {
		clear(product[i*w:][:w])
		image[i] = 0
		for k := f.p.Ptr[i]; k < f.p.Ptr[i+1]; k++ {
			j := int(f.p.Index[k])
			for c := range w {
				product[i*w+c] += f.values[k] * f.a[j*w+c]
			}
			image[i] += f.values[k] * f.coef[j]
			mixed[k] = (f.dot(f.a, i, f.b, j) + f.dot(f.b, i, f.a, j)) / 2
			squares[k] = f.dot(f.b, i, f.b, j)
		}
	}
	check(t, "Multiply", marked(f.n*w), product, func(out []float64) { Multiply(out, f.a, w, f.p, f.values, lo, hi) })
	check(t, "MulVec", marked(f.n), image, func(out []float64) { MulVec(out, f.p, f.values, f.coef, lo, hi) })
	check(t, "Gram", marked(entries), squares, func(out []float64) { Gram(out, f.b, w, f.p, lo, hi) })
	check(t, "Cross", marked(entries), mixed, func(out []float64) { Cross(out, f.a, f.b, w, f.p, lo, hi) })
	check(t, "CrossGram", marked(2*entries), slices.Concat(mixed, squares), func(out []float64) {
		CrossGram(out[:entries], out[entries:], f.a, f.b, w, f.p, lo, hi)
	})
}

func TestPatternKernels(t *testing.T) {
	for _, w := range widths {
		f := newFixture(31, w, mixedLengths)
		for _, r := range [][2]int{{0, 31}, {4, 23}, {5, 6}, {7, 7}, {31, 31}} {
			t.Run(fmt.Sprint(w, r), func(t *testing.T) { checkPattern(t, f, r[0], r[1]) })
		}
	}
}

func TestPatternKernelsWhilePrefetching(t *testing.T) {
	for _, w := range []int{8, 40, 64, 136} {
		f := newFixture(prefetchFrom/w+1, w, func(i int) int { return i % 4 })
		t.Run(fmt.Sprint(w), func(t *testing.T) { checkPattern(t, f, f.n-100, f.n) })
	}
}

func checkRowwise(t *testing.T, f fixture) {
	n, w := f.n, f.w
	z := newFixture(1, w, mixedLengths).a
	dots, projections, total := marked(n), marked(n), slices.Clone(z)
	scaled, added, outer := marked(n*w), marked(n*w), marked(n*w)
	for i, coef := range f.coef {
		dots[i], projections[i] = f.dot(f.a, i, f.b, i), f.dot(f.a, i, z, 0)
		for c := range w {
			at := i*w + c
			scaled[at], added[at], outer[at] = coef*f.a[at], f.a[at]+coef*f.b[at], f.a[at]+coef*z[c]
			total[c] += coef * f.a[at]
		}
	}
	check(t, "Dots", marked(n), dots, func(out []float64) { Dots(out, f.a, f.b, w) })
	check(t, "Project", marked(n), projections, func(out []float64) { Project(out, f.a, z, w) })
	check(t, "Scale", marked(n*w), scaled, func(out []float64) { Scale(out, f.coef, f.a, w) })
	check(t, "Scale in place", f.a, scaled, func(out []float64) { Scale(out, f.coef, out, w) })
	check(t, "AddScaled", marked(n*w), added, func(out []float64) { AddScaled(out, f.a, f.coef, f.b, w) })
	check(t, "AddScaled onto a", f.a, added, func(out []float64) { AddScaled(out, out, f.coef, f.b, w) })
	check(t, "AddScaled onto b", f.b, added, func(out []float64) { AddScaled(out, f.a, f.coef, out, w) })
	check(t, "AddOuter", f.a, outer, func(out []float64) { AddOuter(out, f.coef, z, w) })
	check(t, "Sum", z, total, func(out []float64) { Sum(out, f.coef, f.a, w) })
}

func TestRowwiseKernels(t *testing.T) {
	for _, w := range widths {
		for _, n := range []int{0, 1, 2, 5, sumBlock + 3} {
			t.Run(fmt.Sprint(n, w), func(t *testing.T) { checkRowwise(t, newFixture(n, w, mixedLengths)) })
		}
	}
}

func TestMisfitsPanic(t *testing.T) {
	f := newFixture(9, 8, mixedLengths)
	for name, call := range map[string]func(){
		"odd width":    func() { Dots(f.coef, f.a, f.b, 4) },
		"short factor": func() { Scale(f.b[:71], f.coef, f.a, 8) },
		"short row":    func() { Sum(f.b[:7], f.coef, f.a, 8) },
		"short output": func() { Gram(f.values[1:], f.a, 8, f.p, 0, 9) },
		"short values": func() { Multiply(f.b, f.a, 8, f.p, f.values[1:], 0, 9) },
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
