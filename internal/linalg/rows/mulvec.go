package rows

import (
	"math"
	"unsafe"
)

// MulVec sets out[i] = Σ values[k]·x[j] for the rows i in [lo, hi). It has no vector kernel, because
// gathering x is no faster than scalar loads. Its time goes on finding where rows end, so it takes
// runs of single entries four at a time, and does not branch between rows of one and two.
func MulVec(out []float64, p Pattern, values, x []float64, lo, hi int) {
	if lo >= hi {
		return
	}
	ptr, _ := p.walk(lo, hi, 0, values)
	out = out[lo:hi:len(out)]
	ends, dst := unchecked(ptr[1:]), unchecked(out)
	index, a, src := unchecked(p.Index), unchecked(values), unchecked(x)
	for i, k := 0, int(ptr[0]); i < len(out); {
		for i+4 <= len(out) && int(*ends.at(i + 3)) == k+4 &&
			int(*ends.at(i)) == k+1 && int(*ends.at(i + 1)) == k+2 && int(*ends.at(i + 2)) == k+3 {
			*dst.at(i) = product(a, index, src, k)
			*dst.at(i + 1) = product(a, index, src, k+1)
			*dst.at(i + 2) = product(a, index, src, k+2)
			*dst.at(i + 3) = product(a, index, src, k+3)
			i, k = i+4, k+4
		}
		for stop := min(i+4, len(out)); i < stop; i++ {
			end := int(*ends.at(i))
			if extra := uint64(end - k - 1); extra < 2 {
				second := math.Float64bits(product(a, index, src, end-1)) & -extra
				*dst.at(i), k = product(a, index, src, k)+math.Float64frombits(second), end
				continue
			}
			var s0, s1, s2, s3 float64 // four sums, so that the additions of a long row overlap
			for ; k+4 <= end; k += 4 {
				s0 += product(a, index, src, k)
				s1 += product(a, index, src, k+1)
				s2 += product(a, index, src, k+2)
				s3 += product(a, index, src, k+3)
			}
			for s0 = (s0 + s1) + (s2 + s3); k < end; k++ {
				s0 += product(a, index, src, k)
			}
			*dst.at(i) = s0
		}
	}
}

func product(values array[float64], index array[int32], x array[float64], k int) float64 {
	return *values.at(k) * *x.at(int(*index.at(k)))
}

// array is a slice without bounds checks, for indices that come from a trusted pattern.
type array[T int32 | float64] struct{ first *T }

func unchecked[T int32 | float64](s []T) array[T] { return array[T]{unsafe.SliceData(s)} }

func (a array[T]) at(i int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(a.first), uintptr(i)*unsafe.Sizeof(*a.first)))
}
