package dense

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// solve leaves the eigenvalues in d, ascending, and returns the wanted eigenvectors as rows.
func (t tridiagonal) solve(w crew, wanted selection) (Matrix, error) {
	n := len(t.d)
	if wanted.most <= 0 {
		err := t.iterate(w.ctx, Matrix{})
		slices.Sort(t.d)
		return New(0, n), err
	}
	var q Matrix
	inPlace := wanted.most == n && math.IsInf(wanted.limit, 1)
	if inPlace {
		q = New(n, n)
	} else {
		var space *scratch
		q, space = borrowMatrix(n, n)
		defer space.release()
		q.Zero()
	}
	if err := t.divide(w, q, wanted); err != nil {
		return Matrix{}, err
	}
	var few [leafOrder]int
	order := ascending(t.d, few[:0])
	slices.Sort(t.d)
	if inPlace {
		q.permuteRows(order)
		return q, nil
	}
	vectors := New(wanted.count(t.d), n)
	for k := range vectors.Rows {
		copy(vectors.Row(k), q.Row(order[k]))
	}
	return vectors, nil
}

// divide is Cuppen's method. It leaves the eigenvalues in d, in no order, and at least the wanted
// eigenvectors in the matching rows of q, which must be zero.
func (t tridiagonal) divide(w crew, q Matrix, wanted selection) error {
	n := len(t.d)
	if n <= leafOrder {
		return t.leaf(w, q)
	}
	// T is two blocks plus |c|·v·vᵀ, where v is 1 at row h−1 and the sign of the coupling c at row h.
	h := roundUp(n/2-3, 8)
	coupling := t.e[h-1]
	t.d[h-1] -= math.Abs(coupling)
	t.d[h] -= math.Abs(coupling)
	if err := t.divideHalves(w, q, h); err != nil {
		return err
	}
	merge(w, t.d, q, h, coupling, wanted)
	return w.ctx.Err()
}

func (t tridiagonal) divideHalves(w crew, q Matrix, h int) error {
	n := len(t.d)
	first, _, second := q.quarters(h)
	if w.team == nil || n > forkOrder {
		if err := t.slice(0, h).divide(w, first, everything); err != nil {
			return err
		}
		return t.slice(h, n).divide(w, second, everything)
	}
	halves, blocks := [2]tridiagonal{t.slice(0, h), t.slice(h, n)}, [2]Matrix{first, second}
	var errs [2]error
	alone := w.alone()
	w.team.Each(2, func(k, _ int) { errs[k] = halves[k].divide(alone, blocks[k], everything) })
	return errors.Join(errs[:]...)
}

// leaf rotates rows that are padded to whole vectors, which is faster than rotating those of q.
func (t tridiagonal) leaf(w crew, q Matrix) error {
	n := q.Rows
	padded, space := borrowMatrix(n, roundUp(n, 8))
	defer space.release()
	padded.setIdentity()
	err := t.iterate(w.ctx, padded)
	q.CopyFrom(padded.Slice(0, n, 0, n))
	return err
}

// ascending appends to an empty slice the indices of values in their order, the earlier of equals first.
func ascending(values []float64, order []int) []int {
	order = slices.Grow(order, len(values))
	for i := range values {
		order = append(order, i)
	}
	slices.SortFunc(order, func(i, j int) int {
		if values[i] == values[j] {
			return i - j
		}
		return cmp.Compare(values[i], values[j])
	})
	return order
}

// permuteRows moves row order[k] to row k, and destroys order.
func (m Matrix) permuteRows(order []int) {
	space := borrow(m.Cols)
	defer space.release()
	for start := range order {
		if order[start] == start {
			continue
		}
		copy(space.data, m.Row(start))
		k := start
		for order[k] != start {
			copy(m.Row(k), m.Row(order[k]))
			k, order[k] = order[k], k
		}
		copy(m.Row(k), space.data)
		order[k] = k
	}
}
