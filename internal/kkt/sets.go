package kkt

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/cone"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// A set is closed and convex. Each method overwrites its argument.
type set interface {
	// project finds the nearest point of the set.
	project(v []float64)
	// recede finds the nearest direction along which the set goes on for ever.
	recede(d []float64)
	// support finds a nearby μ for which inf ⟨μ,z⟩ over the set is finite, and returns that value.
	support(mu []float64) float64
}

// box is lower ≤ v ≤ upper.
type box struct{ lower, upper model.Field }

func (b box) limits(i int) (lo, hi float64) {
	return b.lower.At(i, math.Inf(-1)), b.upper.At(i, math.Inf(1))
}

func (b box) project(v []float64) {
	for i := range v {
		lo, hi := b.limits(i)
		v[i] = min(max(v[i], lo), hi)
	}
}

func (b box) recede(d []float64) {
	for i := range d {
		if !math.IsInf(b.facing(i, -d[i]), 0) {
			d[i] = 0
		}
	}
}

func (b box) support(mu []float64) (value float64) {
	for i := range mu {
		if bound := b.facing(i, mu[i]); math.IsInf(bound, 0) {
			mu[i] = 0
		} else {
			value += mu[i] * bound
		}
	}
	return value
}

// facing is the bound that a multiplier of this sign belongs to.
func (b box) facing(i int, mu float64) float64 {
	lo, hi := b.limits(i)
	if mu > 0 {
		return lo
	}
	return hi
}

// cones is a product of vector cones.
type cones []model.Cone

func (q cones) project(v []float64) {
	for _, c := range q {
		cone.Project(c.Kind, v[:c.N])
		v = v[c.N:]
	}
}

func (q cones) recede(d []float64) { q.project(d) }

func (q cones) support(mu []float64) float64 {
	for _, c := range q {
		cone.Project(c.Kind, mu[:c.N])
		if c.Kind == model.Free {
			clear(mu[:c.N])
		}
		mu = mu[c.N:]
	}
	return 0
}

// oracle is a set known only by its projection, which is probed from far away.
type oracle func(v []float64)

// far is the distance of a probe, relative to the set's own from the origin. A larger one would lose
// the set in rounding.
const far = 1e9

func (o oracle) project(v []float64) { o(v) }

// probe returns the projection of reach·d, for a reach that makes that point far.
func (o oracle) probe(d []float64) (z []float64, reach float64) {
	z = make([]float64, len(d))
	o(z)
	reach = far * (1 + vec.Norm(z))
	if vec.Norm(d) > 0 {
		reach /= vec.Norm(d)
	}
	vec.Scale(z, reach, d)
	o(z)
	return z, reach
}

func (o oracle) recede(d []float64) {
	z, reach := o.probe(d)
	vec.Scale(d, 1/reach, z)
}

// support uses that z minimises ⟨z − w, ·⟩ over the set if it is the projection of w.
func (o oracle) support(mu []float64) float64 {
	z, reach := o.probe(scaled(-1, mu))
	vec.Axpy(1/reach, z, mu)
	return vec.Dot(mu, z)
}

// membership is a constraint "image + offset lies in the set", at a point.
type membership struct {
	set
	rows       int // the map that gives the image, or entrywise
	block      int // of an entrywise set, or −1 if it has them all
	image      []float64
	offset     []float64 // nil for zero
	multiplier []float64 // the solution's own
}

const entrywise = -1

// memberships lists the constraints B, Q and P. It replaces the solution's multipliers of them by
// copies of full length, which the list shares.
func (c *Checker) memberships(at primal, sol *model.Solution) (list []membership) {
	p := c.p
	if len(p.Lower) > 0 {
		sol.Inequality = orZeros(slices.Clone(sol.Inequality), len(p.Lower))
		list = append(list, membership{box{p.Lower, p.Upper}, mapB, -1, at.images[mapB], nil, sol.Inequality})
	}
	if len(p.Offset) > 0 {
		var q set = cones(p.Cones)
		if p.ProjectQ != nil {
			q = oracle(p.ProjectQ)
		}
		sol.Conic = orZeros(slices.Clone(sol.Conic), len(p.Offset))
		list = append(list, membership{q, mapH, -1, at.images[mapH], p.Offset, sol.Conic})
	}
	given := make([][]float64, len(c.blocks))
	copy(given, sol.Bound)
	sol.Bound = nil
	for k, b := range c.blocks {
		if p.ProjectP != nil {
			given[k] = orZeros(given[k], b.Len())
		} else if b.Bounded() {
			given[k], sol.Bound = orZeros(slices.Clone(given[k]), b.Len()), given
			list = append(list, membership{box{b.Lower, b.Upper}, entrywise, k, at.full[k], nil, given[k]})
		} else {
			given[k] = nil
		}
	}
	if p.ProjectP != nil {
		joined := slices.Concat(given...)
		sol.Bound = c.splitBlocks(joined)
		project := func(v []float64) { p.ProjectP(c.splitBlocks(v)) }
		list = append(list, membership{oracle(project), entrywise, -1, slices.Concat(at.full...), nil, joined})
	}
	return list
}

func (c *Checker) splitBlocks(v []float64) [][]float64 {
	parts := make([][]float64, len(c.blocks))
	for k, b := range c.blocks {
		parts[k], v = v[:b.Len():b.Len()], v[b.Len():]
	}
	return parts
}

// setError is how far a point and its multiplier are from the optimality conditions of one set.
type setError struct {
	distance     float64 // relative
	slackness    float64 // ⟨μ, v − z⟩ for the z of the set that minimises ⟨μ,z⟩
	wrongSquares float64 // the squared norm of the part of μ that has the wrong sign
	hidden       float64 // what that part may hide in the objective
}

// value is what must lie in the set.
func (m membership) value() []float64 {
	if m.offset == nil {
		return m.image
	}
	v := slices.Clone(m.image)
	vec.Axpy(1, m.offset, v)
	return v
}

// violations is the step from the value to the set.
func (m membership) violations() []float64 {
	v := m.value()
	z := slices.Clone(v)
	m.project(z)
	vec.Axpy(-1, v, z)
	return z
}

func (m membership) measure() (e setError) {
	v := m.value()
	size, z := 1+vec.Norm(v), slices.Clone(v)
	_, opaque := m.set.(oracle)
	// As in the paper, z = Π(v − μ/β): it equals v exactly when v is in the set with μ a normal there.
	if length := vec.Norm(m.multiplier); opaque && length > 0 {
		vec.Axpy(-size/(1+length), m.multiplier, z)
	}
	m.project(z)
	vec.Combine(z, 1, v, -1, z)
	e.distance = vec.Norm(z) / size
	if opaque {
		e.slackness = vec.Dot(m.multiplier, z)
		return e
	}
	valid := z
	copy(valid, m.multiplier)
	e.slackness = vec.Dot(m.multiplier, v) - m.support(valid)
	for i, mu := range m.multiplier {
		wrong := mu - valid[i]
		e.wrongSquares += wrong * wrong
		e.hidden += math.Abs(wrong * v[i])
		e.slackness -= wrong * v[i]
	}
	return e
}
