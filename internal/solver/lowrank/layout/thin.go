package layout

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

const (
	// thinRows is the most rows for which row kernels beat a packed matrix product.
	thinRows = 3
	// A long sum over rows is cut into thinShares, whatever the team, so that its digits do not change.
	thinShares = 8
)

// thin multiplies a factor by a matrix u of few rows: a face, or the vectors of low-rank terms.
type thin struct {
	team             *par.Team
	u, z             dense.Matrix
	r, sums, overlap []float64

	sumPart, addPart func(part int)
}

func newThin(team *par.Team) *thin {
	t := &thin{team: team}
	t.sumPart, t.addPart = t.sumShares, t.addRows
	return t
}

// Product sets z = u·r, where r has z.Stride columns.
func (t *thin) Product(z, u dense.Matrix, r []float64) {
	w := z.Stride
	switch {
	case u.Rows > thinRows:
		dense.Gemm(t.team, dense.NoTrans, dense.NoTrans, 1, u, dense.View(u.Cols, w, w, r), 0, z)
	case u.Cols*w < threadedLength:
		sumRows(z.Data[:u.Rows*w], u, r, 0, u.Cols)
	default:
		size := u.Rows * w
		t.u, t.z, t.r, t.sums = u, z, r, vec.Resize(t.sums, thinShares*size)
		t.team.Run(t.sumPart)
		copy(z.Data[:size], t.sums)
		for share := 1; share < thinShares; share++ {
			vec.Axpy(1, t.sums[share*size:][:size], z.Data[:size])
		}
	}
}

func (t *thin) sumShares(part int) {
	size := len(t.sums) / thinShares
	for share, last := par.Span(thinShares, part, t.team.Size()); share < last; share++ {
		lo, hi := par.Span(t.u.Cols, share, thinShares)
		sumRows(t.sums[share*size:][:size], t.u, t.r, lo, hi)
	}
}

// sumRows sets z = u·r over the rows [lo, hi) of r.
func sumRows(z []float64, u dense.Matrix, r []float64, lo, hi int) {
	w := len(z) / u.Rows
	clear(z)
	for k := range u.Rows {
		rows.Sum(z[k*w:(k+1)*w], u.Row(k)[lo:hi], r[lo*w:hi*w], w)
	}
}

// Leave makes the columns of r, of which it has width, orthogonal to the orthonormal rows of u.
func (t *thin) Leave(u dense.Matrix, r []float64, width int) {
	t.overlap = vec.Resize(t.overlap, u.Rows*width)
	z := dense.View(u.Rows, width, width, t.overlap)
	t.Product(z, u, r)
	vec.Scale(z.Data, -1, z.Data)
	if u.Rows > thinRows || u.Cols*width < threadedLength {
		AddThinProduct(t.team, r, u, z, 0, u.Cols)
		return
	}
	t.team.Run(t.addPart)
}

func (t *thin) addRows(part int) {
	lo, hi := par.Span(t.u.Cols, part, t.team.Size())
	AddThinProduct(nil, t.r, t.u, t.z, lo, hi)
}

// AddThinProduct adds uᵀ·z to the rows [lo, hi) of r.
func AddThinProduct(team *par.Team, r []float64, u, z dense.Matrix, lo, hi int) {
	w := z.Stride
	if u.Rows > thinRows {
		dense.Gemm(team, dense.Trans, dense.NoTrans, 1, u.Slice(0, u.Rows, lo, hi), z, 1, dense.View(hi-lo, w, w, r[lo*w:]))
		return
	}
	for t := range u.Rows {
		rows.AddOuter(r[lo*w:hi*w], u.Row(t)[lo:hi], z.Row(t), w)
	}
}
