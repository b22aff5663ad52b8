package sparse

import (
	"context"
	"math"
	"slices"
)

// Gram returns the lower triangle of A·Bᵀ, given A and the Transpose of B. B is A, or A less some
// columns. Entries off the diagonal that are smaller than floor are left out.
func Gram(ctx context.Context, a, transpose *Matrix, floor float64) (Pattern, []float64, error) {
	n := a.Rows()
	pattern, sums, seen := Pattern{N: n, Ptr: make([]int, 1, n+1)}, make([]float64, n), make([]bool, n)
	var gram []float64
	var touched []int32
	for i := range n {
		if ctx.Err() != nil {
			return pattern, nil, ctx.Err()
		}
		touched, seen[i] = append(touched[:0], int32(i)), true
		index, values := a.Row(i)
		for k, j := range index {
			others, coefficients := transpose.Row(int(j))
			for t := len(others) - 1; t >= 0 && int(others[t]) >= i; t-- {
				sums[others[t]] += values[k] * coefficients[t]
				if !seen[others[t]] {
					touched, seen[others[t]] = append(touched, others[t]), true
				}
			}
		}
		slices.Sort(touched)
		for _, other := range touched {
			if int(other) == i || math.Abs(sums[other]) >= floor {
				pattern.Index, gram = append(pattern.Index, other), append(gram, sums[other])
			}
			sums[other], seen[other] = 0, false
		}
		pattern.Ptr = append(pattern.Ptr, len(gram))
	}
	return pattern, gram, nil
}
