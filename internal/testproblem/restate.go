package testproblem

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// The methods in this file restate a case in standard form that has no low-rank parts. They carry its
// solution or certificate along, and leave the case itself as it is.

// restated is a deep copy, with a zero solution if none is recorded.
func (c Case) restated(how string) Case {
	p, from := *c.Problem, c.Solution
	if from == nil {
		from = p.ZeroSolution()
	}
	sol := &model.Solution{Blocks: slices.Clone(from.Blocks), Y: slices.Clone(from.Y)}
	p.Blocks, p.RHS = slices.Clone(p.Blocks), slices.Clone(p.RHS)
	for k := range p.Blocks {
		b := &p.Blocks[k]
		b.C.Entries, b.A.Entries = slices.Clone(b.C.Entries), slices.Clone(b.A.Entries)
		sol.Blocks[k].Data = slices.Clone(sol.Blocks[k].Data)
	}
	c.Name, c.Problem, c.Solution = c.Name+"/"+how, &p, sol
	return c
}

// finished makes a restatement of the original canonical.
func (c Case) finished(original Case) Case {
	for k := range c.Problem.Blocks {
		c.Problem.Blocks[k].C.Canonicalize()
		c.Problem.Blocks[k].A.Canonicalize()
	}
	if original.Solution == nil {
		c.Solution = nil
	}
	return c
}

func (c Case) addBlock(b model.Block, x model.Factor) {
	c.Problem.Blocks, c.Solution.Blocks = append(c.Problem.Blocks, b), append(c.Solution.Blocks, x)
}

// addRow appends Σ weights[i]·(row i), with a zero multiplier, and returns its number.
func (c Case) addRow(weights map[int]float64) int {
	p, row, all := c.Problem, len(c.Problem.RHS), make([]float64, len(c.Problem.RHS))
	for i, w := range weights {
		all[i] = w
	}
	for k := range p.Blocks {
		a := &p.Blocks[k].A
		for _, e := range a.Entries {
			a.Entries = append(a.Entries, Entry(row, int(e.I), int(e.J), all[e.Row]*e.Value))
		}
	}
	p.RHS, c.Solution.Y = append(p.RHS, floats.Dot(all, p.RHS)), append(c.Solution.Y, 0)
	return row
}

func rowOf(x model.Factor, i int) []float64 {
	width := max(x.Rank, 1)
	return x.Data[i*width : (i+1)*width]
}

func round(kind model.Kind) bool { return kind == model.SecondOrder || kind == model.Rotated }

// Permuted shuffles the rows, the blocks, and the indices within all blocks but the round cones.
func (c Case) Permuted(rng *rand.Rand) Case {
	out, old := c.restated("permuted"), c.restated("")
	p, rows := out.Problem, rng.Perm(len(c.Problem.RHS))
	for i, to := range rows {
		p.RHS[to], out.Solution.Y[to] = c.Problem.RHS[i], old.Solution.Y[i]
	}
	for k, b := range p.Blocks {
		places := rng.Perm(b.N)
		if round(b.Kind) {
			slices.Sort(places)
		}
		for t, e := range b.C.Entries {
			b.C.Entries[t] = Entry(0, places[e.I], places[e.J], e.Value)
		}
		for t, e := range b.A.Entries {
			b.A.Entries[t] = Entry(rows[e.Row], places[e.I], places[e.J], e.Value)
		}
		for i, to := range places {
			copy(rowOf(out.Solution.Blocks[k], to), rowOf(old.Solution.Blocks[k], i))
		}
	}
	x := out.Solution.Blocks
	rng.Shuffle(len(x), func(i, j int) { p.Blocks[i], p.Blocks[j], x[i], x[j] = p.Blocks[j], p.Blocks[i], x[j], x[i] })
	return out.finished(c)
}

// Rescaled multiplies each row by a random factor of either sign, and changes the unit of each
// variable, by up to the given powers of ten each way.
func (c Case) Rescaled(rng *rand.Rand, rowDecades, unitDecades float64) Case {
	out := c.restated("rescaled")
	draw := func(decades float64) float64 { return math.Pow(10, decades*(2*rng.Float64()-1)) }
	p, rows := out.Problem, make([]float64, len(c.Problem.RHS))
	for i := range rows {
		rows[i] = math.Copysign(draw(rowDecades), rng.NormFloat64())
		p.RHS[i] *= rows[i]
		out.Solution.Y[i] /= rows[i]
	}
	for k, b := range p.Blocks {
		roots, x := make([]float64, b.N), out.Solution.Blocks[k]
		for i := range roots {
			roots[i] = draw(unitDecades / 2)
			if round(b.Kind) {
				roots[i] = roots[0]
			}
			floats.Scale(1/roots[i], rowOf(x, i))
			if x.Rank == 0 {
				x.Data[i] /= roots[i]
			}
		}
		for t, e := range b.C.Entries {
			b.C.Entries[t].Value *= roots[e.I] * roots[e.J]
		}
		for t, e := range b.A.Entries {
			b.A.Entries[t].Value *= rows[e.Row] * roots[e.I] * roots[e.J]
		}
	}
	return out.finished(c)
}

// WithCombination appends the row Σ weights[i]·(row i), which takes over some of their multipliers.
func (c Case) WithCombination(weights map[int]float64) Case {
	out := c.restated("combination")
	row := out.addRow(weights)
	out.Solution.Y[row] = 1
	for i, w := range weights {
		out.Solution.Y[i] -= w
	}
	return out.finished(c)
}

// WithInequalities writes an equality as a pair of inequalities with slacks, the second one multiplied
// by the ratio.
func (c Case) WithInequalities(row int, ratio float64) Case {
	out := c.restated("inequalities")
	second := out.addRow(map[int]float64{row: ratio})
	slacks := Sparse(Entry(row, 0, 0, 1), Entry(second, 1, 1, -math.Copysign(1, ratio)))
	out.addBlock(model.Block{Kind: model.Nonnegative, N: 2, A: slacks}, model.Factor{Data: make([]float64, 2)})
	if y := out.Solution.Y; y[row] > 0 {
		y[row], y[second] = 0, y[row]/ratio
	}
	return out.finished(c)
}

// WithPairs writes each free variable as u − weight·v, with u, v ≥ 0.
func (c Case) WithPairs(weight float64) Case {
	out := c.restated("pairs")
	for k, b := range out.Problem.Blocks {
		if b.Kind != model.Free {
			continue
		}
		minus, u, v := model.Block{Kind: model.Nonnegative, N: b.N}, out.Solution.Blocks[k].Data, make([]float64, b.N)
		for _, e := range b.C.Entries {
			minus.C.Entries = append(minus.C.Entries, Entry(0, int(e.I), int(e.I), -weight*e.Value))
		}
		for _, e := range b.A.Entries {
			minus.A.Entries = append(minus.A.Entries, Entry(int(e.Row), int(e.I), int(e.I), -weight*e.Value))
		}
		for i, z := range u {
			u[i], v[i] = max(z, 0)+1, (max(-z, 0)+1)/weight
		}
		out.Problem.Blocks[k].Kind = model.Nonnegative
		out.addBlock(minus, model.Factor{Data: v})
	}
	return out.finished(c)
}

// Joined puts all semidefinite and nonnegative blocks on the diagonal of one semidefinite block.
func (c Case) Joined() Case {
	out, old := c.restated("joined"), c.restated("")
	out.Problem.Blocks, out.Solution.Blocks = nil, nil
	joined, x := model.Block{Kind: model.Semidefinite}, model.Factor{Rank: 1}
	for _, part := range old.Solution.Blocks {
		x.Rank = max(x.Rank, part.Rank)
	}
	for k, b := range old.Problem.Blocks {
		part := old.Solution.Blocks[k]
		if b.Kind != model.Semidefinite && b.Kind != model.Nonnegative {
			out.addBlock(b, part)
			continue
		}
		for _, e := range b.C.Entries {
			joined.C.Entries = append(joined.C.Entries, Entry(0, joined.N+int(e.I), joined.N+int(e.J), e.Value))
		}
		for _, e := range b.A.Entries {
			joined.A.Entries = append(joined.A.Entries, Entry(int(e.Row), joined.N+int(e.I), joined.N+int(e.J), e.Value))
		}
		for i := range b.N {
			row := make([]float64, x.Rank)
			copy(row, rowOf(part, i))
			if part.Rank == 0 {
				row[0] = math.Sqrt(row[0])
			}
			x.Data = append(x.Data, row...)
		}
		joined.N += b.N
	}
	if joined.N > 0 {
		out.addBlock(joined, x)
	}
	return out.finished(c)
}

// Padded adds an index to semidefinite block k, with random costs, and a row that fixes it at zero. If
// chained, that row is semidefinite only once the index before it is known to be zero. The dual optimum
// is then not attained, and the multipliers recorded are right only for X on its face.
func (c Case) Padded(rng *rand.Rand, k int, chained bool) Case {
	out := c.restated("padded")
	row, b, x := out.addRow(nil), &out.Problem.Blocks[k], &out.Solution.Blocks[k]
	last := b.N
	b.N, x.Data = b.N+1, append(x.Data, make([]float64, x.Rank)...)
	for i := range b.N {
		b.C.Entries = append(b.C.Entries, Entry(0, i, last, rng.NormFloat64()))
	}
	b.A.Entries = append(b.A.Entries, Entry(row, last, last, -3))
	if chained {
		b.A.Entries = append(b.A.Entries, Entry(row, 0, last-1, 1))
	}
	return out.finished(c)
}
