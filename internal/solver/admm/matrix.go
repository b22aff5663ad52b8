package admm

import (
	"context"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
)

// matrix is sparse, and stored by rows.
type matrix struct {
	start  []int
	index  []int32
	values []float64
}

type triplet struct {
	row, column int32
	value       float64
}

// newMatrix keeps the order of the terms within each row.
func newMatrix(rows int, terms []triplet) matrix {
	m := matrix{make([]int, rows+1), make([]int32, len(terms)), make([]float64, len(terms))}
	for _, t := range terms {
		m.start[t.row+1]++
	}
	for i := range rows {
		m.start[i+1] += m.start[i]
	}
	next := slices.Clone(m.start)
	for _, t := range terms {
		m.index[next[t.row]], m.values[next[t.row]] = t.column, t.value
		next[t.row]++
	}
	return m
}

func (m matrix) rows() int { return len(m.start) - 1 }

func (m matrix) row(i int) (index []int32, values []float64) {
	return m.index[m.start[i]:m.start[i+1]], m.values[m.start[i]:m.start[i+1]]
}

// dot is row i times x.
func (m matrix) dot(i int, x []float64) (sum float64) {
	index, values := m.row(i)
	for k, j := range index {
		sum += values[k] * x[j]
	}
	return sum
}

// addTransposed adds a·Mᵀy to x.
func (m matrix) addTransposed(x []float64, a float64, y []float64) {
	for i, weight := range y {
		index, values := m.row(i)
		for k, j := range index {
			x[j] += a * weight * values[k]
		}
	}
}

// transpose leaves out the columns that are not wanted.
func (m matrix) transpose(columns int, wanted func(column int32) bool) matrix {
	terms := make([]triplet, 0, len(m.index))
	for i := range m.rows() {
		index, values := m.row(i)
		for k, j := range index {
			if wanted(j) {
				terms = append(terms, triplet{j, int32(i), values[k]})
			}
		}
	}
	return newMatrix(columns, terms)
}

// pairs counts the pairs of entries that share a row, which gram multiplies if this is its transpose.
func (m matrix) pairs() (count float64) {
	for i := range m.rows() {
		count += float64(triangle(m.start[i+1] - m.start[i]))
	}
	return count
}

// gram returns the lower triangle of M times its transpose, less the entries that cancel.
func (m matrix) gram(ctx context.Context, transpose matrix) (sparse.Pattern, []float64, error) {
	const cancelled = 1e-14 // beside rows of norm 1
	n := m.rows()
	pattern, sums, seen := sparse.Pattern{N: n, Ptr: make([]int, 1, n+1)}, make([]float64, n), make([]bool, n)
	var gram []float64
	var touched []int32
	for i := range n {
		if ctx.Err() != nil {
			return pattern, nil, ctx.Err()
		}
		touched, seen[i] = append(touched[:0], int32(i)), true
		index, values := m.row(i)
		for k, j := range index {
			others, coefficients := transpose.row(int(j))
			for t := len(others) - 1; t >= 0 && int(others[t]) >= i; t-- {
				if sums[others[t]] += values[k] * coefficients[t]; !seen[others[t]] {
					touched, seen[others[t]] = append(touched, others[t]), true
				}
			}
		}
		slices.Sort(touched)
		for _, other := range touched {
			if sum := sums[other]; int(other) == i || sum > cancelled || sum < -cancelled {
				pattern.Index, gram = append(pattern.Index, other), append(gram, sum)
			}
			sums[other], seen[other] = 0, false
		}
		pattern.Ptr = append(pattern.Ptr, len(gram))
	}
	return pattern, gram, nil
}
