package objective

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/cone"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// lossRows is a loss of consecutive rows of the objective's map.
type lossRows struct {
	first, count int
	term         *model.Term
	scale        model.Field
}

func (o *Objective) addLossRows() {
	p := o.problem
	for t := range p.Terms {
		term := &p.Terms[t]
		if term.T != nil {
			first := o.AppendMap(o.space, p, term.Rows, func(k int) *model.Map { return &term.T[k] })
			o.losses = append(o.losses, lossRows{first, term.Rows, term, nil})
		} else if b := &p.Blocks[term.Block]; b.Kind != model.Semidefinite {
			o.losses = append(o.losses, lossRows{o.AppendIdentity(o.space, term.Block, b.N), b.N, term, term.Scale})
		}
	}
}

func (l lossRows) evaluate(t *tally, image, weights []float64) {
	for i := range l.count {
		x, scale := image[l.first+i], l.scale.At(i, 1)
		value, slope := l.term.At(scale * (x - l.term.Target.At(i, 0)))
		weights[l.first+i] = scale * slope
		t.Fval += value
	}
}

// setRole says where in a solution a set constraint's multiplier belongs.
type setRole int

const (
	inequalityRole setRole = iota
	conicRole
	boundRole
	blockConeRole // the multiplier is the block's dual slack, which a solution does not store
)

// setRows confines consecutive rows of the objective's map, plus an offset, to a convex set.
type setRows struct {
	role         setRole
	block, first int
	offset       model.Field
	project      func(v []float64)
	runs         []int // the lengths of runs of rows that must share one penalty; nil if none must

	normaliser        []float64 // each row's penalty is β times this
	multipliers, next []float64
	shifted           []float64
}

func (o *Objective) addSetRows() {
	p, s := o.problem, o.space
	if n := len(p.Lower); n > 0 {
		first := o.AppendMap(s, p, n, func(k int) *model.Map { return &p.Blocks[k].B })
		o.addSet(&setRows{role: inequalityRole, first: first, project: clampTo(p.Lower, p.Upper)}, n)
	}
	if n := len(p.Offset); n > 0 {
		set := &setRows{role: conicRole, offset: p.Offset, project: p.ProjectQ, runs: []int{n}}
		set.first = o.AppendMap(s, p, n, func(k int) *model.Map { return &p.Blocks[k].H })
		if p.ProjectQ == nil {
			set.project, set.runs = projectOnCones(p.Cones)
		}
		o.addSet(set, n)
	}
	for k := range p.Blocks {
		b := &p.Blocks[k]
		if b.Kind != model.Semidefinite && b.Bounded() && p.ProjectP == nil {
			o.addSet(&setRows{role: boundRole, block: k, first: o.AppendIdentity(s, k, b.N), project: clampTo(b.Lower, b.Upper)}, b.N)
		}
		if b.Kind == model.SecondOrder || b.Kind == model.Rotated {
			set := &setRows{role: blockConeRole, block: k, first: o.AppendIdentity(s, k, b.N)}
			set.project, set.runs = projectOnCones([]model.Cone{{Kind: b.Kind, N: b.N}})
			o.addSet(set, b.N)
		}
	}
	if len(o.sets) > 0 {
		norms := o.SquaredNorms()
		for _, set := range o.sets {
			set.normalise(norms[set.first:])
		}
	}
}

func (o *Objective) addSet(set *setRows, n int) {
	store := make([]float64, 4*n)
	set.normaliser, set.multipliers, set.next, set.shifted = store[:n], store[n:2*n], store[2*n:3*n], store[3*n:]
	o.sets = append(o.sets, set)
}

// normalise gives each row the penalty that it would have if it, or its run on average, had norm 1.
func (set *setRows) normalise(squaredNorms []float64) {
	for first, run := 0, 0; first < len(set.normaliser); run++ {
		n := 1
		if set.runs != nil {
			n = set.runs[run]
		}
		mean := 0.0
		for _, norm := range squaredNorms[first : first+n] {
			mean += norm / float64(n)
		}
		if mean == 0 {
			mean = 1
		}
		for i := range n {
			set.normaliser[first+i] = 1 / mean
		}
		first += n
	}
}

func (set *setRows) evaluate(t *tally, image, weights []float64, penalty float64) {
	image, weights = image[set.first:], weights[set.first:]
	for i := range set.shifted {
		set.shifted[i] = image[i] + set.offset.At(i, 0) - set.multipliers[i]/(penalty*set.normaliser[i])
	}
	copy(set.next, set.shifted)
	set.project(set.next)
	for i, projected := range set.next {
		offset := set.offset.At(i, 0)
		set.next[i] = t.project(image[i]+offset, set.shifted[i], projected, penalty*set.normaliser[i])
		t.Support -= set.next[i] * offset
		weights[i] = -set.next[i]
	}
}

func clampTo(lower, upper model.Field) func([]float64) {
	return func(v []float64) {
		for i := range v {
			v[i] = min(upper.At(i, math.Inf(1)), max(lower.At(i, math.Inf(-1)), v[i]))
		}
	}
}

// projectOnCones returns the projection on a product of cones, and the runs of rows that it couples.
func projectOnCones(cones []model.Cone) (project func([]float64), runs []int) {
	for _, c := range cones {
		if c.Kind == model.SecondOrder || c.Kind == model.Rotated {
			runs = append(runs, c.N)
			continue
		}
		for range c.N {
			runs = append(runs, 1)
		}
	}
	return func(v []float64) {
		for _, c := range cones {
			cone.Project(c.Kind, v[:c.N])
			v = v[c.N:]
		}
	}, runs
}
