package palm

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
)

type metric struct {
	space  *factored.Space
	scales []float64
}

func (m *metric) update(in *factored.Inspector, iteration int) []float64 {
	m.scales = in.SlackDiagonal()
	mean := 0.0
	for _, s := range m.scales {
		mean += math.Abs(s) / float64(len(m.scales))
	}
	for i, s := range m.scales {
		m.scales[i] = 1
		if mean > 0 && iteration > 0 {
			m.scales[i] = 1 / (math.Abs(s)/mean + knob("metric", 0))
		}
	}
	return m.scales
}

func (m *metric) Precondition(dst, g []float64) {
	s := m.space
	for k := range s.Blocks {
		b := &s.Blocks[k]
		rows.Scale(b.Rows(dst), m.scales[b.FirstRow:b.FirstRow+b.N], b.Rows(g), b.Width)
	}
	vec.Mul(dst[s.ScalarOffset:], m.scales[s.MatrixRows:], g[s.ScalarOffset:])
	s.Restrict(dst)
}
