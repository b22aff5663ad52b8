// Package objective evaluates f, with the penalties of the set constraints, as a function of the factors R.
package objective

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/kkt/spectrum"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/operator"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Objective is f plus the augmented Lagrangian term of each set constraint t ∈ P,
//
//	(β/2)·dist(t − μ/β, P)².
//
// It is a function of the image under one linear map, whose row 0 is C, plus terms that need all
// the entries of a block.
type Objective struct {
	operator.Coefficients
	// Penalty is β, before each constraint's own normalisation.
	Penalty float64

	space      *layout.Space
	problem    *model.Problem
	costs      []model.Map // the part of each C that is in row 0
	losses     []lossRows
	sets       []*setRows
	entry      []entryTerm
	factors    []model.Factor // the last point, in the model's units
	scratch    [2][]float64
	rowTally   tally
	Tally      tally
	linearNorm float64 // ‖C‖², once known
}

// tally adds up what one evaluation found. With y the projection of t − μ/β, and μ⁺ the next multiplier:
type tally struct {
	Fval, penalty float64
	Violation     float64 // ‖t − y‖²
	Size          float64 // ‖t‖²
	Gap           float64 // ⟨μ⁺, t − y⟩
	movement      float64 // β·‖t − y‖²
	Support       float64 // ⟨μ⁺, y⟩
}

func (t *tally) add(u tally) {
	t.Fval += u.Fval
	t.penalty += u.penalty
	t.Violation += u.Violation
	t.Size += u.Size
	t.Gap += u.Gap
	t.movement += u.movement
	t.Support += u.Support
}

// project accounts for one entry t whose shifted value v has the projection y, and returns μ⁺.
func (t *tally) project(value, shifted, projected, penalty float64) float64 {
	multiplier, miss := penalty*(projected-shifted), value-projected
	t.penalty += multiplier * (projected - shifted) / 2
	t.Violation += miss * miss
	t.Size += value * value
	t.Gap += multiplier * miss
	t.movement += penalty * miss * miss
	t.Support += multiplier * projected
	return multiplier
}

// entryTerm is a part of the objective that works on whole blocks, in the model's units.
type entryTerm interface {
	// evaluate computes the gradient at x; with update it also moves the multipliers on.
	evaluate(x []model.Factor, penalty float64, update bool) tally
	gradients() []blockGradient
	// multipliers returns the term's own storage, by model block.
	multipliers() map[int][]float64
}

// blockGradient is a term's gradient in one model block: the full values, or else ridge·X.
type blockGradient struct {
	block  int
	values []float64
	ridge  float64
}

func NewObjective(s *layout.Space, p *model.Problem) *Objective {
	o := &Objective{space: s, problem: p, Penalty: 1}
	o.costs = o.addEntryTerms()
	o.AppendMap(s, p, 1, func(k int) *model.Map { return &o.costs[k] })
	o.addLossRows()
	o.addSetRows()
	return o
}

// Linear reports whether the objective is ⟨C,X⟩ alone.
func (o *Objective) Linear() bool { return o.Rows == 1 && len(o.entry) == 0 }

// HasEntryTerms reports whether some term needs all the entries of a block.
func (o *Objective) HasEntryTerms() bool { return len(o.entry) > 0 }

// HasSets reports whether there are multipliers to update.
func (o *Objective) HasSets() bool { return len(o.sets) > 0 || o.problem.HasSets() }

// OfImage returns the part of the objective that depends on the image, and writes its derivative to
// weights.
func (o *Objective) OfImage(image, weights []float64) float64 {
	t := tally{Fval: image[0]}
	weights[0] = 1
	for _, loss := range o.losses {
		loss.evaluate(&t, image, weights)
	}
	for _, set := range o.sets {
		set.evaluate(&t, image, weights, o.Penalty)
	}
	o.space.Work += stage.Work(20*o.Rows) * stage.IndexedFlop
	o.rowTally, o.Tally = t, t
	return t.Fval + t.penalty
}

// AddEntryTerms follows OfImage. It returns the rest of the objective at x, and adds half its
// gradient to g.
func (o *Objective) AddEntryTerms(x, g []float64) float64 {
	if len(o.entry) == 0 {
		return 0
	}
	o.factors = o.space.Export(o.problem, x, o.factors)
	var t tally
	for _, term := range o.entry {
		t.add(term.evaluate(o.factors, o.Penalty, false))
	}
	o.Tally = o.rowTally
	o.Tally.add(t)
	if math.IsInf(t.Fval, 1) {
		return t.Fval
	}
	for _, term := range o.entry {
		o.addGradient(term, x, g)
	}
	return t.Fval + t.penalty
}

// Fval is f at the last point, without the penalties.
func (o *Objective) Fval() float64 { return o.Tally.Fval }

// Movement is β·‖t − y‖² at the last point: the squared step of the multipliers in the metric 1/β.
func (o *Objective) Movement() float64 { return o.Tally.movement }

func (o *Objective) eachGradient(visit func(blockGradient)) {
	for _, term := range o.entry {
		for _, gradient := range term.gradients() {
			visit(gradient)
		}
	}
}

// addGradient adds half the gradient of a term, which has been evaluated at x, to g.
func (o *Objective) addGradient(term entryTerm, x, g []float64) {
	if pass, ok := term.(*entrywise); ok {
		pass.addProduct(g)
		return
	}
	s := o.space
	for _, gradient := range term.gradients() {
		if o.problem.Blocks[gradient.block].Kind == model.Semidefinite {
			b := &s.Blocks[s.Place[gradient.block]]
			o.applyGradient(gradient, b, b.Rows(g), b.Rows(x), b.Width)
			continue
		}
		o.eachSlope(gradient, func(i int, slope float64) {
			if i < s.Squares {
				g[s.ScalarOffset+i] += slope * x[s.ScalarOffset+i]
			} else {
				g[s.ScalarOffset+i] += slope / 2
			}
		})
	}
}

func (o *Objective) EachScalarGradient(visit func(scalar int, slope float64)) {
	o.eachGradient(func(gradient blockGradient) {
		if o.problem.Blocks[gradient.block].Kind != model.Semidefinite {
			o.eachSlope(gradient, visit)
		}
	})
}

func (o *Objective) eachSlope(gradient blockGradient, visit func(scalar int, slope float64)) {
	for i, slope := range gradient.values {
		i += o.space.Place[gradient.block]
		visit(i, slope*o.space.ScalarScale[i])
	}
}

// ApplyEntryTerms adds the entry terms' gradient matrix in block b, times src, to dst.
func (o *Objective) ApplyEntryTerms(b *layout.Block, dst, src []float64, width int) {
	o.eachGradient(func(gradient blockGradient) {
		if gradient.block == b.Source {
			o.applyGradient(gradient, b, dst, src, width)
		}
	})
}

func (o *Objective) applyGradient(gradient blockGradient, b *layout.Block, dst, src []float64, width int) {
	s := o.space
	o.scratch[0], o.scratch[1] = vec.Resize(o.scratch[0], b.N*width), vec.Resize(o.scratch[1], b.N*width)
	in, out := dense.View(b.N, width, width, o.scratch[0]), dense.View(b.N, width, width, o.scratch[1])
	rows.Scale(in.Data, b.Scale, src, width)
	if gradient.values != nil {
		dense.Gemm(s.Team, dense.NoTrans, dense.NoTrans, 1, dense.View(b.N, b.N, b.N, gradient.values), in, 0, out)
		s.Work += stage.Work(b.N*b.N) * (stage.Work(3*width)*stage.BlockedFlop + 6*stage.IndexedFlop)
	} else {
		r := o.factors[b.Source].Matrix()
		s.Scratch = vec.Resize(s.Scratch, r.Cols*width)
		inner := dense.View(r.Cols, width, width, s.Scratch)
		dense.Gemm(s.Team, dense.Trans, dense.NoTrans, gradient.ridge, r, in, 0, inner)
		dense.Gemm(s.Team, dense.NoTrans, dense.NoTrans, 1, r, inner, 0, out)
	}
	rows.AddScaled(dst, dst, b.Scale, out.Data, width)
}

// AddEntryGradient adds the entry terms' gradient matrix in block b to m.
func (o *Objective) AddEntryGradient(b *layout.Block, m dense.Matrix) {
	o.eachGradient(func(gradient blockGradient) {
		if gradient.block != b.Source {
			return
		}
		values := gradient.values
		if values == nil {
			r, x := o.factors[b.Source].Matrix(), dense.New(b.N, b.N)
			dense.Gemm(nil, dense.NoTrans, dense.Trans, gradient.ridge, r, r, 0, x)
			values = x.Data
		}
		for i := range b.N {
			row := m.Row(i)
			for j, value := range values[i*b.N : (i+1)*b.N] {
				row[j] += value * b.Scale[i] * b.Scale[j]
			}
		}
	})
}

// GradientNorm estimates ‖∇f‖ in the model's units.
func (o *Objective) GradientNorm() float64 {
	if o.linearNorm == 0 {
		var sum [1]float64
		for k := range o.problem.Blocks {
			cost := &o.costs[k]
			if o.problem.Linear() { // the entry terms, which hold the rest, are not counted below
				cost = &o.problem.Blocks[k].C
			}
			spectrum.AddSquaredNorms(sum[:], cost)
		}
		o.linearNorm = sum[0]
	}
	if o.problem.Linear() {
		return math.Sqrt(o.linearNorm)
	}
	return math.Sqrt(o.linearNorm + o.EntrySquares())
}

// EntrySquares is the squared norm of the entry terms' gradients.
func (o *Objective) EntrySquares() (sum float64) {
	o.eachGradient(func(g blockGradient) { sum += vec.SquaredNorm(g.values) })
	return sum
}
