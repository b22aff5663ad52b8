package kkt

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// DimacsOfSlack returns the third, fourth and sixth DIMACS errors when Z, row 0 of a map for each block,
// is given apart from y. The problem must be in standard form, with semidefinite and nonnegative blocks.
// Each block is formed in full.
func (c *Checker) DimacsOfSlack(ctx context.Context, sol *model.Solution, z []model.Map) (equations, cone, complementarity float64) {
	costs, dual := c.Dual(c.p.ZeroSolution(), false), c.Dual(sol, false)
	largest := 0.0
	for k, b := range c.blocks {
		given, x := make([]float64, b.Len()), sol.Blocks[k]
		if b.Kind != model.Semidefinite {
			for _, e := range z[k].Entries {
				given[e.I] = e.Value
			}
			largest = max(largest, floats.Norm(costs.Vector(k), math.Inf(1)))
			equations += floats.Distance(dual.Vector(k), given, 2)
			complementarity += floats.Dot(given, x.Data)
			cone = max(cone, -slices.Min(given))
			continue
		}
		for _, e := range z[k].Entries {
			given[int(e.I)*b.N+int(e.J)], given[int(e.J)*b.N+int(e.I)] = e.Value, e.Value
		}
		largest = max(largest, costs.Matrix(k).LargestEntry())
		equations += floats.Distance(dual.Matrix(k).Full(), given, 2)
		matrix, product := dense.View(b.N, b.N, b.N, given), make([]float64, len(x.Data))
		dense.Gemm(c.team, dense.NoTrans, dense.NoTrans, 1, matrix, x.Matrix(), 0, dense.View(b.N, x.Rank, x.Rank, product))
		complementarity += floats.Dot(product, x.Data)
		if values, err := dense.Eigenvalues(ctx, c.team, matrix); err == nil {
			cone = max(cone, -values[0])
		} else {
			cone = math.Inf(1)
		}
	}
	gapScale := 1 + math.Abs(c.Objective(sol.Blocks)) + math.Abs(floats.Dot(c.p.RHS, sol.Y))
	return measured(equations / (1 + largest)), measured(cone / (1 + largest)), measured(complementarity / gapScale)
}
