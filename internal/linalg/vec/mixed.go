package vec

const (
	// columnsPerPass is how many columns the kernels read at once. More would save passes over the
	// double-precision vector, but exceed the registers.
	columnsPerPass = 8
	// blockLength is how much of that vector meets every column before the next part does. It must
	// stay in the second-level cache; a shorter block would keep restarting the hardware prefetcher.
	blockLength = 1 << 14
)

// Narrow sets dst = a·x + b·y, rounded to single precision.
func Narrow(dst []float32, a float64, x []float64, b float64, y []float64) {
	n := whole(len(dst))
	narrowPortable(dst[n:], a, x[n:], b, y[n:])
	narrow(dst[:n], a, x, b, y)
}

// DotsMixed adds Σᵢ x[i]·h[k·stride+i] to each out[k], in double precision.
func DotsMixed(out, x []float64, h []float32, stride int) {
	var sums [columnsPerPass]float64
	eachTile(len(x), len(out), h, stride, func(lo, hi, first, last int, tile []float32) {
		if hi-lo < line {
			dotsMixedPortable(sums[:last-first], x[lo:hi], tile, stride)
		} else {
			dotsMixed(sums[:last-first], x[lo:hi], tile, stride)
		}
		for k := first; k < last; k++ {
			out[k] += sums[k-first]
		}
	})
}

// AddMixed adds Σₖ coef[k]·h[k·stride+i] to each y[i], in double precision.
func AddMixed(y, coef []float64, h []float32, stride int) {
	eachTile(len(y), len(coef), h, stride, func(lo, hi, first, last int, tile []float32) {
		if hi-lo < line {
			addMixedPortable(y[lo:hi], coef[first:last], tile, stride)
		} else {
			addMixed(y[lo:hi], coef[first:last], tile, stride)
		}
	})
}

// eachTile covers h with tiles of the elements [lo, hi) of the columns [first, last). A tile is
// either whole lines long or shorter than one.
func eachTile(n, columns int, h []float32, stride int, visit func(lo, hi, first, last int, tile []float32)) {
	passes := (columns + columnsPerPass - 1) / columnsPerPass
	for lo := 0; lo < n; {
		hi := min(lo+blockLength, whole(n))
		if hi == lo {
			hi = n
		}
		for pass := range passes {
			first, last := columns*pass/passes, columns*(pass+1)/passes
			visit(lo, hi, first, last, h[first*stride+lo:(last-1)*stride+hi:len(h)])
		}
		lo = hi
	}
}
