package palm

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
	"math"
)

type metric struct {
	space  *factored.Space
	scales []float64
	u, boost, z []dense.Matrix
}

func (m *metric) update(x []float64) []float64 {
	s := m.space
	m.scales = s.New()
	scaled := s.New()
	m.u, m.boost, m.z = make([]dense.Matrix, len(s.Blocks)), make([]dense.Matrix, len(s.Blocks)), make([]dense.Matrix, len(s.Blocks))
	for k := range s.Blocks {
		b := &s.Blocks[k]
		r := b.Matrix(x)
		sq := make([]float64, b.Rank)
		total := 0.0
		for i := range b.N {
			for j, v := range r.Row(i) {
				sq[j] += v * v
			}
		}
		root := 0.0
		for _, v := range sq {
			total += v
			root += math.Sqrt(v)
		}
		mean := total * total / (root * root)
		c := make([]float64, b.Rank)
		for j := range c {
			c[j] = 1 / max(1, sq[j]/(knob("colk", 1)*mean))
		}
		u := dense.New(b.N, b.Rank)
		for i := range b.N {
			copy(b.Matrix(m.scales).Row(i), c)
			for j, v := range r.Row(i) {
				b.Matrix(scaled).Set(i, j, v*math.Sqrt(c[j]))
				u.Set(i, j, v/math.Sqrt(sq[j]+1e-300))
			}
		}
		m.u[k], m.boost[k], m.z[k] = u, dense.New(b.Rank, b.Rank), dense.New(b.Rank, b.Rank)
		ref := knob("bk", 0) * mean
		for i := range b.Rank {
			for j := range b.Rank {
				m.boost[k].Set(i, j, max(0, ref/(sq[i]+sq[j]+knob("beps", 0.01)*ref+1e-300)-1))
			}
		}
	}
	for i := s.ScalarOffset; i < s.Len; i++ {
		m.scales[i], scaled[i] = 1, x[i]
	}
	return scaled
}

func (m *metric) Precondition(dst, g []float64) {
	s := m.space
	vec.Mul(dst, m.scales, g)
	for k := range s.Blocks {
		if b := &s.Blocks[k]; knob("bk", 0) > 0 {
			dense.Gemm(s.Team, dense.Trans, dense.NoTrans, 1, m.u[k], b.Matrix(g), 0, m.z[k])
			for i := range b.Rank {
				vec.Mul(m.z[k].Row(i), m.z[k].Row(i), m.boost[k].Row(i))
			}
			dense.Gemm(s.Team, dense.NoTrans, dense.NoTrans, 1, m.u[k], m.z[k], 1, b.Matrix(dst))
		}
	}
	s.Restrict(dst)
}
