package presolve

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/kkt/spectrum"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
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

// chordalStep gives each clique of a sparse block a matrix of its own, and adds rows that make a clique agree
// with its parent on their separator (the conversion of Fukuda, Kojima, Murota and Nakata). S is the sum of
// the cliques' slacks, in which those rows cancel, and X is a completion of their matrices.
type chordalStep struct {
	before, after *model.Problem
	homes         []int // each block's new number, or that of its first clique
	blocks        []*decomposed
}

type decomposed struct {
	*chordal.Tree
	embedding
	indices [][]int32 // of each clique, with its separator first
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

func (r *reducer) decompose() {
	p := r.Problem
	s := &chordalStep{before: p, homes: make([]int, len(p.Blocks)), blocks: make([]*decomposed, len(p.Blocks))}
	cliques, largest, hermitian := 0, 0, 0
	for k, b := range p.Blocks {
		if sparseSize(p, k) == 0 {
			continue
		}
		if d := r.findCliques(b.N, p.Maps(k)); d != nil {
			s.blocks[k], cliques, hermitian = d, cliques+len(d.Cliques), hermitian+int(d.parts)-1
			for _, indices := range d.indices {
				largest = max(largest, len(indices))
			}
		}
	}
	if cliques == 0 {
		return
	}
	s.build()
	r.advance(s.after, s)
	r.note("found %s written as real", hermitian, "Hermitian block")
	r.Notes = append(r.Notes, fmt.Sprintf("decomposed into %s of order up to %d", counted(cliques, "clique"), largest))
}

// findCliques returns nil unless the block's pattern has small cliques.
func (r *reducer) findCliques(n int, maps []*model.Map) *decomposed {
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
		Load: load,
		Overlap: func(size int) float64 {
			if parts == 2 {
				return float64(size * size)
			}
			return float64(size * (size + 1) / 2)
		},
		Clique: func(size int, rows, shared float64) float64 { return cliqueWork(float64(parts*size), rows, shared) },
	})
	if err != nil || len(tree.Cliques) < 2 {
		return nil
	}
	d := &decomposed{Tree: tree, embedding: embedded}
	for _, c := range tree.Cliques {
		d.indices = append(d.indices, embedded.indices(c.Vertices()))
	}
	return d
}

func (s *chordalStep) build() {
	p, q := s.before, shallowCopy(s.before)
	q.Blocks, q.RHS = nil, slices.Clone(p.RHS)
	for k, d := range s.blocks {
		s.homes[k] = len(q.Blocks)
		if d == nil {
			q.Blocks = append(q.Blocks, p.Blocks[k])
			continue
		}
		for _, indices := range d.indices {
			q.Blocks = append(q.Blocks, model.Block{Kind: model.Semidefinite, N: len(indices)})
		}
		cliques := q.Blocks[s.homes[k]:]
		for t, m := range p.Maps(k) {
			for _, e := range m.Entries {
				u, _ := d.vertex(e.I)
				v, _ := d.vertex(e.J)
				c := d.Holder(u, v)
				target := [...]*model.Map{&cliques[c].C, &cliques[c].A, &cliques[c].B, &cliques[c].H}[t]
				e.I, e.J = int32(slices.Index(d.indices[c], e.I)), int32(slices.Index(d.indices[c], e.J))
				target.Entries = append(target.Entries, e)
			}
		}
		q.RHS = append(q.RHS, make([]float64, d.addOverlaps(cliques, int32(len(q.RHS))))...)
		for c := range cliques {
			for _, m := range q.Maps(s.homes[k] + c) {
				m.Canonicalize()
			}
		}
	}
	s.after = q
}

// addOverlaps adds the rows that make the cliques agree, from the given one on, and returns their number. Of a
// Hermitian block only the parts A and B need agree, which takes half as many.
func (d *decomposed) addOverlaps(cliques []model.Block, first int32) int {
	row := first
	for c, clique := range d.Cliques {
		shared := int32(len(clique.Separator))
		inParent := make([]int32, shared*d.parts)
		for a := range inParent {
			inParent[a] = int32(slices.Index(d.indices[clique.Parent], d.indices[c][a]))
		}
		agree := func(i, j int32, value float64) {
			own, parent := &cliques[c].A, &cliques[clique.Parent].A
			own.Entries = append(own.Entries, entryOf(row, i, j, value))
			parent.Entries = append(parent.Entries, entryOf(row, inParent[i], inParent[j], -value))
		}
		for u := range shared {
			for v := u; v < shared; v++ {
				for part := range d.parts {
					agree(u*d.parts+part, v*d.parts+part, 1)
				}
				row++
				if d.parts == 2 && u != v {
					agree(2*u+1, 2*v, 1)
					agree(2*u, 2*v+1, -1)
					row++
				}
			}
		}
	}
	return int(row - first)
}

func (s *chordalStep) restore(_ context.Context, reduced *model.Solution, kind solutionKind) *model.Solution {
	sol := *reduced
	sol.Blocks, sol.Y = make([]model.Factor, len(s.blocks)), reduced.Y[:len(s.before.RHS):len(s.before.RHS)]
	sol.Bound, sol.Identity = likewise(reduced.Bound, len(s.blocks)), nil
	for k, d := range s.blocks {
		if d != nil {
			sol.Blocks[k] = d.complete(s.before.Blocks[k].N, reduced.Blocks[s.homes[k]:], kind == multipliers)
			continue
		}
		sol.Blocks[k] = reduced.Blocks[s.homes[k]]
		if sol.Bound != nil {
			sol.Bound[k] = reduced.Bound[s.homes[k]]
		}
	}
	return &sol
}

// complete returns a factor that agrees with those of the cliques, going from the roots down.
func (d *decomposed) complete(n int, cliques []model.Factor, zero bool) model.Factor {
	x := model.Factor{Rank: 1}
	for c := 0; c < len(d.indices) && !zero; c++ {
		x.Rank = max(x.Rank, min(len(d.indices[c]), int(d.parts)*cliques[c].Rank), len(d.Cliques[c].Separator)*int(d.parts))
	}
	x.Data = make([]float64, n*x.Rank)
	for c := len(d.indices) - 1; c >= 0 && !zero; c-- {
		chordal.Extend(x.Matrix(), d.symmetrised(cliques[c].Matrix()), d.indices[c], len(d.Cliques[c].Separator)*int(d.parts))
	}
	return x
}

// symmetrised copies a clique's factor. For a Hermitian block it is that of (X + J·X·Jᵀ)/2, which no
// coefficient can tell from X.
func (d *decomposed) symmetrised(f dense.Matrix) dense.Matrix {
	if d.parts == 1 {
		return f.Clone()
	}
	both := dense.New(f.Rows, 2*f.Cols)
	for i := range f.Rows {
		vec.Scale(both.Row(i)[:f.Cols], 1/math.Sqrt2, f.Row(i))
		vec.Scale(both.Row(i)[f.Cols:], float64(2*(i%2)-1)/math.Sqrt2, f.Row(i^1))
	}
	return both
}

// reduce leaves the multipliers of the new rows at zero.
func (s *chordalStep) reduce(sol *model.Solution) *model.Solution {
	out := *sol
	out.Blocks, out.Y = nil, append(slices.Clip(sol.Y), make([]float64, len(s.after.RHS)-len(sol.Y))...)
	out.Bound, out.Identity = likewise(sol.Bound, len(s.after.Blocks)), nil
	for k, d := range s.blocks {
		x := sol.Blocks[k]
		if d == nil {
			out.Blocks = append(out.Blocks, x)
			if out.Bound != nil {
				out.Bound[s.homes[k]] = sol.Bound[k]
			}
			continue
		}
		for _, indices := range d.indices {
			part := model.Factor{Rank: x.Rank}
			for _, i := range indices {
				part.Data = append(part.Data, rowOf(x, int(i))...)
			}
			out.Blocks = append(out.Blocks, narrow(part, len(indices)))
		}
	}
	return &out
}
