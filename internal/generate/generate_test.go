package generate

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

func must[T Graph | Tensor | *model.Problem](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// gram returns the sum of the outer products of the vectors.
func gram(vectors ...[]float64) *mat.SymDense {
	x := mat.NewSymDense(len(vectors[0]), nil)
	for _, v := range vectors {
		x.SymRankOne(x, 1, mat.NewVecDense(len(v), v))
	}
	return x
}

func apply(m model.Map, rows int, x *mat.SymDense) []float64 {
	values := make([]float64, rows)
	for _, e := range m.Entries {
		values[e.Row] += e.Value * x.At(int(e.I), int(e.J))
		if e.I != e.J {
			values[e.Row] += e.Value * x.At(int(e.J), int(e.I))
		}
	}
	for _, part := range m.LowRank {
		u := mat.NewVecDense(len(part.Vector), part.Vector)
		values[part.Row] += part.Weight * mat.Inner(u, x, u)
	}
	return values
}

// violation is the most by which x breaks an equality, a bound or the face.
func violation(p *model.Problem, x *mat.SymDense) float64 {
	b := &p.Blocks[0]
	worst := floats.Distance(apply(b.A, len(p.RHS), x), p.RHS, math.Inf(1))
	for k := range b.Len() {
		value := x.At(k/b.N, k%b.N)
		worst = max(worst, b.Lower.At(k, value)-value, value-b.Upper.At(k, value))
	}
	for _, column := range b.Face {
		u := mat.NewVecDense(b.N, column)
		worst = max(worst, mat.Inner(u, x, u))
	}
	return worst
}

func assertNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-10*(1+math.Abs(want))) {
		t.Errorf("%s is %.15g, want %.15g", what, got, want)
	}
}

func assertFeasible(t *testing.T, p *model.Problem, x *mat.SymDense, cost float64) {
	t.Helper()
	if err := p.Validate(); err != nil {
		t.Fatal(err)
	}
	assertNear(t, "the violation", violation(p, x), 0)
	assertNear(t, "the cost", apply(p.Blocks[0].C, 1, x)[0], cost)
}

func assertInfeasible(t *testing.T, p *model.Problem, x *mat.SymDense) {
	t.Helper()
	if v := violation(p, x); v < 1e-3 {
		t.Errorf("a point that must be infeasible has the violation %g", v)
	}
}

// The paper lists m, which is one more than the number of edges.
func TestCodeGraphsHaveThePapersSizes(t *testing.T) {
	for name, m := range map[string]int{
		"1dc.1024": 24064, "1dc.2048": 58368, "1et.1024": 9601, "1et.2048": 22529, "1tc.1024": 7937,
		"1tc.2048": 18945, "1zc.1024": 16641, "1zc.2048": 39425, "1zc.4096": 92161,
	} {
		if got := len(Theta(must(CodeGraph(name, 0)), false).RHS); got != m {
			t.Errorf("%s has m = %d, want %d", name, got, m)
		}
	}
}

func TestRandomGraphs(t *testing.T) {
	for _, degree := range []float64{0, 2.5, 12, 60, 99} {
		g := must(RandomGraph(100, degree, 7, 0))
		distinct := map[Edge]bool{}
		for _, e := range g.Edges {
			distinct[e] = e.From < e.To && e.To < 100
			if !distinct[e] {
				t.Fatalf("bad edge %v", e)
			}
		}
		if len(distinct) != int(50*degree) || len(g.Edges) != len(distinct) {
			t.Errorf("degree %g: %d edges, %d distinct", degree, len(g.Edges), len(distinct))
		}
		same := slices.Equal(g.Edges, must(RandomGraph(100, degree, 7, 0)).Edges)
		other := slices.Equal(g.Edges, must(RandomGraph(100, degree, 8, 0)).Edges)
		if !same || other != (degree == 0 || degree == 99) {
			t.Errorf("degree %g: equal with the same seed %t, with another %t", degree, same, other)
		}
	}
}

func TestCuts(t *testing.T) {
	square := Graph{4, []Edge{{0, 1, 1}, {0, 3, 2}, {1, 2, -4}, {2, 3, 8}}}
	halves, uneven := gram([]float64{1, 1, -1, -1}), gram([]float64{1, 1, 1, -1})
	assertFeasible(t, MaxCut(square), uneven, -10)
	assertFeasible(t, must(Bisection(square)), halves, -2)
	assertInfeasible(t, must(Bisection(square)), uneven)
}

func TestEquipartitionOfPlantedClusters(t *testing.T) {
	const n, parts = 90, 3
	g := must(ClusteredGraph(n, parts, 1, 0.1, 1, 0))
	cut := float64(len(g.Edges) - parts*30*29/2)
	if cut < 220 || cut > 320 {
		t.Errorf("%g edges between the clusters, want about 270", cut)
	}
	split := func(size int) *mat.SymDense {
		x := mat.NewSymDense(n, slices.Repeat([]float64{-0.5}, n*n))
		for k := range n * n {
			if k/n/size == k%n/size {
				x.SetSym(k/n, k%n, 1)
			}
		}
		return x
	}
	p := must(Equipartition(g, parts))
	assertFeasible(t, p, split(30), 3*cut)
	assertInfeasible(t, p, split(31))
}

func TestTheta(t *testing.T) {
	path := Graph{3, []Edge{{0, 1, 5}, {1, 2, 5}}}
	s := math.Sqrt(0.5)
	assertFeasible(t, Theta(path, true), gram([]float64{s, 0, s}), -2)
	assertFeasible(t, Theta(path, false), gram([]float64{s, 0, -s}), 0)
	assertInfeasible(t, Theta(path, true), gram([]float64{s, 0, -s}))
	assertInfeasible(t, Theta(path, false), gram([]float64{s, s, 0}))
}

func TestQAPAtPermutations(t *testing.T) {
	q := Assignment{
		Flow:     dense.View(3, 3, 3, []float64{1, 2, 3, 5, 0, 7, 11, 13, 4}),
		Distance: dense.View(3, 3, 3, []float64{2, 9, 1, 4, 3, 8, 6, 5, 0}),
	}
	p := must(QAP(q, 0))
	lift := func(places []int) (x *mat.SymDense, cost float64) {
		z := make([]float64, 10)
		z[0] = 1
		for i, u := range places {
			z[1+3*i+u] = 1
			for j, v := range places {
				cost += q.Flow.At(i, j) * q.Distance.At(u, v)
			}
		}
		return gram(z), cost
	}
	for k := range 27 {
		places := digits(k, []int{3, 3, 3})
		if x, cost := lift(places); arrangements(slices.Sorted(slices.Values(places))) == 6 {
			assertFeasible(t, p, x, cost)
		} else {
			assertInfeasible(t, p, x)
		}
	}
	assertInfeasible(t, p, gram(append([]float64{1}, slices.Repeat([]float64{1.0 / 3}, 9)...)))
}

func TestRankOneAtUnitVectors(t *testing.T) {
	shape := []int{2, 3, 3, 4}
	tensor := must(GaussianTensor(shape, 1, 0))
	x := [][]float64{{0.6, -0.8}, {2.0 / 7, 3.0 / 7, -6.0 / 7}, {1.0 / 9, -4.0 / 9, 8.0 / 9}}
	z, contracted := make([]float64, 18), make([]float64, 4)
	for k, value := range tensor.Entries {
		i := digits(k, shape)
		z[k/4] = x[0][i[0]] * x[1][i[1]] * x[2][i[2]]
		contracted[i[3]] += value * z[k/4]
	}
	p := must(RankOne(tensor, 0))
	assertFeasible(t, p, gram(z), -floats.Dot(contracted, contracted))
	z[0], z[17] = z[17], z[0]
	assertInfeasible(t, p, gram(z))
	assertOrthogonalRows(t, p, 3*6*6-1)
}

func TestSymmetricRankOneAtAUnitVector(t *testing.T) {
	x := []float64{2.0 / 7, 3.0 / 7, -6.0 / 7}
	// The primal form has a constraint for each monomial of the even degree, but one.
	for order, primal := range map[int]int{2: 5, 3: 34, 4: 14, 5: 83} {
		shape := slices.Repeat([]int{3}, order)
		tensor, value := must(TangentTensor(shape, 0)), 0.0
		for k, term := range tensor.Entries {
			for _, i := range digits(k, shape) {
				term *= x[i]
			}
			value += term
		}
		y := slices.Clone(x)
		if order%2 == 1 {
			floats.Scale(math.Sqrt(float64(order)/float64(order+1)), y)
			y = append(y, math.Sqrt(1/float64(order+1)))
		}
		var z []float64
		for _, factors := range multisets(len(y), (order+1)/2) {
			product := math.Sqrt(arrangements(factors))
			for _, i := range factors {
				product *= y[i]
			}
			z = append(z, product)
		}
		p := must(SymmetricRankOne(tensor, 0))
		assertFeasible(t, p, gram(z), -value)
		assertOrthogonalRows(t, p, primal)
	}
}

// assertOrthogonalRows checks that the constraints after the trace are orthogonal, and so independent,
// and that they leave as many degrees of freedom as the primal form has constraints.
func assertOrthogonalRows(t *testing.T, p *model.Problem, primal int) {
	t.Helper()
	b, m := &p.Blocks[0], len(p.RHS)
	if free := b.N*(b.N+1)/2 - m; free != primal {
		t.Errorf("%d degrees of freedom, want %d", free, primal)
	}
	for row := 1; row < m; row++ {
		a := mat.NewSymDense(b.N, nil)
		for _, e := range b.A.Entries {
			if int(e.Row) == row {
				a.SetSym(int(e.I), int(e.J), e.Value)
			}
		}
		assertNear(t, "an inner product", floats.Norm(apply(b.A, m, a)[1:row], 1), 0)
	}
}

func TestDensityIntegratesTheModel(t *testing.T) {
	samples, err := MixtureSamples(6, 1, 3, 0)
	if err != nil {
		t.Fatal(err)
	}
	p := must(Density(t.Context(), samples, DensityModel{Bandwidth: 0.5, TraceWeight: 0.1, SquareWeight: 0.005}, 0))
	if err := p.Validate(); err != nil {
		t.Fatal(err)
	}
	kernel := func(x, y float64) float64 { return math.Exp(-4 * math.Pi * (x - y) * (x - y)) }
	k := mat.NewSymDense(6, nil)
	for i := range 36 {
		k.SetSym(i/6, i%6, kernel(samples.Data[i/6], samples.Data[i%6]))
	}
	for i := range 6 {
		k.SetSym(i, i, 1+jitter)
	}
	// The density (Σ w_i·κ(x, x_i))² is X = LᵀwwᵀL.
	w := []float64{1, -2, 0.5, 3, 1, -1}
	density := func(x float64) (root float64) {
		for i, sample := range samples.Data {
			root += w[i] * kernel(x, sample)
		}
		return root * root
	}
	var factor mat.Cholesky
	var r mat.VecDense
	factor.Factorize(k)
	r.MulVec(factor.RawU(), mat.NewVecDense(6, w))
	x, integral := gram(r.RawVector().Data), 0.0
	for step := -600; step <= 600; step++ {
		integral += density(float64(step)/100) / 100
	}
	assertNear(t, "the integral", apply(p.Blocks[0].A, 1, x)[0], integral)
	assertNear(t, "the trace penalty", apply(p.Blocks[0].C, 1, x)[0], 0.1*mat.Trace(x))
	for i, got := range apply(p.Terms[0].T[0], 6, x) {
		assertNear(t, "the density at a sample", got, density(samples.Data[i]))
	}
	likelihood, _ := p.Terms[0].At(math.E)
	penalty, _ := p.Terms[1].At(3)
	assertNear(t, "one sample's loss", likelihood, -1.0/6)
	assertNear(t, "one entry's penalty", penalty, 0.005*9)
}

func TestRandomCorrelationHasItsSpectrum(t *testing.T) {
	const n = 41
	c := randomCorrelation(newRand(1), n)
	c.MirrorLower()
	var eigen mat.EigenSym
	eigen.Factorize(mat.NewSymDense(n, c.Data), false)
	values := eigen.Values(nil)
	for k, value := range values {
		assertNear(t, "a diagonal entry", c.At(k, k), 1)
		assertNear(t, "an eigenvalue's share", value/values[n-1], math.Pow(10, float64(k)/10-4))
	}
}

func TestNoisyCorrelation(t *testing.T) {
	const n = 30
	target, weights, err := NoisyCorrelation(n, 1, 0)
	if err != nil {
		t.Fatal(err)
	}
	if new(mat.Cholesky).Factorize(mat.NewSymDense(n, target.Values)) {
		t.Error("the target is a correlation matrix already")
	}
	if patch, rest := slices.Max(weights.Values[:10*n]), slices.Max(weights.Values[10*n:]); patch <= 10 || rest > 10 {
		t.Errorf("the largest weights are %g in the patch and %g outside", patch, rest)
	}
	p := must(Correlation(target, weights, model.Huber, 0.1))
	assertFeasible(t, p, mat.NewSymDense(n, target.Values), 0)
	loss, _ := p.Terms[0].At(-1)
	assertNear(t, "the loss", loss, 0.095)
}

func TestRefusals(t *testing.T) {
	two := Table{N: 2, Values: []float64{1, -1, -1, 1}, Names: []string{"a", "b"}}
	swapped := Table{N: 2, Values: ones(4), Names: []string{"b", "a"}}
	for want, err := range map[string]error{
		"at least 2 vertices":    errorOf(RandomGraph(1, 0, 1, 0)),
		"from 0 to 9, not NaN":   errorOf(RandomGraph(10, math.NaN(), 1, 0)),
		"GiB of memory":          errorOf(RandomGraph(1e8, 6, 1, 1<<30)),
		"too many":               errorOf(CodeGraph("1dc.1099511627776", 0)),
		"power of two":           errorOf(CodeGraph("1dc.1000", 0)),
		"no code graph":          errorOf(CodeGraph("2dc.128", 0)),
		"3 equal parts":          errorOf(ClusteredGraph(10, 3, 0.2, 0.1, 1, 0)),
		"from 0 to 1":            errorOf(ClusteredGraph(10, 2, 20, 0.1, 1, 0)),
		"at least 2 parts":       errorOf(Equipartition(Graph{N: 4}, 0)),
		"to be bisected":         errorOf(Bisection(Graph{N: 1})),
		"two or more sides":      errorOf(GaussianTensor([]int{4}, 1, 0)),
		"6 entries, but 5":       errorOf(NewTensor([]int{2, 3}, ones(5))),
		"equal sides":            errorOf(SymmetricRankOne(Tensor{[]int{2, 3}, ones(6)}, 0)),
		"bandwidth":              errorOf(Density(t.Context(), dense.New(2, 2), DensityModel{Bandwidth: -1}, 0)),
		"not negative":           errorOf(Density(t.Context(), dense.New(2, 2), DensityModel{Bandwidth: 1, TraceWeight: -1}, 0)),
		"positive delta":         errorOf(Correlation(two, Table{}, model.Huber, 0)),
		"weights have order 1":   errorOf(Correlation(two, Table{N: 1, Values: ones(1)}, model.Square, 0)),
		"column 2 is negative":   errorOf(Correlation(two, two, model.Square, 0)),
		"variables differently,": errorOf(Correlation(two, swapped, model.Square, 0)),
	} {
		assertError(t, err, want)
	}
}

func errorOf[T Graph | Tensor | Table | Assignment | *model.Problem](_ T, err error) error {
	return err
}
