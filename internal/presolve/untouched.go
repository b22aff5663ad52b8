package presolve

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/cone"
	"github.com/sdpfplus/sdpfplus/internal/kkt/spectrum"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// A cost that is outside its cone by less than this share of its norm is taken to be inside.
	costRounding = 1e-12
	// descentOrder is the largest matrix that is diagonalised for a direction of descent.
	descentOrder = 1500
)

// removeUntouched settles the variables that are in no constraint. They are zero if their cost is in
// the dual cone; otherwise the problem is unbounded along them.
func (r *reducer) removeUntouched() {
	p := r.Problem
	labels, count := make([][]label, len(p.Blocks)), 0
	for k := range p.Blocks {
		if !movable(p, k) {
			continue
		}
		idle := idleIndices(&p.Blocks[k], p.Maps(k)[mapA:])
		if len(idle) == 0 {
			continue
		}
		descent, known := r.descent(&p.Blocks[k], idle)
		if descent != nil {
			ray := p.ZeroSolution()
			ray.Blocks[k].Data = descent
			r.prove(model.DualInfeasible, ray, "the objective falls along a variable that is in no constraint")
			return
		}
		if known {
			for _, i := range idle {
				newLabels(p, labels, k)[i] = removed
			}
			count += len(idle)
		}
	}
	if count == 0 {
		return
	}
	if a := rearrange(p, nil, labels); a.usable() {
		r.advance(a.to, a)
		r.note("fixed at zero %s in no constraint", count, "variable")
	}
}

// idleIndices lists the scalars that the maps leave alone, or all of any other block if they leave all
// of it alone.
func idleIndices(b *model.Block, maps []*model.Map) (idle []int) {
	scalars := b.Kind == model.Nonnegative || b.Kind == model.Free
	if !scalars && slices.ContainsFunc(maps, func(m *model.Map) bool { return !m.Empty() }) {
		return nil
	}
	for i, uses := range countUses(b.N, maps) {
		if uses == 0 {
			idle = append(idle, i)
		}
	}
	return idle
}

// descent returns a vector or a one-column factor, on the idle indices, of negative cost. It is nil if
// there is none, or if that is not known.
func (r *reducer) descent(b *model.Block, idle []int) (direction []float64, known bool) {
	if b.Kind == model.Semidefinite {
		return r.matrixDescent(b)
	}
	cost, direction := make([]float64, b.N), make([]float64, b.N)
	for _, e := range b.C.Entries {
		cost[e.I] = e.Value
	}
	for _, i := range idle {
		direction[i] = -cost[i]
	}
	size := vec.Norm(direction)
	cone.Project(b.Kind, direction)
	if vec.Norm(direction) <= costRounding*size {
		return nil, true
	}
	return direction, true
}

func (r *reducer) matrixDescent(b *model.Block) (direction []float64, known bool) {
	if b.C.Empty() {
		return nil, true
	}
	cost := spectrum.NewLayout(b.N, []*model.Map{&b.C}, false).Assemble(r.team, [][]float64{{1}}, nil)
	rounding := costRounding * math.Sqrt(cost.SquaredNorm())
	if cost.Factorable(r.ctx, 0) && cost.Above(r.ctx, rounding) {
		return nil, true
	}
	if b.N > descentOrder {
		return nil, false
	}
	_, vectors, err := dense.EigenBelow(r.ctx, r.team, dense.View(b.N, b.N, b.N, cost.Full()).Clone(), 0, 1)
	if err != nil || vectors.Rows == 0 {
		return nil, false
	}
	return vectors.Row(0), true
}

// countUses counts the coefficients of each entry of a vector block.
func countUses(n int, maps []*model.Map) []int32 {
	uses := make([]int32, n)
	for _, m := range maps {
		for _, e := range m.Entries {
			uses[e.I]++
		}
	}
	return uses
}
