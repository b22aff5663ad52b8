// Package entries holds the fused loops that turn a tile of a matrix X into the gradient of a
// function that acts on each entry. They run on the calling goroutine and do not allocate.
//
// The output gives the shape, and may be the same tile as any operand. An operand with a stride of
// zero repeats one row, which is how a constant is passed.
package entries

//go:generate go run ../simdgen

import "github.com/sdpfplus/sdpfplus/internal/linalg/dense"

// line is the number of float64s in a cache line. The vector kernels take whole lines, and the
// portable loops the rest.
const line = 8

// BoundSums are sums over a tile. In them v is x − multiplier/β, and y is v clamped to its bounds.
type BoundSums struct {
	Distance  float64 // Σ (v − y)²
	Violation float64 // Σ (x − y)²
	Size      float64 // Σ x²
	Gap       float64 // Σ (v − y)·(x − y)
	Support   float64 // Σ (v − y)·y
}

// Bound sets dst = base + β·(v − y), the gradient of (β/2)·dist(v, [lower, upper])² added to base.
func Bound(dst, base, x, multiplier, lower, upper dense.Matrix, beta float64) BoundSums {
	mustCover(dst, base, x, multiplier, lower, upper)
	var s, t [5]float64
	n := dst.Cols &^ (line - 1)
	bound(s[:], dst.Rows, n, dst.Data, dst.Stride, base.Data, base.Stride, x.Data, x.Stride,
		multiplier.Data, multiplier.Stride, lower.Data, lower.Stride, upper.Data, upper.Stride, beta, 1/beta)
	if n < dst.Cols {
		boundPortable(t[:], dst.Rows, dst.Cols-n, dst.Data[n:], dst.Stride, base.Data[n:], base.Stride, x.Data[n:], x.Stride,
			multiplier.Data[n:], multiplier.Stride, lower.Data[n:], lower.Stride, upper.Data[n:], upper.Stride, beta, 1/beta)
	}
	return BoundSums{s[0] + t[0], s[1] + t[1], s[2] + t[2], s[3] + t[3], s[4] + t[4]}
}

// Huber adds to base the gradient of f = weight·Σ h(scale·(x − target)), and leaves the result in
// dst. Here h is Huber's loss with the threshold delta; an infinite one gives h(t) = t²/2. It
// returns f.
func Huber(dst, base, x, target, scale dense.Matrix, weight, delta float64) float64 {
	mustCover(dst, base, x, target, scale)
	var s, t [2]float64
	n := dst.Cols &^ (line - 1)
	huber(s[:], dst.Rows, n, dst.Data, dst.Stride, base.Data, base.Stride, x.Data, x.Stride,
		target.Data, target.Stride, scale.Data, scale.Stride, weight, -delta, delta)
	if n < dst.Cols {
		huberPortable(t[:], dst.Rows, dst.Cols-n, dst.Data[n:], dst.Stride, base.Data[n:], base.Stride, x.Data[n:], x.Stride,
			target.Data[n:], target.Stride, scale.Data[n:], scale.Stride, weight, -delta, delta)
	}
	return weight * (s[0] + t[0] - (s[1]+t[1])/2)
}

// mustCover guards the assembly, which checks no bounds.
func mustCover(tiles ...dense.Matrix) {
	rows, cols := tiles[0].Rows, tiles[0].Cols
	for _, m := range tiles {
		if rows < 1 || cols < 1 || m.Stride < 0 || len(m.Data) < (rows-1)*m.Stride+cols {
			panic("entries: tile is empty or larger than its data")
		}
	}
}
