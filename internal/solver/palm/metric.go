package palm

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
)

// tileRows is how many rows of a factor one vector operation scales.
const tileRows = 16

// columnMetric shortens the steps in the long columns of R, which lies along its principal axes. The
// penalty's curvature in a column grows with its squared length, so a few long columns would make M,
// and with it the subproblem, ill-conditioned. The weight is formed in the same metric.
type columnMetric struct {
	space *factored.Space
	tiles [][]float64 // each block's column scales, repeated for tileRows rows

	dst, src  []float64
	scalePart func(part int)
}

func newColumnMetric(space *factored.Space) *columnMetric {
	m := &columnMetric{space: space, tiles: make([][]float64, len(space.Blocks))}
	m.scalePart = m.scale
	return m
}

// update takes the scales c from x, and returns R·diag(√c), whose M is that of the metric.
func (m *columnMetric) update(x []float64) []float64 {
	for k := range m.space.Blocks {
		b := &m.space.Blocks[k]
		tile, r := vec.Aligned(min(b.N, tileRows)*b.Width), b.Matrix(x)
		scales := tile[:b.Rank]
		for i := range b.N {
			for j, value := range r.Row(i) {
				scales[j] += value * value
			}
		}
		squares, lengths := 0.0, 0.0
		for _, squared := range scales {
			squares, lengths = squares+squared, lengths+math.Sqrt(squared)
		}
		typical := squares / lengths // unlike the mean length, it ignores idle columns
		for j, squared := range scales {
			if scales[j] = 1; squared > typical*typical {
				scales[j] = typical / math.Sqrt(squared)
			}
		}
		for first := b.Width; first < len(tile); first += b.Width {
			copy(tile[first:], scales)
		}
		m.tiles[k] = tile
	}
	scaled := m.space.New()
	m.Precondition(scaled, x)
	for _, tile := range m.tiles {
		vec.Mul(tile, tile, tile)
	}
	return scaled
}

// Precondition implements lbfgs.Preconditioner.
func (m *columnMetric) Precondition(dst, g []float64) {
	m.dst, m.src = dst, g
	m.space.Run(m.scalePart)
	copy(dst[m.space.ScalarOffset:], g[m.space.ScalarOffset:])
}

func (m *columnMetric) scale(part int) {
	for k, tile := range m.tiles {
		b := &m.space.Blocks[k]
		first, last := par.Span(m.space.MatrixRows, part, m.space.Parts())
		lo, hi := b.Offset+max(0, first-b.FirstRow)*b.Width, b.Offset+min(b.N, last-b.FirstRow)*b.Width
		for ; lo < hi; lo += len(tile) {
			n := min(len(tile), hi-lo)
			vec.Mul(m.dst[lo:lo+n], tile[:n], m.src[lo:lo+n])
		}
	}
}
