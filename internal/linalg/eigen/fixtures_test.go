package eigen

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

// planted is H·diag(values)·H for a reflection H, whose columns are thus its eigenvectors.
type planted struct {
	values, normal []float64
	applies        int
	onApply        func()
}

func plant(n int, value func(i int) float64) *planted {
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	p := &planted{values: make([]float64, n), normal: make([]float64, n)}
	for i := range n {
		p.values[i], p.normal[i] = value(i), rng.NormFloat64()
	}
	vec.Scale(p.normal, 1/vec.Norm(p.normal), p.normal)
	return p
}

// spread lists the first values, and spaces the others evenly over [from, 1].
func spread(n int, from float64, first ...float64) *planted {
	return plant(n, func(i int) float64 {
		if i < len(first) {
			return first[i]
		}
		return from + (1-from)*float64(i-len(first))/float64(n)
	})
}

func (p *planted) Order() int { return len(p.values) }

func (p *planted) Apply(dst, src dense.Matrix) {
	p.applies++
	if p.onApply != nil {
		p.onApply()
	}
	copy(dst.Data, src.Data)
	p.reflect(dst)
	rows.Scale(dst.Data, p.values, dst.Data, dst.Stride)
	p.reflect(dst)
}

func (p *planted) reflect(x dense.Matrix) {
	z := make([]float64, x.Stride)
	rows.Sum(z, p.normal, x.Data, x.Stride)
	vec.Scale(z, -2, z)
	rows.AddOuter(x.Data, p.normal, z, x.Stride)
}

// basis returns the first r eigenvectors, each disturbed by a vector of about the given length.
func (p *planted) basis(r int, noise float64) dense.Matrix {
	n, rng := p.Order(), rand.New(rand.NewPCG(2, 2))
	byRows := dense.New(r, n)
	for j := range r {
		for i := range n {
			byRows.Set(j, i, noise*rng.NormFloat64()/math.Sqrt(float64(n)))
		}
		byRows.Row(j)[j]++
	}
	dense.OrthonormalRows(nil, byRows)
	q := blocks{n: n}.newBlock(r)
	for j := range r {
		for i := range n {
			q.Set(i, j, byRows.At(j, i))
		}
	}
	p.reflect(q)
	return q
}

func (p *planted) sorted(skip int) []float64 { return slices.Sorted(slices.Values(p.values[skip:])) }

// lowest runs a search and checks everything that holds of any result.
func lowest(t *testing.T, s *Solver, p *planted, req Request) Result {
	t.Helper()
	p.applies = 0
	res, err := s.Lowest(t.Context(), nil, p, req)
	if err != nil {
		t.Fatal(err)
	}
	checkRitzPairs(t, p, req, res)
	return res
}

func checkRitzPairs(t *testing.T, p *planted, req Request, res Result) {
	t.Helper()
	if res.Applies != p.applies || req.MaxApplies > 0 && res.Applies > req.MaxApplies {
		t.Errorf("%d products reported, %d made, %d allowed", res.Applies, p.applies, req.MaxApplies)
	}
	v, b := res.Vectors, blocks{n: p.Order()}
	count := min(req.Count, b.n-req.Deflate.Cols)
	if v.Cols != count || len(res.Values) != count || len(res.Residuals) != count || v.Stride%8 != 0 || !slices.IsSorted(res.Values) {
		t.Fatalf("want %d sorted pairs, got %v with %d vectors at stride %d", count, res.Values, v.Cols, v.Stride)
	}
	image := b.newBlock(count)
	p.Apply(image, v)
	b.project(image, req.Deflate)
	slack := 1e-11 * max(slices.Max(p.values), -slices.Min(p.values))
	gram, rayleigh := b.inner(v, v), b.inner(v, image)
	for j, value := range res.Values {
		gram.Row(j)[j]--
		rayleigh.Row(j)[j] -= value
		sum := 0.0
		for i := range b.n {
			sum += math.Pow(image.At(i, j)-value*v.At(i, j), 2)
		}
		if !(math.Abs(math.Sqrt(sum)-res.Residuals[j]) <= slack) {
			t.Errorf("residual %d is %g, reported as %g", j, math.Sqrt(sum), res.Residuals[j])
		}
	}
	if !(vec.Norm(gram.Data) <= 1e-11 && vec.Norm(rayleigh.Data) <= slack) {
		t.Errorf("‖VᵀV − I‖ = %g, ‖VᵀSV − Θ‖ = %g", vec.Norm(gram.Data), vec.Norm(rayleigh.Data))
	}
	if overlap := vec.Norm(b.project(v.Clone(), req.Deflate).Data); overlap > 1e-11 {
		t.Errorf("‖QᵀV‖ = %g", overlap)
	}
}

func checkValues(t *testing.T, res Result, want []float64, tol float64) {
	t.Helper()
	worst := 0.0
	for j, value := range res.Values {
		worst = max(worst, math.Abs(value-want[j]))
	}
	t.Logf("%d products, error %.2g of the tolerance", res.Applies, worst/tol)
	if !res.Converged || !(worst <= tol) {
		t.Errorf("converged = %v after %d products, with error %g for tolerance %g", res.Converged, res.Applies, worst, tol)
	}
}
