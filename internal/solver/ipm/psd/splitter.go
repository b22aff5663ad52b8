package psd

import (
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
)

// splitter writes a symmetric matrix as a sum of sparse outer products. If the indices K cover its
// entries, A = Σ_{c∈K} e_c·A[c,:] + A[not K,c]·e_cᵀ. It takes a greedy cover or every index that
// occurs, whichever gives fewer terms. With triangle it writes each entry once, doubled, in a row of the cover.
type splitter struct {
	triangle     bool
	degree, next []int32
	covers       []bool
	support      []int32
	arcs         []arc
}

type arc struct {
	from, to int32
	value    float64
}

func (s *splitter) split(a *assembly, j int) {
	s.load(a, j)
	if s.cover() >= len(s.support) && !s.triangle {
		for _, c := range s.support {
			s.covers[c] = true
		}
	}
	for _, c := range s.support {
		if row := s.arcs[s.next[c]-s.degree[c] : s.next[c]]; s.covers[c] && s.triangle {
			s.addTerm(&a.left, &a.right, row, s.once)
		} else if s.covers[c] {
			s.addTerm(&a.left, &a.right, row, func(arc) float64 { return 1 })
			s.addTerm(&a.right, &a.left, row, s.outside)
		}
	}
	for _, c := range s.support {
		s.degree[c], s.covers[c] = 0, false
	}
}

// load lists both triangles of constraint j by rows; row c ends at next[c].
func (s *splitter) load(a *assembly, j int) {
	entries, values := a.coefficients.Row(j)
	eachArc := func(visit func(e arc)) {
		for k, entry := range entries {
			from, to := a.pairs[2*entry], a.pairs[2*entry+1]
			if from == to {
				visit(arc{from, to, 2 * values[k]})
			} else {
				visit(arc{from, to, values[k]})
				visit(arc{to, from, values[k]})
			}
		}
	}
	s.support = s.support[:0]
	eachArc(func(e arc) {
		s.degree[e.from]++
		if s.degree[e.from] == 1 {
			s.support = append(s.support, e.from)
		}
	})
	total := int32(0)
	for _, c := range s.support {
		s.next[c], total = total, total+s.degree[c]
	}
	s.arcs = slices.Grow(s.arcs[:0], int(total))[:total]
	eachArc(func(e arc) {
		s.arcs[s.next[e.from]] = e
		s.next[e.from]++
	})
}

// cover marks a vertex cover and returns a bound on the number of terms that it gives.
func (s *splitter) cover() (terms int) {
	for _, e := range s.arcs {
		if e.from == e.to {
			s.covers[e.from] = true
			terms += int(min(s.degree[e.from], 2))
		}
	}
	for _, e := range s.arcs {
		if !s.covers[e.from] && !s.covers[e.to] && s.degree[e.from] >= s.degree[e.to] {
			s.covers[e.from] = true
			terms += 2
		}
	}
	return terms
}

// addTerm appends a unit vector to units and the weighted row to sums.
func (s *splitter) addTerm(units, sums *sparse.Matrix, row []arc, weight func(arc) float64) {
	before := len(sums.Index)
	for _, e := range row {
		if weight(e) != 0 {
			sums.Add(e.to, weight(e)*e.value)
		}
	}
	if len(sums.Index) > before {
		sums.EndRow()
		units.Add(row[0].from, 1)
		units.EndRow()
	}
}

func (s *splitter) outside(e arc) float64 {
	if s.covers[e.to] {
		return 0
	}
	return 1
}

func (s *splitter) once(e arc) float64 {
	switch {
	case e.from == e.to:
		return 1
	case s.covers[e.to] && e.to < e.from:
		return 0
	}
	return 2
}
