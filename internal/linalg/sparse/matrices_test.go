package sparse

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func newRand() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func patternOf(n int, edges [][2]int) Pattern {
	columns := make([][]int32, n)
	for _, e := range edges {
		j := min(e[0], e[1])
		columns[j] = append(columns[j], int32(max(e[0], e[1])))
	}
	p := Pattern{N: n, Ptr: []int{0}}
	for j, column := range columns {
		column = append(column, int32(j))
		slices.Sort(column)
		p.Index = append(p.Index, slices.Compact(column)...)
		p.Ptr = append(p.Ptr, len(p.Index))
	}
	return p
}

func randomEdges(n, count int) [][2]int {
	rng, edges := newRand(), make([][2]int, count)
	for k := range edges {
		edges[k] = [2]int{rng.IntN(n), rng.IntN(n)}
	}
	return edges
}

// gridEdges joins the neighbours in a grid with the given sides.
func gridEdges(sides ...int) (n int, edges [][2]int) {
	n = 1
	for _, side := range sides {
		n *= side
	}
	stride := 1
	for _, side := range sides {
		for v := range n {
			if v/stride%side > 0 {
				edges = append(edges, [2]int{v - stride, v})
			}
		}
		stride *= side
	}
	return n, edges
}

// cliqueEdges joins all pairs within each half-open range.
func cliqueEdges(ranges ...[2]int) (edges [][2]int) {
	for _, r := range ranges {
		for i := r[0]; i < r[1]; i++ {
			for j := r[0]; j < i; j++ {
				edges = append(edges, [2]int{i, j})
			}
		}
	}
	return edges
}

// lineGraph has a row for each edge, joined to the edges that share a vertex, after one full row.
func lineGraph(n int, edges [][2]int) Pattern {
	incident := make([][]int, n)
	var pairs [][2]int
	for k, e := range edges {
		pairs = append(pairs, [2]int{0, k + 1})
		for _, v := range e {
			for _, other := range incident[v] {
				pairs = append(pairs, [2]int{other, k + 1})
			}
			incident[v] = append(incident[v], k+1)
		}
	}
	return patternOf(len(edges)+1, pairs)
}

func eachPattern(t *testing.T, test func(t *testing.T, p Pattern)) {
	for name, p := range map[string]Pattern{
		"single":   patternOf(1, nil),
		"diagonal": patternOf(9, nil),
		"path":     patternOf(gridEdges(50)),
		"grid":     patternOf(gridEdges(17, 19)),
		"cube":     patternOf(gridEdges(7, 7, 8)),
		"forest":   patternOf(200, randomEdges(200, 120)),
		"random":   patternOf(400, randomEdges(400, 2000)),
		"full":     patternOf(70, randomEdges(70, 6000)),
		"cliques":  patternOf(520, cliqueEdges([2]int{0, 230}, [2]int{20, 250}, [2]int{240, 400}, [2]int{390, 520})),
		"line":     lineGraph(60, randomEdges(60, 300)),
	} {
		t.Run(name, func(t *testing.T) { test(t, p) })
	}
}

// eachEntry visits the lower triangle: entry k is in row i and column j.
func eachEntry(p Pattern, visit func(k, i, j int)) {
	for j := range p.N {
		for k := p.Ptr[j]; k < p.Ptr[j+1]; k++ {
			visit(k, int(p.Index[k]), j)
		}
	}
}

// dominantValues fills a pattern at random, with a positive diagonal that dominates each row.
func dominantValues(p Pattern) []float64 {
	rng, values := newRand(), make([]float64, len(p.Index))
	eachEntry(p, func(k, i, j int) {
		if i == j {
			values[k] += 0.1
			return
		}
		values[k] = rng.NormFloat64()
		values[p.Ptr[i]] += math.Abs(values[k])
		values[p.Ptr[j]] += math.Abs(values[k])
	})
	return values
}

func denseOf(p Pattern, values []float64, shift float64) *mat.SymDense {
	a := mat.NewSymDense(p.N, nil)
	eachEntry(p, func(k, i, j int) {
		a.SetSym(i, j, values[k])
		if i == j {
			a.SetSym(i, i, values[k]+shift)
		}
	})
	return a
}

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for k := range x {
		x[k] = rng.NormFloat64()
	}
	return x
}

func multiply(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

func assertClose(t *testing.T, what string, got, want []float64, tol float64) {
	t.Helper()
	for k := range want {
		if !(math.Abs(got[k]-want[k]) <= tol) {
			t.Fatalf("%s: entry %d is %g, want %g", what, k, got[k], want[k])
		}
	}
}

func assertPermutation(t *testing.T, order []int32, n int) {
	t.Helper()
	if !slices.Equal(slices.Sorted(slices.Values(order)), identity(n)) {
		t.Fatalf("not a permutation of %d: %v", n, order)
	}
}

func analyze(t testing.TB, p Pattern) *Symbolic {
	t.Helper()
	s, err := Analyze(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return s
}
