package testproblem

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// Synchronisation is rotation averaging: it has n identity blocks of order d on the diagonal, with a row
// for each entry of their upper triangles. Its slack is the connection Laplacian of random orthogonal
// matrices on a graph with small cliques, so that they are the only solution.
func Synchronisation(seed uint64, n, d int) Case {
	rng := rand.New(rand.NewPCG(seed, 2))
	var r [][]float64
	for range n {
		r = append(r, orthogonal(rng, d)...)
	}
	var rows [][]model.Entry
	for i := range n * d {
		for j := i; j < (i/d+1)*d; j++ {
			rows = append(rows, []model.Entry{Entry(len(rows), i, j, 1)})
		}
	}
	return connection(fmt.Sprintf("synchronisation-%d-%dx%d", seed, n, d), rng, r, rows, func(v, part int) int { return v*d + part })
}

// Phases is the synchronisation of n complex numbers of modulus one, with its Hermitian matrix written as a real
// one. The imaginary indices come last, or if interleaved in every other place.
func Phases(seed uint64, n int, interleaved bool) Case {
	rng, index := rand.New(rand.NewPCG(seed, 3)), func(v, part int) int { return v + part*n }
	if interleaved {
		index = func(v, part int) int { return 2*v + part }
	}
	r, rows := make([][]float64, 2*n), make([][]model.Entry, n)
	for v := range n {
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		re, im := index(v, 0), index(v, 1)
		r[re], r[im] = []float64{cos, -sin}, []float64{sin, cos}
		rows[v] = []model.Entry{Entry(v, re, re, 1), Entry(v, im, im, 1)}
	}
	return connection(fmt.Sprintf("phases-%d-interleaved-%t", seed, interleaved), rng, r, rows, index)
}

// connection plants the factor r, whose rows at each vertex are orthonormal, under constraints on the diagonal blocks.
func connection(name string, rng *rand.Rand, r [][]float64, rows [][]model.Entry, index func(vertex, part int) int) Case {
	d := len(r[0])
	p, sol := &model.Problem{RHS: make([]float64, len(rows))}, &model.Solution{Y: normal(rng, len(rows))}
	var a, c []model.Entry
	for _, row := range rows {
		for _, e := range row {
			a, c = append(a, e), append(c, Entry(0, int(e.I), int(e.J), e.Value*sol.Y[e.Row]))
			if e.I == e.J {
				p.RHS[e.Row] += e.Value
			}
		}
	}
	for _, edge := range twoTree(rng, len(r)/d) {
		for s := range d {
			i, j := index(edge[0], s), index(edge[1], s)
			c = append(c, Entry(0, i, i, 1), Entry(0, j, j, 1))
			for t := range d {
				c = append(c, Entry(0, i, index(edge[1], t), -floats.Dot(r[i], r[index(edge[1], t)])))
			}
		}
	}
	p.Blocks = []model.Block{{Kind: model.Semidefinite, N: len(r), A: Sparse(a...), C: Sparse(c...)}}
	sol.Blocks = []model.Factor{{Rank: d, Data: slices.Concat(r...)}}
	return Case{Name: name, Problem: p, Status: model.Optimal, Optimum: floats.Dot(p.RHS, sol.Y), Solution: sol}
}

// twoTree joins each new vertex to both ends of a random edge.
func twoTree(rng *rand.Rand, n int) [][2]int {
	edges := [][2]int{{0, 1}}
	for v := 2; v < n; v++ {
		base := edges[rng.IntN(len(edges))]
		edges = append(edges, [2]int{base[0], v}, [2]int{base[1], v})
	}
	return edges
}

// orthogonal returns the rows of a random orthogonal matrix.
func orthogonal(rng *rand.Rand, d int) (rows [][]float64) {
	for range d {
		u := normal(rng, d)
		for _, v := range rows {
			floats.AddScaled(u, -floats.Dot(u, v), v)
		}
		floats.Scale(1/floats.Norm(u, 2), u)
		rows = append(rows, u)
	}
	return rows
}
