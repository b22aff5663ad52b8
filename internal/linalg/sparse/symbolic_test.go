package sparse

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// eliminate counts each column of the factor by eliminating on a full table.
func eliminate(p Pattern, position []int32) []int32 {
	filled := make([]bool, p.N*p.N)
	eachEntry(p, func(_, i, j int) {
		a, b := int(position[i]), int(position[j])
		filled[min(a, b)*p.N+max(a, b)] = true
	})
	count := make([]int32, p.N)
	for j := range p.N {
		for i := j; i < p.N; i++ {
			if !filled[j*p.N+i] {
				continue
			}
			count[j]++
			for k := i; k < p.N; k++ {
				filled[i*p.N+k] = filled[i*p.N+k] || filled[j*p.N+k]
			}
		}
	}
	return count
}

func TestCountsMatchElimination(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		n := rapid.IntRange(1, 150).Draw(r, "n")
		edges := randomEdges(n, rapid.IntRange(0, 8*n).Draw(r, "edges"))
		lo := rapid.IntRange(0, n).Draw(r, "clique")
		p := patternOf(n, append(edges, cliqueEdges([2]int{lo, min(lo+12, n)})...))
		g := newGraph(p)
		order, err := minimumDegree(t.Context(), g, math.Inf(1))
		if err != nil {
			r.Fatal(err)
		}
		assertPermutation(t, order, n)
		tree := newTree(g, order).postordered()
		if got, want := tree.columnCounts(g), eliminate(p, tree.position); !slices.Equal(got, want) {
			r.Fatalf("counts %v, want %v", got, want)
		}
	})
}

func TestOrderingLimitsFill(t *testing.T) {
	star := make([][2]int, 2000)
	for v := range star {
		star[v] = [2]int{0, v}
	}
	for name, c := range map[string]struct {
		p    Pattern
		most int64
	}{
		"star": {patternOf(2000, star), 4010},
		// The natural order gives 10⁶ entries, and nested dissection about 2·10⁵.
		"grid": {patternOf(gridEdges(100, 100)), 270000},
	} {
		if got := analyze(t, c.p).Nonzeros(); got > c.most {
			t.Errorf("%s: %d entries, want at most %d", name, got, c.most)
		}
	}
}

func TestAnalyzeWithin(t *testing.T) {
	eachPattern(t, func(t *testing.T, p Pattern) {
		flops := analyze(t, p).Flops()
		if _, err := AnalyzeWithin(t.Context(), p, flops); err != nil {
			t.Errorf("at its own cost: %v", err)
		}
		if _, err := AnalyzeWithin(t.Context(), p, 0.9*flops); !errors.Is(err, ErrTooCostly) {
			t.Errorf("under its own cost: %v", err)
		}
	})
}

func TestScreenTellsMeshesFromExpanders(t *testing.T) {
	const n = screenedOrder
	mesh := patternOf(gridEdges(512, n/512))
	if err := screen(t.Context(), newGraph(mesh), analyze(t, mesh).Flops()); err != nil {
		t.Errorf("a mesh at its own cost: %v", err)
	}
	if err := screen(t.Context(), newGraph(patternOf(n, randomEdges(n, 3*n))), 1e9); !errors.Is(err, ErrTooCostly) {
		t.Errorf("a random graph: %v", err)
	}
}

func TestCancellation(t *testing.T) {
	p := patternOf(gridEdges(30, 30))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, analysisErr := Analyze(ctx, p)
	_, incompleteErr := NewIncomplete(ctx, p)
	factorErr := NewCholesky(analyze(t, p)).Factor(ctx, nil, dominantValues(p), 0)
	for _, err := range []error{analysisErr, incompleteErr, factorErr} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}

func BenchmarkAnalyze(b *testing.B) {
	for name, p := range benchmarkPatterns() {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				analyze(b, p)
			}
		})
	}
}

func benchmarkPatterns() map[string]Pattern {
	return map[string]Pattern{
		"random": patternOf(7000, randomEdges(7000, 17500)),
		"grid":   patternOf(gridEdges(140, 140)),
		"cube":   patternOf(gridEdges(25, 25, 25)),
	}
}
