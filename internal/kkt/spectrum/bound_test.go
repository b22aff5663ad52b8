package spectrum

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// clusters is a matrix of order 400 with a few eigenvalues of either sign near zero, and a factor that
// nearly spans their eigenvectors: a weighted path for each level, raised by that level.
func clusters(rng *rand.Rand, levels []float64, parts []model.RankOne, full bool) (*Matrix, model.Factor) {
	const n = 400
	m, x := model.Map{LowRank: parts}, model.Factor{Rank: len(levels), Data: make([]float64, n*len(levels))}
	add := func(i, j int, v float64) {
		m.Entries = append(m.Entries, model.Entry{I: int32(i), J: int32(j), Value: v})
	}
	for i := range n {
		group := i % len(levels)
		add(i, i, levels[group])
		x.Data[i*x.Rank+group] = 1 + 0.01*rng.NormFloat64()
		if j, w := i+len(levels), 1+rng.Float64(); j < n {
			add(i, i, w)
			add(j, j, w)
			add(i, j, -w)
		}
	}
	m.Canonicalize()
	return NewLayout(n, []*model.Map{&m}, full).Assemble(nil, [][]float64{{1}}, nil), x
}

func TestBoundIsAboveTheTruthAndClose(t *testing.T) {
	const shift = 1e-8
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 24 {
		levels, u := make([]float64, 8), make([]float64, 400)
		for k := range levels {
			levels[k] = 1e-5 * (rng.NormFloat64() + float64(trial%3))
		}
		for i := range u {
			u[i] = 1 + rng.NormFloat64()
		}
		parts := [][]model.RankOne{nil, {{Weight: -5e-8, Vector: u}}, {{Weight: 1, Vector: u}}, {{Weight: -1, Vector: u}}}[trial%4]
		s, x := clusters(rng, levels, parts, trial >= 12)
		values, err := dense.Eigenvalues(t.Context(), nil, s.shifted(0))
		if err != nil || !s.Factorable(t.Context(), 0) {
			t.Fatal("no reference or no factor", err)
		}
		truth := negativeOf(values)
		count, _ := slices.BinarySearch(values, -shift)
		for _, guide := range []model.Factor{x, {}} {
			bound, below := s.Bound(t.Context(), shift, guide)
			if below != count || bound.Depth < truth.Depth*(1-1e-6) || bound.Squares < truth.Squares*(1-1e-6) {
				t.Errorf("trial %d: bound %+v on %d eigenvalues, truth %+v on %d", trial, bound, below, truth, count)
			}
			// The deep eigenvalue of the last kind of part is outside the guide's span.
			if guide.Rank > 0 && trial%4 < 3 && math.Sqrt(bound.Squares) > 1.05*math.Sqrt(truth.Squares)+20.1*shift {
				t.Errorf("trial %d: loose bound %+v, truth %+v", trial, bound, truth)
			}
		}
		if !s.Above(t.Context(), 1.01*truth.Depth) || truth.Depth > 0 && s.Above(t.Context(), 0.99*truth.Depth) {
			t.Errorf("trial %d: the depth %g is not confirmed", trial, truth.Depth)
		}
	}
}

func TestEstimateFindsWhatTheFactorMisses(t *testing.T) {
	s, x := clusters(rand.New(rand.NewPCG(1, 1)), []float64{0, 0, -1e-3, 1e-6}, nil, false)
	for i := range s.Order() {
		x.Data[4*i+2] = 0
	}
	found, finished := s.Estimate(t.Context(), x, Effort{Steps: 600, Resolution: 1e-3})
	if !finished || math.Abs(found.Depth-1e-3) > 5e-5 {
		t.Errorf("%+v, want a depth of 0.001", found)
	}
}
