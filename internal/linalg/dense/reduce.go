package dense

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense/kernel"
)

// reduction is A = Q·T·Qᵀ with T tridiagonal and Q = Hₙ₋₁⋯H₁. The Householder reflector
// Hᵢ = I − tau[i]·v·vᵀ clears row i, and v takes the place of its first i entries in a.
type reduction struct {
	tridiagonal
	a   Matrix
	tau []float64
}

// reduce works from the last row up, on a matrix whose largest entry is near 1.
func (r *reduction) reduce(w crew) error {
	order := r.a.Rows
	if order > unblockedOrder {
		pairs, space := borrowMatrix(4*reduceBlock, order)
		defer space.release()
		for ; order > unblockedOrder; order -= reduceBlock {
			if err := r.reduceBlock(w, order, pairs); err != nil {
				return err
			}
		}
	}
	r.reduceSmall(order)
	return nil
}

// reflector turns row i into its Householder vector, and records row i of T.
func (r *reduction) reflector(i int) []float64 {
	v := r.a.Row(i)[:i]
	last, squares := v[i-1], kernel.Dot(v[:i-1], v)
	r.d[i] = r.a.At(i, i)
	if squares < negligibleSquares {
		r.e[i-1], r.tau[i] = last, 0
		clear(v)
		return v
	}
	image := -math.Copysign(math.Sqrt(last*last+squares), last)
	r.e[i-1], r.tau[i] = image, (image-last)/image
	rescale(v, 1/(last-image))
	v[i-1] = 1
	return v
}

// companion turns u = A·v into the vector for which H·A·H = A − v·uᵀ − u·vᵀ.
func companion(u, v []float64, tau float64) {
	rescale(u, tau)
	kernel.AddScaled(u, -tau/2*kernel.Dot(u, v), v)
}

// reduceBlock clears the last reduceBlock rows of the leading submatrix of the given order. Until the
// end it holds their changes back, as A − leftᵀ·right with rows v, u, … in left and u, v, … in right.
func (r *reduction) reduceBlock(w crew, order int, pairs Matrix) error {
	const most = 2 * reduceBlock
	var weights [most]float64
	for held := 0; held < most; held += 2 {
		if err := w.ctx.Err(); err != nil {
			return err
		}
		i := order - 1 - held/2
		left := pairs.Slice(0, held, 0, i+1)
		for k := range held {
			weights[k] = left.At(k^1, i)
		}
		addProduct(Trans, -1, left, weights[:held], r.a.Row(i)[:i+1])
		v, u := r.reflector(i), pairs.Row(held + 1)[:i]
		copy(pairs.Row(held), v)
		v = pairs.Row(held)[:i]
		if r.tau[i] == 0 {
			clear(u)
		} else {
			w.symv(r.a, v, u)
			clear(weights[:held])
			addProduct(NoTrans, 1, left, v, weights[:held])
			for k := 0; k < held; k += 2 {
				weights[k], weights[k+1] = weights[k+1], weights[k]
			}
			addProduct(Trans, -1, left, weights[:held], u)
			companion(u, v, r.tau[i])
		}
		copy(pairs.Row(most+held), u)
		copy(pairs.Row(most+held+1), v)
	}
	m := order - reduceBlock
	w.gemmLower(Trans, NoTrans, -1, pairs.Slice(0, most, 0, m), pairs.Slice(most, 2*most, 0, m), 1, r.a.Slice(0, m, 0, m))
	return nil
}

// reduceSmall finishes the leading submatrix of the given order, updating both its triangles at
// every step.
func (r *reduction) reduceSmall(order int) {
	if order == 0 {
		return
	}
	r.a.Slice(0, order, 0, order).MirrorLower()
	var vuv [3][unblockedOrder]float64
	shape := kernel.TileShape()
	tile := kernel.Tile{Ahead: &vuv[0][0], ARow: 1, ACol: unblockedOrder, BRow: unblockedOrder, CRow: r.a.Stride, Depth: 2, Alpha: -1, Beta: 1}
	for i := order - 1; i > 0; i-- {
		v, u := r.reflector(i), vuv[1][:i]
		if r.tau[i] == 0 {
			continue
		}
		clear(u)
		addProduct(NoTrans, 1, r.a, v, u)
		companion(u, v, r.tau[i])
		copy(vuv[0][:], v)
		copy(vuv[2][:], v)
		for k := 0; k < i; k += shape.Rows {
			tile.A, tile.Rows = &vuv[0][k], min(shape.Rows, i-k)
			for j := 0; j < i; j += shape.Cols {
				tile.B, tile.C, tile.Cols = &vuv[1][j], &r.a.Data[k*r.a.Stride+j], min(shape.Cols, i-j)
				tile.Run()
			}
		}
	}
	r.d[0] = r.a.At(0, 0)
}

// restore turns rows that are eigenvectors of T into those of A: y ← y·H₂⋯Hₙ₋₁, as H₁ = I.
func (r *reduction) restore(w crew, y Matrix) {
	n := r.a.Rows
	if y.Rows*y.Cols > shortWalk && y.Rows > 2 {
		size := min(reflectBlock, roundUp(max(y.Rows/4, 16), 8))
		for lo := 2; lo < n && !w.stopped(); lo += size {
			r.reflect(w, y, lo, min(lo+size, n))
		}
		return
	}
	for k := range y.Rows {
		for i := 2; i < n; i++ {
			v, row := r.a.Row(i)[:i], y.Row(k)[:i]
			kernel.AddScaled(row, -r.tau[i]*kernel.Dot(v, row), v)
		}
	}
}

// reflect applies the reflectors [lo, hi) together. With their vectors as the rows of V, their
// product is I − Vᵀ·G⁻ᵀ·V, where G is the lower triangle of V·Vᵀ with 1/tau on its diagonal.
func (r *reduction) reflect(w crew, y Matrix, lo, hi int) {
	count := hi - lo
	v, y := r.a.Slice(lo, hi, 0, hi-1), y.Slice(0, y.Rows, 0, hi-1)
	for k := range count {
		clear(v.Row(k)[lo+k:])
	}
	both, space := borrowMatrix(count+y.Rows, count)
	defer space.release()
	g, overlap := both.Slice(0, count, 0, count), both.Slice(count, both.Rows, 0, count)
	w.gemmLower(NoTrans, Trans, 1, v, v, 0, g)
	for k, tau := range r.tau[lo:hi] {
		g.Set(k, k, 1/max(tau, 1)) // tau is in [1, 2], or else it and its vector are zero
	}
	w.gemm(NoTrans, Trans, 1, y, v, 0, overlap)
	w.solveRight(Trans, g, overlap)
	w.gemm(NoTrans, NoTrans, -1, overlap, v, 1, y)
}
