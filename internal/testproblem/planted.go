package testproblem

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// Shape is the kind and size of a block.
type Shape model.Cone

// Planted draws a complementary pair X, S and multipliers y, then m sparse constraints, and sets
// b = A(X) and C = S + A*(y). The first constraint is a trace, so the cones' part of X is bounded.
func Planted(seed uint64, m int, shapes ...Shape) Case {
	rng := rand.New(rand.NewPCG(seed, 1))
	p := &model.Problem{RHS: make([]float64, m)}
	sol := &model.Solution{Y: normal(rng, m)}
	name := fmt.Sprintf("planted-%d", seed)
	for _, shape := range shapes {
		x, slack := complementaryPair(rng, shape)
		block := model.Block{Kind: shape.Kind, N: shape.N, A: randomRows(rng, m, shape)}
		for _, e := range block.A.Entries {
			p.RHS[e.Row] += e.Value * valueAt(x, int(e.I), int(e.J))
			slack = append(slack, Entry(0, int(e.I), int(e.J), e.Value*sol.Y[e.Row]))
		}
		block.C = Sparse(slack...)
		p.Blocks, sol.Blocks = append(p.Blocks, block), append(sol.Blocks, x)
		name += fmt.Sprintf("-%s%d", shape.Kind, shape.N)
	}
	return Case{Name: name, Problem: p, Status: model.Optimal, Optimum: floats.Dot(p.RHS, sol.Y), Solution: sol}
}

// valueAt is what a coefficient at (i, j) multiplies.
func valueAt(x model.Factor, i, j int) float64 {
	if x.Rank == 0 {
		return x.Data[i]
	}
	value := floats.Dot(x.Data[i*x.Rank:][:x.Rank], x.Data[j*x.Rank:][:x.Rank])
	if i != j {
		return 2 * value
	}
	return value
}

func randomRows(rng *rand.Rand, m int, shape Shape) model.Map {
	var entries []model.Entry
	for i := range shape.N {
		onAxis := i == 0 || i == 1 && shape.Kind == model.Rotated
		if m > 0 && (onAxis || shape.Kind != model.SecondOrder && shape.Kind != model.Rotated) {
			entries = append(entries, Entry(0, i, i, 1))
		}
	}
	for row := 1; row < m; row++ {
		for range 2 + min(shape.N, 12)/2 {
			i, j := rng.IntN(shape.N), rng.IntN(shape.N)
			if shape.Kind != model.Semidefinite {
				j = i
			}
			entries = append(entries, Entry(row, i, j, rng.NormFloat64()))
		}
	}
	return Sparse(entries...)
}

// complementaryPair returns X in the cone and the entries of S in its dual, with ⟨X,S⟩ = 0 and
// X + S in the interior.
func complementaryPair(rng *rand.Rand, shape Shape) (model.Factor, []model.Entry) {
	if shape.Kind == model.Semidefinite {
		return matrixPair(rng, shape.N)
	}
	x, s := normal(rng, shape.N), make([]float64, shape.N)
	switch shape.Kind {
	case model.Nonnegative:
		for i := range x {
			x[i] = 0.5 + math.Abs(x[i])
			if i%3 != 0 {
				x[i], s[i] = 0, x[i]
			}
		}
	case model.SecondOrder:
		floats.ScaleTo(s, -1, x)
		x[0] = floats.Norm(x[1:], 2)
		s[0] = x[0]
	case model.Rotated:
		floats.ScaleTo(s, -1, x)
		x[0] = 1 + rng.Float64()
		x[1] = floats.Dot(x[2:], x[2:]) / (2 * x[0])
		s[0], s[1] = x[1], x[0]
	}
	entries := make([]model.Entry, shape.N)
	for i, v := range s {
		entries[i] = Entry(0, i, i, v)
	}
	return model.Factor{Data: x}, entries
}

// matrixPair returns X of rank at most 2, and for S the projector onto its null space.
func matrixPair(rng *rand.Rand, n int) (model.Factor, []model.Entry) {
	x := model.Factor{Rank: min(2, (n+1)/2)}
	x.Data = make([]float64, n*x.Rank)
	var entries []model.Entry
	for i := range n {
		entries = append(entries, Entry(0, i, i, 1))
	}
	var basis [][]float64
	for c := range x.Rank {
		u := normal(rng, n)
		for _, v := range basis {
			floats.AddScaled(u, -floats.Dot(u, v), v)
		}
		floats.Scale(1/floats.Norm(u, 2), u)
		basis = append(basis, u)
		entries = append(entries, Outer(0, -1, u)...)
		for i, v := range u {
			x.Data[i*x.Rank+c] = v * float64(1+c)
		}
	}
	return x, entries
}

func normal(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}
