package sparse

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// assertSolves checks each kind of solve on a, without the skipped rows and columns.
func assertSolves(t *testing.T, c *Cholesky, a *mat.SymDense) {
	t.Helper()
	rng, n := newRand(), a.SymmetricDim()
	var want, got [3][]float64
	many := dense.New(n, 5).Slice(0, n, 1, 4)
	for r := range want {
		want[r] = randomVector(rng, n)
		for _, i := range c.Skipped() {
			want[r][i] = 0
		}
		got[r] = multiply(a, want[r])
		for i, v := range got[r] {
			many.Set(i, r, v)
		}
	}
	c.Solve(got[0])
	c.SolvePair(got[1], got[2])
	c.SolveMany(nil, many)
	for r := range want {
		assertClose(t, "vector", got[r], want[r], 1e-10)
		for i := range n {
			got[r][i] = many.At(i, r)
		}
		assertClose(t, "matrix", got[r], want[r], 1e-10)
	}
}

func eachTeam(t *testing.T, test func(t *testing.T, p Pattern, c *Cholesky, team *par.Team)) {
	team := par.NewTeam(3)
	defer team.Close()
	eachPattern(t, func(t *testing.T, p Pattern) {
		c := NewCholesky(analyze(t, p))
		test(t, p, c, nil)
		test(t, p, c, team)
	})
}

func TestFactorAfterFailure(t *testing.T) {
	eachTeam(t, func(t *testing.T, p Pattern, c *Cholesky, team *par.Team) {
		for _, bad := range []float64{-1, math.NaN()} {
			values := dominantValues(p)
			values[p.Ptr[p.N/2]] = bad
			if err := c.Factor(t.Context(), team, values, 0.5); !errors.Is(err, dense.ErrNotPositive) {
				t.Fatalf("a diagonal entry of %g gave %v", bad, err)
			}
		}
		values := dominantValues(p)
		if err := c.Factor(t.Context(), team, values, 0.5); err != nil {
			t.Fatal(err)
		}
		assertSolves(t, c, denseOf(p, values, 0.5))
	})
}

func TestSkippingFactorsThePrincipalSubmatrix(t *testing.T) {
	eachTeam(t, func(t *testing.T, p Pattern, c *Cholesky, team *par.Team) {
		values, floor := dominantValues(p), make([]float64, p.N)
		var want []int
		for i := 0; i < p.N; i += 7 {
			want = append(want, i)
			if i%2 == 0 {
				values[p.Ptr[i]] = -1
			} else {
				floor[i] = 2 * values[p.Ptr[i]]
			}
		}
		skipped, err := c.FactorSkipping(t.Context(), team, values, 0, floor)
		if err != nil || skipped != len(want) || !slices.Equal(c.Skipped(), want) {
			t.Fatalf("skipped %d, %v, %v; want %v", skipped, c.Skipped(), err, want)
		}
		assertSolves(t, c, denseOf(p, values, 0))
	})
}

func TestSkipsBoundNegativeEigenvalues(t *testing.T) {
	p := patternOf(150, randomEdges(150, 700))
	values, c := dominantValues(p), NewCholesky(analyze(t, p))
	var eigen mat.EigenSym
	eigen.Factorize(denseOf(p, values, 0), false)
	spectrum := eigen.Values(nil)
	for _, negative := range []int{1, 2, 10, 70} {
		shift := -(spectrum[negative-1] + spectrum[negative]) / 2
		if skipped, err := c.FactorSkipping(t.Context(), nil, values, shift, nil); err != nil || skipped < negative {
			t.Errorf("%d negative eigenvalues, but %d skips, %v", negative, skipped, err)
		}
	}
}

func TestEmptyMatrix(t *testing.T) {
	p := patternOf(0, nil)
	c := NewCholesky(analyze(t, p))
	f, err := NewIncomplete(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(c.Factor(t.Context(), nil, nil, 0), f.Factor(t.Context(), nil, nil, 0)); err != nil {
		t.Fatal(err)
	}
	c.Solve(nil)
	f.Solve(nil)
}

func BenchmarkCholesky(b *testing.B) {
	for name, p := range benchmarkPatterns() {
		s := analyze(b, p)
		c, values := NewCholesky(s), dominantValues(p)
		factor := func() {
			if err := c.Factor(b.Context(), nil, values, 0); err != nil {
				b.Fatal(err)
			}
		}
		factor()
		b.Run(name+"/factor", func(b *testing.B) {
			for b.Loop() {
				factor()
			}
			b.ReportMetric(s.Flops()*float64(b.N)/float64(b.Elapsed()), "GFLOP/s")
		})
		b.Run(name+"/pair", func(b *testing.B) { benchmarkPair(b, p.N, s.Nonzeros(), c.SolvePair) })
	}
}

func benchmarkPair(b *testing.B, n int, entries int64, solve func(x, y []float64)) {
	rhs, x, y := randomVector(newRand(), n), make([]float64, n), make([]float64, n)
	for b.Loop() {
		copy(x, rhs)
		copy(y, rhs)
		solve(x, y)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(entries), "ns/entry")
}
