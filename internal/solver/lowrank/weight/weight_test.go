package weight

import (
	"math"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

func noise(p *lowrank.Problem) []float64 {
	y := make([]float64, len(p.B))
	for i := range y {
		y[i] = p.Noise()
	}
	return y
}

// timesM applies M through the operator, with none of the weight's own assembly.
func timesM(p *lowrank.Problem, x, y []float64) []float64 {
	lifted, product := p.Space.New(), make([]float64, len(y))
	p.Equal().Multiply(lifted, y, x)
	p.Space.Restrict(lifted)
	p.Equal().Cross(product, x, lifted)
	return product
}

func refreshed(t *testing.T, p *lowrank.Problem, kind Kind, x []float64) *Weight {
	t.Helper()
	w := New(p)
	w.Choose(t.Context(), kind, 0, 0)
	if err := w.Refresh(t.Context(), x, 1e-13); err != nil {
		t.Fatal(err)
	}
	return w
}

func TestExactWeightInvertsM(t *testing.T) {
	for _, c := range testproblem.Linear() {
		p := lowrank.NewProblem(nil, c.Problem, 1, 0)
		x := p.Random(20).X
		want := timesM(p, x, noise(p))
		y := slices.Clone(want)
		refreshed(t, p, Exact, x).Apply(y)
		got := timesM(p, x, y)
		vec.Axpy(-1, want, got)
		if !(vec.Norm(got) <= 1e-8*vec.Norm(want)) {
			t.Errorf("%s: M·W·d misses d by %g of %g", c.Name, vec.Norm(got), vec.Norm(want))
		}
	}
}

func TestDiagonalWeightInvertsTheDiagonalOfM(t *testing.T) {
	for _, c := range testproblem.Linear() {
		p := lowrank.NewProblem(nil, c.Problem, 1, 0)
		x := p.Random(0).X
		w := refreshed(t, p, Diagonal, x)
		for i, movable := range p.MovableRows() {
			unit := make([]float64, len(p.B))
			unit[i] = 1
			if got := w.inverse[i] * timesM(p, x, unit)[i]; movable && !(math.Abs(got-1) < 1e-9) {
				t.Errorf("%s: W·M is %g in row %d", c.Name, got, i)
			}
		}
	}
}

func TestEveryWeightIsSymmetricAndPositive(t *testing.T) {
	p := lowrank.NewProblem(nil, testproblem.ThetaCycle(31).Problem, 1, 0)
	x := p.Random(0).X
	for _, kind := range []Kind{Exact, Incomplete, Cliques, Diagonal, None} {
		w, u, v := refreshed(t, p, kind, x), noise(p), noise(p)
		wu, wv := slices.Clone(u), slices.Clone(v)
		w.ApplyPair(wu, wv)
		if size := vec.Dot(u, wu); w.Kind != kind || !(math.Abs(vec.Dot(v, wu)-vec.Dot(u, wv)) < 1e-9*size) {
			t.Errorf("%s as %s: uWu = %g, vWu = %g, uWv = %g", kind, w.Kind, size, vec.Dot(v, wu), vec.Dot(u, wv))
		}
	}
}

func TestTightMemoryTakesALeanerWeight(t *testing.T) {
	w := New(lowrank.NewProblem(nil, testproblem.ThetaCycle(301).Problem, 1, 1000))
	w.Choose(t.Context(), Exact, 0, 0)
	if w.Kind != Diagonal {
		t.Errorf("a %s weight in 1000 bytes", w.Kind)
	}
}
