package eigen

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

const (
	// parallelFrom is the number of elements from which a pass over a block is worth sharing out.
	parallelFrom = 8192
	// stripRows is how many rows a pass of several operations finishes at once, in a near cache.
	stripRows = 256
)

// blocks does arithmetic on tall matrices of n rows. Each member of the team keeps to its own rows.
type blocks struct {
	team *par.Team
	n    int
}

func (b blocks) newBlock(columns int) dense.Matrix {
	return dense.View(b.n, columns, vec.Padded(columns), vec.Aligned(b.n*vec.Padded(columns)))
}

func strip(m dense.Matrix, lo, hi int) dense.Matrix { return m.Slice(lo, hi, 0, m.Cols) }

// flat returns the rows [lo, hi) of a block with their padding.
func flat(m dense.Matrix, lo, hi int) []float64 { return m.Data[lo*m.Stride : hi*m.Stride] }

// parts is the number of shares in a pass over so many columns.
func (b blocks) parts(columns int) int {
	if b.n*columns < parallelFrom {
		return 1
	}
	return b.team.Size()
}

func (b blocks) share(columns int, task func(part, lo, hi int)) {
	parts := b.parts(columns)
	if parts == 1 {
		task(0, 0, b.n)
		return
	}
	b.team.Run(func(part int) {
		lo, hi := par.Span(b.n, part, parts)
		task(part, lo, hi)
	})
}

func eachStrip(lo, hi int, visit func(lo, hi int)) {
	for ; lo < hi; lo += stripRows {
		visit(lo, min(lo+stripRows, hi))
	}
}

// totalShares is the number of shares in a long sum. It ignores the team, so that the digits do too.
const totalShares = 8

// total adds up, in a fixed order, the size numbers that task finds for each share of the rows.
func (b blocks) total(columns, size int, task func(sums []float64, lo, hi int)) []float64 {
	gap, shares := vec.Padded(size), 1
	if b.n*columns >= parallelFrom {
		shares = totalShares
	}
	all := vec.Aligned(shares * gap)
	b.team.Each(shares, func(share, _ int) {
		lo, hi := par.Span(b.n, share, shares)
		task(all[share*gap:][:size], lo, hi)
	})
	for at := gap; at < len(all); at += gap {
		vec.Axpy(1, all[at:][:size], all)
	}
	return all[:size]
}

// inner returns xᵀy.
func (b blocks) inner(x, y dense.Matrix) dense.Matrix {
	shaped := func(data []float64) dense.Matrix { return dense.View(x.Cols, y.Cols, y.Cols, data) }
	return shaped(b.total(x.Cols+y.Cols, x.Cols*y.Cols, func(sums []float64, lo, hi int) {
		dense.Gemm(nil, dense.Trans, dense.NoTrans, 1, strip(x, lo, hi), strip(y, lo, hi), 0, shaped(sums))
	}))
}

// project removes from x its part in the orthonormal columns of q, and returns qᵀx as it was.
func (b blocks) project(x, q dense.Matrix) dense.Matrix {
	if q.Cols == 0 {
		return dense.New(0, x.Cols)
	}
	overlap := b.inner(q, x)
	b.share(x.Cols+q.Cols, func(_, lo, hi int) {
		dense.Gemm(nil, dense.NoTrans, dense.NoTrans, -1, strip(q, lo, hi), overlap, 1, strip(x, lo, hi))
	})
	return overlap
}

// transform sets x = x·tᵀ for each x: row j of t makes the new column j.
func (b blocks) transform(t dense.Matrix, xs ...dense.Matrix) {
	b.share(t.Cols*len(xs), func(_, lo, hi int) {
		scratch := dense.New(min(stripRows, hi-lo), t.Rows)
		eachStrip(lo, hi, func(lo, hi int) {
			product := strip(scratch, 0, hi-lo)
			for _, x := range xs {
				dense.Gemm(nil, dense.NoTrans, dense.Trans, 1, strip(x, lo, hi), t, 0, product)
				copy(flat(x, lo, hi), flat(product, 0, hi-lo))
			}
		})
	})
}

// squaredNorm returns the sum of the squares of x.
func (b blocks) squaredNorm(x dense.Matrix) float64 {
	return b.total(x.Cols, 1, func(sums []float64, lo, hi int) {
		sums[0] = vec.Dot(flat(x, lo, hi), flat(x, lo, hi))
	})[0]
}

// residualNorms returns ‖image_j − values[j]·x_j‖ for each column j.
func (b blocks) residualNorms(image, x dense.Matrix, values []float64) []float64 {
	norms := b.total(x.Cols, x.Cols, func(sums []float64, lo, hi int) {
		for i := lo; i < hi; i++ {
			xi, yi := x.Row(i), image.Row(i)
			for j, value := range values {
				r := yi[j] - value*xi[j]
				sums[j] += r * r
			}
		}
	})
	for j, sum := range norms {
		norms[j] = math.Sqrt(sum)
	}
	return norms
}

func columnNorm(m dense.Matrix, j int) float64 {
	sum := 0.0
	for i := range m.Rows {
		sum += m.At(i, j) * m.At(i, j)
	}
	return math.Sqrt(sum)
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
