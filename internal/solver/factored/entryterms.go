package factored

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

func (o *Objective) addEntryTerms() {
	p, s := o.problem, o.space
	for k := range s.Blocks {
		b := &s.Blocks[k]
		pass := &entrywise{team: s.Team, block: b.source, n: b.N, normaliser: b.entryNormaliser()}
		for t := range p.Terms {
			switch term := &p.Terms[t]; {
			case term.T != nil || term.Block != b.source:
			case term.Loss == model.Square && len(term.Scale) <= 1 && term.Target == nil:
				gradient := blockGradient{block: b.source, ridge: term.Weight * square(term.Scale.At(0, 1))}
				o.entry = append(o.entry, &ridge{team: s.Team, gradient: []blockGradient{gradient}})
			default:
				pass.losses = append(pass.losses, term)
			}
		}
		if source := &p.Blocks[b.source]; source.Bounded() && p.ProjectP == nil {
			pass.lower, pass.upper = source.Lower, source.Upper
			pass.multiplier = make([]float64, b.N*b.N)
		}
		if pass.losses != nil || pass.multiplier != nil {
			pass.gradient = []blockGradient{{block: b.source, values: make([]float64, b.N*b.N)}}
			pass.tallies = make([]tally, (b.N+panelRows-1)/panelRows)
			pass.panelTask = pass.panel
			o.entry = append(o.entry, pass)
		}
	}
	if p.Custom != nil {
		o.entry = append(o.entry, newCustomObjective(p))
	}
	if p.ProjectP != nil {
		o.entry = append(o.entry, newCustomSet(s, p))
	}
}

// entryNormaliser makes a penalty on the model's entries act like one on the scaled entries.
func (b *Block) entryNormaliser() float64 { return square(float64(b.N) / squaredNorm(b.scale)) }

// ridge is (c/2)·‖X‖², which equals (c/2)·‖RᵀR‖² and so never needs X.
type ridge struct {
	team     *par.Team
	gradient []blockGradient
	gram     []float64
}

func (t *ridge) evaluate(x []model.Factor, _ float64, _ bool) tally {
	r := factorMatrix(x[t.gradient[0].block])
	t.gram = grow(t.gram, r.Cols*r.Cols)
	dense.Gemm(t.team, dense.Trans, dense.NoTrans, 1, r, r, 0, dense.View(r.Cols, r.Cols, r.Cols, t.gram))
	pairing := t.gradient[0].ridge * squaredNorm(t.gram)
	return tally{fval: pairing / 2, pairing: pairing}
}

func (t *ridge) gradients() []blockGradient     { return t.gradient }
func (t *ridge) multipliers() map[int][]float64 { return nil }

// entrywise evaluates a matrix block's bounds and entrywise losses in one pass: each panel of the
// lower triangle of RRᵀ is turned into the gradient while it is in cache.
type entrywise struct {
	team         *par.Team
	block, n     int
	losses       []*model.Term
	lower, upper model.Field
	multiplier   []float64 // nil without bounds
	normaliser   float64
	gradient     []blockGradient

	tallies   []tally
	panelTask func(item, part int)
	factor    dense.Matrix
	penalty   float64
	update    bool
}

func (e *entrywise) gradients() []blockGradient { return e.gradient }

func (e *entrywise) multipliers() map[int][]float64 {
	if e.multiplier == nil {
		return nil
	}
	return map[int][]float64{e.block: e.multiplier}
}

func (e *entrywise) evaluate(x []model.Factor, penalty float64, update bool) tally {
	e.factor, e.penalty, e.update = factorMatrix(x[e.block]), penalty*e.normaliser, update
	e.team.Each(len(e.tallies), e.panelTask)
	var total tally
	for _, t := range e.tallies {
		total.add(t)
	}
	if update {
		dense.View(e.n, e.n, e.n, e.multiplier).MirrorLower()
	}
	return total
}

func (e *entrywise) panel(item, _ int) {
	item = len(e.tallies) - 1 - item // the widest first
	lo, hi := item*panelRows, min(e.n, (item+1)*panelRows)
	g, r := dense.View(e.n, e.n, e.n, e.gradient[0].values), e.factor
	dense.Gemm(nil, dense.NoTrans, dense.Trans, 1, r.Slice(lo, hi, 0, r.Cols), r.Slice(0, hi, 0, r.Cols), 0, g.Slice(lo, hi, 0, hi))
	var total, below tally
	for i := lo; i < hi; i++ {
		e.transform(&below, g.Row(i)[:i], i*e.n)
		e.transform(&total, g.Row(i)[i:i+1], i*e.n+i)
	}
	total.add(below)
	total.add(below)
	e.tallies[item] = total
	const tile = 8 // one cache line
	for left := 0; left < hi; left += tile {
		for i := max(lo, left); i < hi; i++ {
			for j, value := range g.Row(i)[left:min(i, left+tile)] {
				g.Data[(left+j)*e.n+i] = value
			}
		}
	}
}

// transform overwrites a run of entries of X, which starts at index first, with the gradient.
func (e *entrywise) transform(total *tally, run []float64, first int) {
	t := *total
	for j, x := range run {
		k, gradient := first+j, 0.0
		for _, term := range e.losses {
			scale := term.Scale.At(k, 1)
			value, slope := term.At(scale * (x - term.Target.At(k, 0)))
			t.fval += value
			t.pairing += scale * slope * x
			gradient += scale * slope
		}
		if e.multiplier != nil {
			shifted := x - e.multiplier[k]/e.penalty
			projected := min(e.upper.At(k, math.Inf(1)), max(e.lower.At(k, math.Inf(-1)), shifted))
			next := t.project(x, shifted, projected, e.penalty)
			if e.update {
				e.multiplier[k] = next
			}
			gradient -= next
		}
		run[j] = gradient
	}
	*total = t
}
