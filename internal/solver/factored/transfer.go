package factored

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/cone"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// export writes x in the model's units, reusing the factors' storage if there is any.
func (s *Space) export(p *model.Problem, x []float64, factors []model.Factor) []model.Factor {
	if factors == nil {
		factors = make([]model.Factor, len(p.Blocks))
	}
	for k := range p.Blocks {
		f, first := &factors[k], s.place[k]
		if p.Blocks[k].Kind == model.Semidefinite {
			b := &s.Blocks[first]
			f.Rank, f.Data = b.Rank, vec.Resize(f.Data, b.N*b.Rank)
			from, to := b.Matrix(x), f.Matrix()
			for i, scale := range b.scale {
				vec.Scale(to.Row(i), scale, from.Row(i))
			}
			continue
		}
		f.Data = vec.Resize(f.Data, p.Blocks[k].N)
		for i := range f.Data {
			value := x[s.ScalarOffset+first+i]
			if first < s.Squares {
				value *= value
			}
			f.Data[i] = value * s.scalarScale[first+i]
		}
	}
	return factors
}

// Export returns a copy of the iterate in the model's units.
func (p *Problem) Export(it Iterate) *model.Solution {
	source := p.Source
	out := &model.Solution{Blocks: p.export(source, it.X, nil), Y: make([]float64, len(it.Y))}
	vec.Mul(out.Y, it.Y, p.rowScale)
	for k := range source.Blocks {
		if kind := source.Blocks[k].Kind; kind == model.SecondOrder || kind == model.Rotated {
			cone.Project(kind, out.Blocks[k].Data)
		}
	}
	p.eachSetMultiplier(out, func(stored *[]float64, ours []float64) { *stored = slices.Clone(ours) })
	for _, b := range p.Blocks {
		if b.pin == nil || !b.pin.leading {
			continue
		}
		if out.Identity == nil {
			out.Identity = make([][]float64, len(source.Blocks))
		}
		lamk := dense.New(len(b.pin.rows), len(b.pin.rows))
		for _, e := range b.pin.entries {
			lamk.Set(int(e.J), int(e.I), it.Y[e.Row]*e.Value/(b.scale[e.I]*b.scale[e.J]))
		}
		lamk.MirrorLower()
		out.Identity[b.source] = lamk.Data
	}
	return out
}

// eachSetMultiplier pairs each place for a set's multiplier in the solution with the objective's own.
func (p *Problem) eachSetMultiplier(solution *model.Solution, visit func(stored *[]float64, ours []float64)) {
	bound := func(block int, ours []float64) {
		if solution.Bound == nil {
			solution.Bound = make([][]float64, len(p.Source.Blocks))
		}
		visit(&solution.Bound[block], ours)
	}
	for _, set := range p.Objective.sets {
		switch set.role {
		case inequalityRole:
			visit(&solution.Inequality, set.multipliers)
		case conicRole:
			visit(&solution.Conic, set.multipliers)
		case boundRole:
			bound(set.block, set.multipliers)
		}
	}
	for _, term := range p.Objective.entry {
		for block, ours := range term.multipliers() {
			bound(block, ours)
		}
	}
}

// Import lays points out for the solution's ranks, takes its set multipliers, and returns it scaled.
func (p *Problem) Import(solution model.Solution) Iterate {
	ranks := make([]int, len(p.Blocks))
	for k, b := range p.Blocks {
		ranks[k] = solution.Blocks[b.source].Rank
		if b.pin != nil {
			ranks[k] = max(ranks[k], len(b.pin.rows))
		}
	}
	p.setRanks(ranks)
	it := Iterate{X: p.New(), Y: make([]float64, len(p.B))}
	for i, y := range solution.Y {
		it.Y[i] = y / p.rowScale[i]
	}
	for k, f := range solution.Blocks {
		first := p.place[k]
		if p.Source.Blocks[k].Kind == model.Semidefinite {
			p.importFactor(&p.Blocks[first], it.X, f)
			continue
		}
		for i, value := range f.Data {
			value /= p.scalarScale[first+i]
			if first < p.Squares {
				value = math.Sqrt(max(0, value))
			}
			it.X[p.ScalarOffset+first+i] = value
		}
	}
	p.eachSetMultiplier(&solution, func(stored *[]float64, ours []float64) { copy(ours, *stored) })
	p.recoverConeMultipliers(it)
	return it
}

func (p *Problem) importFactor(b *Block, x []float64, f model.Factor) {
	from, to := f.Matrix(), b.Matrix(x)
	for i, scale := range b.scale {
		vec.Scale(to.Row(i)[:f.Rank], 1/scale, from.Row(i))
	}
	if b.face.Rows > 0 {
		p.thin.leave(b.face, to.Data, b.Width)
	}
	b.repin(x, p.Noise)
}

// recoverConeMultipliers sets the multiplier of each second-order block to its dual slack.
func (p *Problem) recoverConeMultipliers(it Iterate) {
	o, m := p.Objective, len(p.B)
	if !slices.ContainsFunc(o.sets, func(set *setRows) bool { return set.role == blockConeRole }) {
		return
	}
	image, weights := p.newRows(), p.newRows()
	p.Both().Image(image, it.X)
	vec.Scale(weights[:m], -1, it.Y)
	o.OfImage(image[m:], weights[m:])
	for _, set := range o.sets {
		vec.Scale(weights[m+set.first:][:len(set.multipliers)], -1, set.multipliers)
	}
	p.Both().Load(weights)
	for _, set := range o.sets {
		if set.role != blockConeRole {
			continue
		}
		for i := range set.multipliers {
			scalar := p.place[set.block] + i
			set.multipliers[i] = p.Both().scalarValues()[scalar] / p.scalarScale[scalar]
		}
		set.project(set.multipliers)
	}
}
