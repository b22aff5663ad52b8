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
		prefetchEnd = end - prefetchAhead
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

// MulVec sets out[i] = Σ values[k]·x[j] for the rows i in [lo, hi). It has no vector kernel, because
// gathering x is no faster than scalar loads.
func MulVec(out []float64, p Pattern, values, x []float64, lo, hi int) {
	if lo >= hi {
		return
	}
	const longRow = 16
	k, index := int(p.Ptr[lo]), p.Index[:p.Ptr[hi]]
	values, out = values[:len(index)], out[lo:hi]
	for i, next := range p.Ptr[lo+1:][:len(out)] {
		end, sum := int(next), 0.0
		if end-k >= longRow {
			k, sum = end, gatherDot(values[k:end], index[k:end], x)
		}
		for ; k < end; k++ {
			sum += values[k] * x[index[k]]
		}
		out[i] = sum
	}
}

// gatherDot keeps four sums, so that the additions of a long row overlap.
func gatherDot(values []float64, index []int32, x []float64) float64 {
	var s0, s1, s2, s3 float64
	k := 0
	for ; k+4 <= len(index); k += 4 {
		v, j := values[k:k+4:k+4], index[k:k+4:k+4]
		s0 += v[0] * x[j[0]]
		s1 += v[1] * x[j[1]]
		s2 += v[2] * x[j[2]]
		s3 += v[3] * x[j[3]]
	}
	for ; k < len(index); k++ {
		s0 += values[k] * x[index[k]]
	}
	return (s0 + s1) + (s2 + s3)
}
