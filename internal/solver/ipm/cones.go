package ipm

import (
	"context"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/normal"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/psd"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/standard"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/twofold"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/vector"
)

// cones applies each operation to all the cones of a form. Large semidefinite blocks take turns with
// the whole team; the others are dealt out, once, to its parts.
type cones struct {
	team    *par.Team
	vectors *vector.Cones
	blocks  []*psd.Block

	large   []*psd.Block
	dealt   [][]*psd.Block // for each part
	whole   *psd.Worker
	workers []*psd.Worker
	results []float64 // for each part

	work, assemblyWork float64 // of an iteration without the Schur complement, and of the blocks' part in that
	recentreWork       float64 // zero unless the scaling is symmetric
}

func newCones(ctx context.Context, team *par.Team, f *standard.Form) *cones {
	parts := team.Size()
	c := &cones{
		team: team, vectors: vector.New(f), blocks: make([]*psd.Block, len(f.Matrices)),
		whole: &psd.Worker{Ctx: ctx, Team: team}, results: make([]float64, parts),
	}
	for range parts {
		c.workers = append(c.workers, &psd.Worker{Ctx: ctx})
	}
	c.plan(f, func(k int) { c.blocks[k] = psd.New(ctx, &f.Matrices[k], &f.At) })
	return c
}

// plan prepares each block, and then shares out the work on them.
func (c *cones) plan(f *standard.Form, prepare func(block int)) {
	parts, assembly := c.team.Size(), make([]float64, len(c.blocks))
	c.team.Each(len(c.blocks), func(k, _ int) {
		prepare(k)
		assembly[k] = c.blocks[k].Share(parts)
	})
	c.work, c.assemblyWork, c.large, c.dealt = 0, 0, nil, make([][]*psd.Block, parts)
	for k, b := range c.blocks {
		c.work, c.assemblyWork = c.work+b.Work(), c.assemblyWork+assembly[k]
	}
	c.deal(c.work)
	c.work += vectorWork(f.Vectors(), len(f.Cones)-1, len(f.A.Index))
}

// chooseScaling makes all blocks symmetric if that costs little beside the Schur complement, and fits in so many bytes.
func (c *cones) chooseScaling(f *standard.Form, factorWork float64, fits func(bytes float64) bool) {
	var work, extra, bytes float64
	for _, b := range c.blocks {
		work += psd.SymmetricWork(b.N)
		extra += psd.Work(b.N, b.N*b.N) - b.Work()
		bytes += 8 * 6 * float64(b.N*b.N)
	}
	if work > 0 && work+extra < symmetricShare*(factorWork+2*c.assemblyWork) && fits(bytes) {
		c.recentreWork = work
		c.plan(f, func(k int) { c.blocks[k].MakeSymmetric() })
	}
}

// deal gives the largest blocks to the team until the rest can be dealt out evenly.
func (c *cones) deal(total float64) {
	const imbalance = 1.25 // tolerated, since a team is less efficient than threads that work alone
	sorted := slices.Clone(c.blocks)
	slices.SortStableFunc(sorted, func(a, b *psd.Block) int { return b.N - a.N })
	for len(sorted) > 0 && c.team != nil && sorted[0].N >= teamOrder && sorted[0].Work() > imbalance*total/float64(len(c.dealt)) {
		total -= sorted[0].Work()
		c.large, sorted = append(c.large, sorted[0]), sorted[1:]
	}
	loads := make([]float64, len(c.dealt))
	for _, b := range sorted {
		part := slices.Index(loads, slices.Min(loads))
		c.dealt[part], loads[part] = append(c.dealt[part], b), loads[part]+b.Work()
	}
}

// fold passes a value through task for every semidefinite block, and returns the least of the
// threads' results.
func (c *cones) fold(value float64, task func(b *psd.Block, w *psd.Worker, value float64) float64) float64 {
	for _, b := range c.large {
		value = task(b, c.whole, value)
	}
	if len(c.large) == len(c.blocks) {
		return value
	}
	c.team.Run(func(part int) {
		result := value
		for _, b := range c.dealt[part] {
			result = task(b, c.workers[part], result)
		}
		c.results[part] = result
	})
	return slices.Min(c.results)
}

func (c *cones) each(task func(b *psd.Block, w *psd.Worker)) {
	c.fold(0, func(b *psd.Block, w *psd.Worker, _ float64) float64 { task(b, w); return 0 })
}

func (c *cones) all(test func(b *psd.Block, w *psd.Worker) bool) bool {
	return c.fold(1, func(b *psd.Block, w *psd.Worker, passed float64) float64 {
		if passed == 0 || !test(b, w) {
			return 0
		}
		return 1
	}) == 1
}

func own[E float64 | twofold.Number](b *psd.Block, v []E) []E { return v[b.First:b.End()] }

// assemble forms the Schur complement A·H·Aᵀ.
func (c *cones) assemble(system *normal.System) {
	c.team.Run(func(part int) {
		system.Clear(part, c.team.Size())
		for k, b := range c.blocks {
			b.Assemble(c.workers[part], part, system.Clique(k))
		}
	})
	system.AddColumns(c.whole.Ctx, c.team, c.vectors.Weights)
}

// preview writes the slots of the primal direction that goes with ds.
func (c *cones) preview(aim standard.Aim, ds, dx []float64) {
	c.vectors.Direction(aim, ds, dx)
	c.each(func(b *psd.Block, w *psd.Worker) { b.Preview(w, aim, own(b, ds), own(b, dx)) })
}

// commit is preview that also sets the blocks' dX. If the aim is linear, dx has the change in the
// vector slots and the new value in the others.
func (c *cones) commit(aim standard.Aim, ds, dx []float64) {
	c.vectors.Direction(aim, ds, dx)
	c.each(func(b *psd.Block, w *psd.Worker) { b.Commit(w, aim, own(b, ds), own(b, dx)) })
}

func (c *cones) remember(weight float64, d *direction) {
	c.vectors.Remember(weight, d.x, d.s)
	c.each(func(b *psd.Block, w *psd.Worker) { b.Remember(w, weight, own(b, d.s)) })
}

func (c *cones) recentre(primal, dual float64, d *direction, correction func(product float64) float64) {
	c.vectors.Recentre(primal, dual, d.x, d.s, correction)
	c.each(func(b *psd.Block, w *psd.Worker) { b.Recentre(w, primal, dual, own(b, d.s), correction) })
}

// boundary returns the steps, up to limit, at which the direction leaves the cones.
func (c *cones) boundary(at *point, d *direction, limit, accuracy float64) (primal, dual float64) {
	primal = c.fold(c.vectors.Step(limit, at.x, d.x), func(b *psd.Block, w *psd.Worker, limit float64) float64 {
		return b.PrimalStep(w, limit, accuracy)
	})
	dual = c.fold(c.vectors.Step(limit, at.s, d.s), func(b *psd.Block, w *psd.Worker, limit float64) float64 {
		return b.DualStep(w, limit, accuracy, own(b, at.s), own(b, d.s))
	})
	return primal, dual
}
