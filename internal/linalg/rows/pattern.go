package rows

const (
	// prefetchAhead is how many entries early the kernels request a row: enough to hide a trip to memory.
	prefetchAhead = 24
	// prefetchFrom is the number of float64s in the factors from which they do so. Below it the rows
	// are in a near cache already, and the requests only cost time.
	prefetchFrom = 1 << 16
)

// Pattern lists the entries (i, j) of a sparse matrix by rows: j = Index[k] for Ptr[i] ≤ k < Ptr[i+1].
// It is trusted: Ptr must not decrease, and every j must be a row of the factors used with it.
type Pattern struct{ Ptr, Index []int32 }

// walk returns the row pointers of [lo, hi), and the entry at which prefetching from factors of the
// given size stops. It checks that the slices have an element for each entry.
func (p Pattern) walk(lo, hi, size int, perEntry ...[]float64) (ptr []int32, prefetchEnd int) {
	end := int(p.Ptr[hi])
	for _, s := range perEntry {
		if len(s) < end || len(p.Index) < end {
			panic("rows: slice is too short for the pattern")
		}
	}
	if size >= prefetchFrom {
		prefetchEnd = len(p.Index) - prefetchAhead // the rows that follow are likely to be walked next
	}
	return p.Ptr[lo : hi+1], prefetchEnd
}

// Multiply sets dst_i = Σ values[k]·src_j for the rows i in [lo, hi), in ascending order. A row of
// dst may be a row of src that only later ones read; the same holds for MulVec.
func Multiply(dst, src []float64, w int, p Pattern, values []float64, lo, hi int) {
	if lo >= hi {
		return
	}
	mustHold(hi, w, dst)
	ptr, prefetchEnd := p.walk(lo, hi, len(src), values)
	for first := 0; first < w; first += panel {
		multiply(dst[lo*w+first:], src[min(first, len(src)):], values, w, min(panel, w-first), ptr, p.Index, prefetchEnd)
	}
}

// Gram sets out[k] = a_i·a_j for the entries of the rows [lo, hi).
func Gram(out, a []float64, w int, p Pattern, lo, hi int) {
	if lo >= hi {
		return
	}
	mustHold(hi, w, a)
	ptr, prefetchEnd := p.walk(lo, hi, len(a), out)
	gram(out, a, w, lo*w, ptr, p.Index, prefetchEnd)
}

// Cross sets out[k] = (a_i·b_j + b_i·a_j)/2 for the entries of the rows [lo, hi).
func Cross(out, a, b []float64, w int, p Pattern, lo, hi int) {
	if lo >= hi {
		return
	}
	mustHold(hi, w, a, b)
	ptr, prefetchEnd := p.walk(lo, hi, len(a)+len(b), out)
	cross(out, a, b, w, lo*w, ptr, p.Index, prefetchEnd)
}

// CrossGram takes the Cross of a and b and the Gram of b in one pass.
func CrossGram(cross, gram, a, b []float64, w int, p Pattern, lo, hi int) {
	if lo >= hi {
		return
	}
	mustHold(hi, w, a, b)
	ptr, prefetchEnd := p.walk(lo, hi, len(a)+len(b), cross, gram)
	crossGram(cross, gram, a, b, w, lo*w, ptr, p.Index, prefetchEnd)
}
