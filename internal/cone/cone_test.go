package cone

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

func TestKnownProjections(t *testing.T) {
	for _, c := range []struct {
		kind    model.Kind
		v, want []float64
	}{
		{model.Free, []float64{-1, 2}, []float64{-1, 2}},
		{model.Nonnegative, []float64{-1, 2}, []float64{0, 2}},
		{model.SecondOrder, []float64{-2}, []float64{0}},
		{model.SecondOrder, []float64{5, 3, 4}, []float64{5, 3, 4}},
		{model.SecondOrder, []float64{0, 6, 8}, []float64{5, 3, 4}},
		{model.Rotated, []float64{-1, 2}, []float64{0, 2}},
		{model.Rotated, []float64{0, 0, 2}, []float64{1 / math.Sqrt2, 1 / math.Sqrt2, 1}},
	} {
		got := slices.Clone(c.v)
		Project(c.kind, got)
		if !floats.EqualApprox(got, c.want, 1e-14) {
			t.Errorf("%s %v: got %v, want %v", c.kind, c.v, got, c.want)
		}
	}
}

// By Moreau's theorem v = Π(v) − Π(−v), with orthogonal parts, in a self-dual cone.
func TestMoreauDecomposition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		kind := rapid.SampledFrom([]model.Kind{model.Nonnegative, model.SecondOrder, model.Rotated}).Draw(t, "kind")
		v := rapid.SliceOfN(rapid.Float64Range(-10, 10), 2, 6).Draw(t, "v")
		plus, minus := slices.Clone(v), floats.ScaleTo(make([]float64, len(v)), -1, v)
		Project(kind, plus)
		Project(kind, minus)
		errs := []float64{
			floats.Dot(plus, minus), Distance(kind, plus), Distance(kind, v) - floats.Norm(minus, 2),
			floats.Distance(v, floats.SubTo(make([]float64, len(v)), plus, minus), 2),
		}
		if !(floats.Norm(errs, 1) <= 1e-11) {
			t.Fatalf("errors %v", errs)
		}
	})
}
