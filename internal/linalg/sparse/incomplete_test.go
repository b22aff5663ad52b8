package sparse

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sdpfplus/sdpfplus/internal/linalg/cpu"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
)

func newIncomplete(t testing.TB, p Pattern) *Incomplete {
	t.Helper()
	f, err := NewIncomplete(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// inverseOf writes out the operator that f applies.
func inverseOf(f *Incomplete, n int) *mat.Dense {
	w := mat.NewDense(n, n, nil)
	for i := range n {
		w.Set(i, i, 1)
		f.Solve(w.RawRowView(i))
	}
	return w
}

// The defining property of IC(0): the product of the factors equals the matrix on its pattern.
func TestIncompleteMatchesOnThePattern(t *testing.T) {
	eachPattern(t, func(t *testing.T, p Pattern) {
		values, f := dominantValues(p), newIncomplete(t, p)
		if err := f.Factor(t.Context(), nil, values, 0.25); err != nil {
			t.Fatal(err)
		}
		w, a := inverseOf(f, p.N), denseOf(p, values, 0.25)
		if !mat.EqualApprox(w, w.T(), 1e-13) {
			t.Error("the operator is not symmetric")
		}
		var product mat.Dense
		if err := product.Inverse(w); err != nil {
			t.Fatal(err)
		}
		eachEntry(p, func(_, i, j int) {
			if math.Abs(product.At(i, j)-a.At(i, j)) > 1e-6*math.Sqrt(a.At(i, i)*a.At(j, j)) {
				t.Fatalf("entry (%d, %d) is %g, want %g", i, j, product.At(i, j), a.At(i, j))
			}
		})
		for level := range cpu.Levels() {
			rng := newRand()
			x, y := randomVector(rng, p.N), randomVector(rng, p.N)
			wantX, wantY := multiply(w, x), multiply(w, y)
			if err := f.Factor(t.Context(), nil, values, 0.25); err != nil {
				t.Fatal(err)
			}
			f.SolvePair(x, y)
			assertClose(t, level.String(), slices.Concat(x, y), slices.Concat(wantX, wantY), 1e-12)
		}
	})
}

// Kershaw's matrix is positive definite, but its IC(0) factor has a negative pivot.
func TestIncompleteRecoversFromBreakdown(t *testing.T) {
	p := patternOf(4, [][2]int{{0, 1}, {1, 2}, {2, 3}, {0, 3}})
	values, f := []float64{3, -2, 2, 3, -2, 3, -2, 3}, newIncomplete(t, p)
	if err := f.Factor(t.Context(), nil, values, 0); err != nil {
		t.Fatal(err)
	}
	if f.boost == 0 {
		t.Error("no breakdown was seen")
	}
	var eigen mat.EigenSym
	eigen.Factorize(mat.NewSymDense(4, inverseOf(f, 4).RawMatrix().Data), false)
	if lowest := floats.Min(eigen.Values(nil)); !(lowest > 0) {
		t.Errorf("the operator has the eigenvalue %g", lowest)
	}
	for _, k := range []int{0, 1} {
		bad := slices.Clone(values)
		bad[k] = math.NaN()
		if err := f.Factor(t.Context(), nil, bad, 0); !errors.Is(err, dense.ErrNotPositive) {
			t.Errorf("NaN in entry %d gave %v", k, err)
		}
	}
}

func BenchmarkIncomplete(b *testing.B) {
	for name, p := range map[string]Pattern{
		"small": lineGraph(1024, randomEdges(1024, 8000)),
		"large": lineGraph(2048, randomEdges(2048, 58000)),
	} {
		values, f := dominantValues(p), newIncomplete(b, p)
		b.Run(name+"/order", func(b *testing.B) {
			for b.Loop() {
				newIncomplete(b, p)
			}
		})
		b.Run(name+"/factor", func(b *testing.B) {
			for b.Loop() {
				if err := f.Factor(b.Context(), nil, values, 0); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(name+"/pair", func(b *testing.B) { benchmarkPair(b, p.N, int64(len(p.Index)), f.SolvePair) })
	}
}
