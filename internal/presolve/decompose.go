package presolve

import (
	"context"
	"fmt"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/kkt/spectrum"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/presolve/chordal"
)

const (
	// A block is decomposed from this order on, if its cliques have a root mean square size of at most
	// widestCliques, and of at most the order over leastCliques.
	leastChordalOrder, widestCliques, leastCliques = 100, 60, 8
)

// cliqueWork estimates, in nanoseconds, what a clique adds to an interior-point iteration: the calls, the
// matrices of its order, its part of the Schur complement, and the elimination of the rows that it does not
// share with its parent.
func cliqueWork(order, rows, shared float64) float64 {
	return 8000 + order*order*(60+0.4*order) + 5*rows*rows + 0.012*(rows*rows*rows-shared*shared*shared)
}

// decomposed is a sparse block as a tree of cliques.
type decomposed struct {
	*chordal.Tree
	embedding
	vertices, members [][]int32 // of each clique, with its separator first; members are indices of the block
	first             []int     // the number of the first entry that each clique owns, and then the count of all
}

// Decomposable is the number of coefficients and indices that Decompose would have to examine.
func Decomposable(p *model.Problem) (size int) {
	for k := range p.Blocks {
		size += sparseSize(p, k)
	}
	return size
}

// sparseSize is that number for one block, or zero if the block plainly has no small cliques.
func sparseSize(p *model.Problem, k int) int {
	b := &p.Blocks[k]
	if b.Kind != model.Semidefinite || b.N < leastChordalOrder || !p.Linear() || !movable(p, k) {
		return 0
	}
	size, widest := b.N, b.N*min(widestCliques, b.N/leastCliques)
	for _, m := range p.Maps(k) {
		if len(m.LowRank) > 0 || len(b.C.Entries) > widest {
			return 0
		}
		size += len(m.Entries)
	}
	return size
}

// Decompose returns the reduction with its sparse blocks replaced by their cliques, in each of the forms that can
// be built: dualised, and converted. They suit the methods that work on whole matrices.
func (r *Reduction) Decompose(ctx context.Context, team *par.Team, options Options) (forms []*Reduction) {
	for _, dualised := range [...]bool{true, false} {
		next := &reducer{Reduction: *r, Options: options, ctx: ctx, team: team}
		next.steps, next.Notes = slices.Clip(r.steps), slices.Clip(r.Notes)
		if !next.allows(Chordal) || dualised && !next.allows(Dualise) {
			continue
		}
		blocks := next.decompose(dualised)
		if blocks == nil {
			break
		}
		if !dualised {
			next.convert(blocks)
		} else if !next.dualiseCliques(blocks) {
			continue
		}
		forms = append(forms, &next.Reduction)
	}
	return forms
}

// CliqueWork estimates the nanoseconds of an interior-point iteration on the cliques, without building either
// form. It is zero if Decompose would find nothing.
func (r *Reduction) CliqueWork(ctx context.Context, options Options) (work float64) {
	next := &reducer{Reduction: Reduction{Problem: r.Problem}, Options: options, ctx: ctx}
	if !next.allows(Chordal) {
		return 0
	}
	for _, d := range next.decompose(true) {
		for c := 0; d != nil && c < len(d.Cliques); c++ {
			work += cliqueWork(float64(len(d.members[c])), float64(d.entries(len(d.vertices[c]))), float64(d.entries(len(d.Cliques[c].Separator))))
		}
	}
	return work
}

// decompose finds the cliques of each block, or returns nil if none has small ones.
func (r *reducer) decompose(dualised bool) []*decomposed {
	p := r.Problem
	blocks := make([]*decomposed, len(p.Blocks))
	cliques, largest, hermitian := 0, 0, 0
	for k, b := range p.Blocks {
		if sparseSize(p, k) == 0 {
			continue
		}
		if d := r.findCliques(b.N, p.Maps(k), dualised); d != nil {
			blocks[k], cliques, hermitian = d, cliques+len(d.Cliques), hermitian+int(d.parts)-1
			for _, members := range d.members {
				largest = max(largest, len(members))
			}
		}
	}
	if cliques == 0 {
		return nil
	}
	r.note("found %s written as real", hermitian, "Hermitian block")
	r.Notes = append(r.Notes, fmt.Sprintf("decomposed into %s of order up to %d", counted(cliques, "clique"), largest))
	return blocks
}

// findCliques returns nil unless the block's pattern has small cliques.
func (r *reducer) findCliques(n int, maps []*model.Map, dualised bool) *decomposed {
	embedded := embeddingOf(n, maps)
	parts, edges := int(embedded.parts), model.Map{}
	load := make([]float64, n/parts)
	for _, m := range maps {
		byRow(m, func(_ int, part model.Map) {
			for _, e := range part.Entries {
				u, _ := embedded.vertex(e.I)
				v, _ := embedded.vertex(e.J)
				edges.Entries = append(edges.Entries, model.Entry{I: min(u, v), J: max(u, v)})
				load[u] += 1 / float64(len(part.Entries))
				load[v] += 1 / float64(len(part.Entries))
			}
		})
	}
	width := float64(min(widestCliques, len(load)/leastCliques))
	tree, err := chordal.NewTree(r.ctx, spectrum.Pattern(len(load), []*model.Map{&edges}), float64(len(load))*width*width, chordal.Costs{
		Load:    load,
		Overlap: func(size int) float64 { return float64(embedded.entries(size)) },
		Clique: func(size int, rows, shared float64) float64 {
			if dualised {
				rows = float64(embedded.entries(size))
			}
			return cliqueWork(float64(parts*size), rows, shared)
		},
	})
	if err != nil || len(tree.Cliques) < 2 {
		return nil
	}
	d := &decomposed{Tree: tree, embedding: embedded, first: []int{0}}
	for k, c := range tree.Cliques {
		vertices := c.Vertices()
		d.vertices, d.members = append(d.vertices, vertices), append(d.members, embedded.indices(vertices))
		d.first = append(d.first, d.first[k]+d.entries(len(vertices))-d.entries(len(c.Separator)))
	}
	return d
}

// complete returns a factor that agrees with those of the cliques, going from the roots down. It destroys them.
func (d *decomposed) complete(n int, cliques []model.Factor) model.Factor {
	x := model.Factor{Rank: 1}
	for c, f := range cliques {
		x.Rank = max(x.Rank, f.Rank, len(d.Cliques[c].Separator)*int(d.parts))
	}
	x.Data = make([]float64, n*x.Rank)
	for c, f := range slices.Backward(cliques) {
		if f.Rank > 0 {
			chordal.Extend(x.Matrix(), f.Matrix(), d.members[c], len(d.Cliques[c].Separator)*int(d.parts))
		}
	}
	return x
}
