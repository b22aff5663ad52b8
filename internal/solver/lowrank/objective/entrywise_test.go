package objective

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
)

// entrywiseCase is a pass over one block, with a point and random multipliers.
type entrywiseCase struct {
	*entrywise
	source  *model.Block
	costs   []model.Entry
	factors []model.Factor
}

func newEntrywiseCase(team *par.Team, n, rank int, kind string) entrywiseCase {
	random := rand.New(rand.NewPCG(uint64(n), 1))
	field := func(least, most float64) model.Field {
		m := dense.New(n, n)
		for k := range m.Data {
			m.Data[k] = least + (most-least)*random.Float64()
		}
		m.MirrorLower()
		return m.Data
	}
	p := &model.Problem{Blocks: []model.Block{{Kind: model.Semidefinite, N: n}}}
	var bounded *model.Block
	var losses []*model.Term
	var cost []model.Entry
	switch kind {
	case "nonnegative":
		bounded = &p.Blocks[0]
		bounded.Lower = model.Field{0}
	case "huber":
		losses = []*model.Term{{Loss: model.Huber, Weight: 2, Delta: 0.3, Target: field(-1, 1), Scale: field(0.1, 2)}}
	case "mixed":
		for i := range int32(n) {
			cost = append(cost, model.Entry{I: i / 3, J: i, Value: random.NormFloat64()})
		}
		bounded = &p.Blocks[0]
		bounded.Lower, bounded.Upper = field(-0.5, 0), field(0, 0.5)
		losses = []*model.Term{
			{Loss: model.Square, Weight: 3, Target: model.Field{0.2}},
			{Loss: model.Exp, Weight: 0.5, Scale: field(-1, 1)},
		}
	}
	s := layout.NewSpace(team, p)
	s.SetRanks([]int{rank})
	x := s.New()
	for i := range n {
		s.Blocks[0].Scale[i] = 0.5 + random.Float64()
		for j := range rank {
			s.Blocks[0].Matrix(x).Set(i, j, random.NormFloat64()/math.Sqrt(float64(rank)))
		}
	}
	e := newEntrywise(s, &s.Blocks[0], cost, losses, bounded)
	copy(e.multiplier.Data, field(-1, 1))
	return entrywiseCase{e, bounded, cost, s.Export(p, x, nil)}
}

// byEntries evaluates the terms from their definitions.
func (c entrywiseCase) byEntries(penalty float64) (t tally, gradient, multiplier []float64) {
	r := c.factors[0].Matrix()
	x := dense.New(r.Rows, r.Rows)
	dense.Gemm(nil, dense.NoTrans, dense.Trans, 1, r, r, 0, x)
	gradient, multiplier, penalty = make([]float64, len(x.Data)), slices.Clone(c.multiplier.Data), penalty*c.normaliser
	for _, e := range c.costs {
		gradient[int(e.I)*x.Stride+int(e.J)], gradient[int(e.J)*x.Stride+int(e.I)] = e.Value, e.Value
	}
	for k, entry := range x.Data {
		t.Fval += gradient[k] * entry
		for _, loss := range c.losses {
			scale := loss.Scale.At(k, 1)
			value, slope := loss.At(scale * (entry - loss.Target.At(k, 0)))
			t.Fval += value
			gradient[k] += scale * slope
		}
		if c.source != nil {
			shifted := entry - multiplier[k]/penalty
			projected := min(c.source.Upper.At(k, math.Inf(1)), max(c.source.Lower.At(k, math.Inf(-1)), shifted))
			multiplier[k] = t.project(entry, shifted, projected, penalty)
			gradient[k] -= multiplier[k]
		}
	}
	return t, gradient, multiplier
}

func (c entrywiseCase) check(t *testing.T) {
	const penalty = 1.7
	agree := func(name string, got, want []float64) {
		t.Helper()
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-10*(1+math.Abs(b)) }) {
			t.Errorf("wrong %s", name)
		}
	}
	sums := func(t tally) []float64 {
		return []float64{t.Fval, t.penalty, t.Violation, t.Size, t.Gap, t.movement, t.Support}
	}
	total, gradient, multiplier := c.byEntries(penalty)
	b, got, want := c.block, c.space.New(), c.space.New()
	dense.Gemm(nil, dense.NoTrans, dense.NoTrans, 1, dense.View(b.N, b.N, b.N, gradient), c.factors[0].Matrix(), 0, b.Matrix(want))
	for k := range b.Rows(want) {
		want[k] *= b.Scale[k/b.Width]
	}
	for range 2 { // an evaluation leaves the multipliers alone
		agree("tally", sums(c.evaluate(c.factors, penalty, false)), sums(total))
		clear(got)
		c.addProduct(got)
		agree("product", got, want)
		agree("gradient", c.gradients()[0].values, gradient)
	}
	c.evaluate(c.factors, penalty, true)
	agree("multiplier", c.multipliers()[0], multiplier)
	agree("gradient after the update", c.gradients()[0].values, gradient)
}

func TestEntrywiseMatchesItsDefinition(t *testing.T) {
	team := par.NewTeam(4)
	defer team.Close()
	for _, kind := range []string{"nonnegative", "huber", "mixed"} {
		for _, n := range []int{1, 13, tileSide, tileSide + 1, 2*tileSide + 5} {
			for _, team := range []*par.Team{nil, team} {
				t.Run(fmt.Sprint(kind, n, team.Size()), newEntrywiseCase(team, n, min(n, 11), kind).check)
			}
		}
	}
}

// BenchmarkEntrywise counts the 3n²r operations of the lower triangle of RRᵀ and of G·R.
func BenchmarkEntrywise(b *testing.B) {
	const n = 1000
	for _, kind := range []string{"nonnegative", "huber"} {
		for _, rank := range []int{8, 48, 200} {
			b.Run(fmt.Sprint(kind, "/r=", rank), func(b *testing.B) {
				team := par.NewTeam(0)
				defer team.Close()
				c := newEntrywiseCase(team, n, rank, kind)
				g := c.space.New()
				b.ReportAllocs()
				for b.Loop() {
					c.evaluate(c.factors, 1, false)
					c.addProduct(g)
				}
				b.ReportMetric(float64(3*n*n*rank)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
	}
}
