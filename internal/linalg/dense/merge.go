package dense

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense/kernel"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// support says in which halves of the columns a row of eigenvectors may be nonzero.
type support uint8

const (
	deflated support = iota
	leftHalf
	rightHalf
	bothHalves = leftHalf | rightHalf
)

// merger finds the eigenvectors of Qᵀ·(diag(d) + rho·z·zᵀ)·Q, where Q starts with two diagonal
// blocks that meet at h, and z has unit length.
type merger struct {
	crew
	d, z     []float64
	rho      float64
	q        Matrix
	h        int
	supports []support
	live     []int // the rows that are not deflated, by ascending d
}

// merge turns the eigenpairs of two halves into those of the whole.
func merge(w crew, d []float64, q Matrix, h int, coupling float64, wanted selection) {
	n := len(d)
	vectors, space := borrowMatrix(1+secularVectors, n)
	defer space.release()
	m := merger{crew: w, d: d, z: vectors.Row(0), rho: 2 * math.Abs(coupling), q: q, h: h, supports: make([]support, n)}
	for i := range h {
		m.z[i], m.supports[i] = q.At(i, h-1)/math.Sqrt2, leftHalf
	}
	for i := h; i < n; i++ {
		m.z[i], m.supports[i] = q.At(i, h)/math.Copysign(math.Sqrt2, coupling), rightHalf
	}
	m.deflate()
	if len(m.live) == 0 {
		return
	}
	s := newSecular(m.rho, vectors.Slice(1, vectors.Rows, 0, len(m.live)))
	for k, i := range m.live {
		s.poles[k], s.weights[k] = d[i], m.z[i]
	}
	s.solve(w)
	m.combine(&s, wanted)
}

// deflate sets aside the rows that are eigenvectors already: those with a negligible z, and one of
// any two with nearly equal d, after a rotation that clears its z.
func (m *merger) deflate() {
	d, z := m.d, m.z
	tolerance := 8*roundoff*max(largest(d), m.rho) + negligible
	order := ascending(d, nil)
	m.live = order[:0]
	for _, i := range order {
		if m.rho*math.Abs(z[i]) <= tolerance {
			m.supports[i] = deflated
			continue
		}
		if last := len(m.live) - 1; last >= 0 {
			j := m.live[last]
			if squares := z[i]*z[i] + z[j]*z[j]; math.Abs((d[i]-d[j])*z[i]*z[j]) <= tolerance*squares {
				length := math.Sqrt(squares)
				cos, sin := z[i]/length, z[j]/length
				kernel.Rotate(m.q.Row(i), m.q.Row(j), cos, sin)
				moved := (d[i] - d[j]) * sin * sin
				d[i], d[j], z[i] = max(d[i]-moved, d[j]), d[j]+moved, length
				m.supports[i], m.supports[j] = m.supports[i]|m.supports[j], deflated
				m.live = m.live[:last]
			}
		}
		m.live = append(m.live, i)
	}
}

// combine replaces the live rows by their combinations that are eigenvectors, in the first rows of q.
// Grouping them by support keeps the zero blocks of q out of the products.
func (m *merger) combine(s *secular, wanted selection) {
	n, k := len(m.d), len(m.live)
	rows, leftOnly, rightOnly := m.group(s)
	left, leftSpace := m.gather(rows[:k-rightOnly], 0, m.h)
	defer leftSpace.release()
	right, rightSpace := m.gather(rows[leftOnly:], m.h, n)
	defer rightSpace.release()
	m.vacate()
	for j := range k {
		m.d[j] = s.origins[j] + s.offsets[j]
	}
	count := wanted.count(m.d[:k])
	height := evenBlock(count, mergeBlock, kernel.MaxRows)
	block, space := borrowMatrix(height, k)
	defer space.release()
	for lo := 0; lo < count && !m.stopped(); lo += height {
		hi := min(lo+height, count)
		u := block.Slice(0, hi-lo, 0, k)
		eigenvectorSpreader.run(m.team, s.parts, eigenvectorTasks{*s, u, lo})
		m.gemm(NoTrans, NoTrans, 1, u.Slice(0, u.Rows, 0, k-rightOnly), left, 0, m.q.Slice(lo, hi, 0, m.h))
		m.gemm(NoTrans, NoTrans, 1, u.Slice(0, u.Rows, leftOnly, k), right, 0, m.q.Slice(lo, hi, m.h, n))
	}
}

// group orders the live rows by support, left then both then right, and the poles and weights of s
// to match.
func (m *merger) group(s *secular) (rows []int, leftOnly, rightOnly int) {
	rows = make([]int, 0, len(m.live))
	var counts [bothHalves + 1]int
	for _, kind := range [...]support{leftHalf, bothHalves, rightHalf} {
		for k, i := range m.live {
			if m.supports[i] == kind {
				s.poles[len(rows)], s.weights[len(rows)] = m.d[i], math.Copysign(s.exactWeights[k], m.z[i])
				rows = append(rows, i)
				counts[kind]++
			}
		}
	}
	return rows, counts[leftHalf], counts[rightHalf]
}

func (m *merger) gather(rows []int, lo, hi int) (Matrix, *scratch) {
	gathered, space := borrowMatrix(len(rows), hi-lo)
	for k, i := range rows {
		copy(gathered.Row(k), m.q.Row(i)[lo:hi])
	}
	return gathered, space
}

// vacate moves the deflated eigenpairs behind as many rows as are live.
func (m *merger) vacate() {
	free := len(m.live)
	for i := range m.live {
		if m.supports[i] != deflated {
			continue
		}
		for m.supports[free] == deflated {
			free++
		}
		m.d[free] = m.d[i]
		copy(m.q.Row(free), m.q.Row(i))
		free++
	}
}

// eigenvectorTasks fills the rows of u with eigenvectors of diag(d) + rho·z·zᵀ, from root first on.
type eigenvectorTasks struct {
	secular
	u     Matrix
	first int
}

var eigenvectorSpreader spreader[eigenvectorTasks]

func (t eigenvectorTasks) do(part int) {
	lo, hi := par.Span(t.u.Rows, part, t.parts)
	for j := lo; j < hi; j++ {
		_, squares := kernel.PoleSums(t.u.Row(j), t.poles, t.weights, t.origins[t.first+j], t.offsets[t.first+j])
		rescale(t.u.Row(j), 1/math.Sqrt(squares))
	}
}
