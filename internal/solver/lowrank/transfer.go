package lowrank

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/cone"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
)

// Export returns a copy of the iterate in the model's units.
func (p *Problem) Export(it Iterate) *model.Solution {
	source := p.Source
	out := &model.Solution{Blocks: p.Space.Export(source, it.X, nil), Y: make([]float64, len(it.Y))}
	vec.Mul(out.Y, it.Y, p.RowScale)
	for k := range source.Blocks {
		if kind := source.Blocks[k].Kind; kind == model.SecondOrder || kind == model.Rotated {
			cone.Project(kind, out.Blocks[k].Data)
		}
	}
	p.Objective.EachMultiplier(out, func(stored *[]float64, ours []float64) { *stored = slices.Clone(ours) })
	for _, b := range p.Space.Blocks {
		if b.Pin == nil || !b.Pin.Leading {
			continue
		}
		if out.Identity == nil {
			out.Identity = make([][]float64, len(source.Blocks))
		}
		lamk := dense.New(len(b.Pin.Rows), len(b.Pin.Rows))
		for _, e := range b.Pin.Entries {
			lamk.Set(int(e.J), int(e.I), it.Y[e.Row]*e.Value/(b.Scale[e.I]*b.Scale[e.J]))
		}
		lamk.MirrorLower()
		out.Identity[b.Source] = lamk.Data
	}
	return out
}

// Import lays points out for the solution's ranks, takes its set multipliers, and returns it scaled.
func (p *Problem) Import(solution model.Solution) Iterate {
	ranks := make([]int, len(p.Space.Blocks))
	for k, b := range p.Space.Blocks {
		ranks[k] = max(solution.Blocks[b.Source].Rank, b.LeastRank)
	}
	p.Space.SetRanks(ranks)
	it := Iterate{X: p.Space.New(), Y: make([]float64, len(p.B))}
	for i, y := range solution.Y {
		it.Y[i] = y / p.RowScale[i]
	}
	for k, f := range solution.Blocks {
		first := p.Space.Place[k]
		if p.Source.Blocks[k].Kind == model.Semidefinite {
			p.importFactor(&p.Space.Blocks[first], it.X, f)
			continue
		}
		for i, value := range f.Data {
			value /= p.Space.ScalarScale[first+i]
			if first < p.Space.Squares {
				value = math.Sqrt(max(0, value))
			}
			it.X[p.Space.ScalarOffset+first+i] = value
		}
	}
	p.Objective.EachMultiplier(&solution, func(stored *[]float64, ours []float64) { copy(ours, *stored) })
	p.recoverConeMultipliers(it)
	return it
}

func (p *Problem) importFactor(b *layout.Block, x []float64, f model.Factor) {
	from, to := f.Matrix(), b.Matrix(x)
	for i, scale := range b.Scale {
		vec.Scale(to.Row(i)[:f.Rank], 1/scale, from.Row(i))
	}
	if b.Face.Rows > 0 {
		p.Space.Thin.Leave(b.Face, to.Data, b.Width)
	}
	b.Repin(x, p.Noise)
}

func (p *Problem) recoverConeMultipliers(it Iterate) {
	m, all := len(p.B), p.NewRows()
	image := func() []float64 {
		p.Both().Image(all, it.X)
		return all[m:]
	}
	p.Objective.RecoverConeMultipliers(image, func(weights []float64) []float64 {
		vec.Scale(all[:m], -1, it.Y)
		copy(all[m:], weights)
		p.Both().Load(all)
		return p.Both().ScalarValues()
	})
}
