package kkt

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/kkt/spectrum"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// dataScale holds the sizes that make a ray's violation independent of the units of the data.
type dataScale struct {
	rowNorms [firstTerm][]float64 // of A, B and H
	// units are the largest coefficients of the variables, once each row's largest is 1: one for each
	// entry of a nonnegative or free block, and one for the whole of any other.
	units []model.Field
	cost  float64 // ‖C‖ in those units
}

func (c *Checker) dataScale() *dataScale {
	if c.scale != nil {
		return c.scale
	}
	d := &dataScale{units: make([]model.Field, len(c.blocks))}
	var peaks [firstTerm][]float64
	for t, rows := range [...]int{mapA: len(c.p.RHS), mapB: len(c.p.Lower), mapH: len(c.p.Offset)} {
		if t != mapC {
			d.rowNorms[t], peaks[t] = c.rowSizes(t, rows)
		}
	}
	for k := range c.blocks {
		b := &c.blocks[k]
		d.units[k] = unitsOf(b, peaks)
		var squares [1]float64
		if len(d.units[k]) == 1 {
			spectrum.AddSquaredNorms(squares[:], &b.C)
			d.cost = math.Hypot(d.cost, math.Sqrt(squares[0])/d.units[k][0])
			continue
		}
		for _, e := range b.C.Entries {
			d.cost = math.Hypot(d.cost, e.Value/d.units[k][e.I])
		}
	}
	c.scale = d
	return d
}

// rowSizes returns the norm and the largest coefficient of each row of map t.
func (c *Checker) rowSizes(t, rows int) (norms, peaks []float64) {
	norms, peaks = make([]float64, rows), make([]float64, rows)
	for _, b := range c.blocks {
		spectrum.AddSquaredNorms(norms, b.maps[t])
		for _, e := range b.maps[t].Entries {
			peaks[e.Row] = max(peaks[e.Row], math.Abs(e.Value))
		}
		for _, part := range b.maps[t].LowRank {
			peaks[part.Row] = max(peaks[part.Row], peakOf(part))
		}
	}
	for i, square := range norms {
		norms[i] = max(math.Sqrt(square), peaks[i]) // the square of a tiny row underflows
	}
	return norms, peaks
}

func peakOf(part model.RankOne) float64 {
	return math.Abs(part.Weight) * math.Pow(floats.Norm(part.Vector, math.Inf(1)), 2)
}

func unitsOf(b *block, peaks [firstTerm][]float64) model.Field {
	units := model.Field{0}
	if b.Kind == model.Nonnegative || b.Kind == model.Free {
		units = make(model.Field, b.N)
	}
	for t := mapA; t < firstTerm; t++ {
		for _, e := range b.maps[t].Entries {
			i := min(int(e.I), len(units)-1)
			units[i] = max(units[i], math.Abs(e.Value)/peaks[t][e.Row])
		}
		for _, part := range b.maps[t].LowRank {
			if peak := peakOf(part); peak > 0 {
				units[0] = max(units[0], peak/peaks[t][part.Row])
			}
		}
	}
	for i, unit := range units {
		if unit == 0 {
			units[i] = 1
		}
	}
	return units
}

// perRow is the norm of v once the rows of map t have unit length. Empty rows count for nothing.
func (d *dataScale) perRow(t int, v []float64) float64 {
	if t == entrywise {
		return vec.Norm(v)
	}
	sum := 0.0
	for i, norm := range d.rowNorms[t] {
		if norm > 0 {
			sum += (v[i] / norm) * (v[i] / norm)
		}
	}
	return math.Sqrt(sum)
}

// weight is the size of the terms that multipliers of map t put into a slack.
func (d *dataScale) weight(t int, multiplier []float64) float64 {
	if t == entrywise {
		return vec.Norm(multiplier)
	}
	terms := make([]float64, len(multiplier))
	vec.Mul(terms, multiplier, d.rowNorms[t])
	return vec.Norm(terms)
}
