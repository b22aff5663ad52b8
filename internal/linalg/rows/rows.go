// Package rows holds the loops over tall factors. A factor of width w keeps its row a_i in
// a[i·w:(i+1)·w], and w is a multiple of 8, so that rows are whole cache lines if the factor comes
// from vec.Aligned.
//
// The loops run on the calling goroutine and do not allocate; callers share out ranges of rows.
// Another width, or a slice that is too short for the rows named, panics.
package rows

//go:generate go run ../simdgen

const (
	line = 8 // float64s in a cache line
	// panel is the most columns whose sums a kernel holds in registers. Wider factors take several passes.
	panel = 64
	// sumBlock is how many rows Sum finishes before it goes on, so that its passes share the cache.
	sumBlock = 128
)

// Dots sets out[i] = a_i·b_i.
func Dots(out, a, b []float64, w int) {
	mustHold(len(out), w, a, b)
	dots(out, a, b, w, 0)
}

// Project sets out[i] = a_i·z.
func Project(out, a, z []float64, w int) {
	mustHold(len(out), w, a)
	mustHold(1, w, z)
	dots(out, a, z, w, w)
}

// Scale sets dst_i = coef[i]·a_i; dst may be a.
func Scale(dst, coef, a []float64, w int) {
	mustHold(len(coef), w, dst, a)
	scale(dst, coef, a, w)
}

// AddScaled sets dst_i = a_i + coef[i]·b_i; dst may be a or b.
func AddScaled(dst, a, coef, b []float64, w int) {
	mustHold(len(coef), w, dst, a, b)
	addScaled(dst, a, coef, b, w, 0)
}

// AddOuter adds coef[i]·z to dst_i.
func AddOuter(dst, coef, z []float64, w int) {
	mustHold(len(coef), w, dst)
	mustHold(1, w, z)
	addScaled(dst, dst, coef, z, w, w)
}

// Sum adds Σ coef[i]·a_i to z[:w].
func Sum(z, coef, a []float64, w int) {
	mustHold(len(coef), w, a)
	mustHold(1, w, z)
	for lo := 0; lo < len(coef); lo += sumBlock {
		for first := 0; first < w; first += panel {
			sum(z[first:min(first+panel, w)], coef[lo:min(lo+sumBlock, len(coef))], a[lo*w+first:], w)
		}
	}
}

// mustHold guards the assembly, which checks no bounds.
func mustHold(n, w int, factors ...[]float64) {
	if w < 0 || w%line != 0 {
		panic("rows: width is not a multiple of 8")
	}
	for _, a := range factors {
		if len(a) < n*w {
			panic("rows: slice is too short")
		}
	}
}
