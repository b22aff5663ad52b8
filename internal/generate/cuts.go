package generate

import (
	"errors"
	"fmt"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// partition begins a problem with diag(X) = 1 whose cost is a multiple of the graph's Laplacian.
func partition(g Graph, multiple float64) *builder {
	b := newBuilder(g.N)
	degree := make([]float64, g.N)
	for _, e := range g.Edges {
		degree[e.From] += e.Weight
		degree[e.To] += e.Weight
	}
	b.C.Entries = make([]model.Entry, 0, g.N+len(g.Edges))
	edges := g.Edges
	for v := range g.N {
		b.addCost(v, v, multiple*degree[v])
		for ; len(edges) > 0 && int(edges[0].From) == v; edges = edges[1:] {
			b.addCost(v, int(edges[0].To), -multiple*edges[0].Weight)
		}
	}
	b.unitDiagonal()
	return b
}

// MaxCut is min ⟨−L/4, X⟩ with diag(X) = 1, whose value is minus a bound on the heaviest cut.
func MaxCut(g Graph) *model.Problem { return partition(g, -0.25).problem() }

// Bisection is min ⟨L/4, X⟩ with diag(X) = 1 and ⟨eeᵀ, X⟩ = 0, a bound on the lightest cut into halves.
func Bisection(g Graph) (*model.Problem, error) {
	if g.N < 2 {
		return nil, errors.New("a graph needs at least 2 vertices to be bisected")
	}
	b := partition(g, 0.25)
	b.A.LowRank = []model.RankOne{{Row: b.constrain(0), Weight: 1, Vector: ones(g.N)}}
	return b.problem(), nil
}

// Equipartition is min ⟨L, X⟩ with diag(X) = 1, X·e = 0 and X ≥ −1/(parts − 1). A split into equal
// parts has X = 1 within a part and the bound elsewhere, and costs 2·parts/(parts − 1) times its cut.
func Equipartition(g Graph, parts int) (*model.Problem, error) {
	if err := checkParts(g.N, parts); err != nil {
		return nil, err
	}
	b := partition(g, 1)
	b.Face = [][]float64{ones(g.N)}
	b.Lower = model.Field{-1 / float64(parts-1)}
	return b.problem(), nil
}

func checkParts(n, parts int) error {
	if parts < 2 {
		return fmt.Errorf("there must be at least 2 parts, not %d", parts)
	}
	if n < parts || n%parts != 0 {
		return fmt.Errorf("%d vertices cannot be split into %d equal parts", n, parts)
	}
	return nil
}

// Theta is min ⟨−eeᵀ, X⟩ with trace 1 and X = 0 on the edges, whose value is minus Lovász's number.
// With nonnegative it also has X ≥ 0, which gives Schrijver's. Weights are ignored.
func Theta(g Graph, nonnegative bool) *model.Problem {
	b := newBuilder(g.N)
	b.C.LowRank = []model.RankOne{{Weight: -1, Vector: ones(g.N)}}
	b.unitTrace()
	for _, e := range g.Edges {
		b.constrain(0)
		b.add(int(e.From), int(e.To), 1)
	}
	if nonnegative {
		b.Lower = model.Field{0}
	}
	return b.problem()
}
