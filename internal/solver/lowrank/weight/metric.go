package weight

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
)

const (
	// tileRows is how many rows of a factor one vector operation scales.
	tileRows = 16
	// probeLength is the relative length of the difference that measures curvature.
	probeLength = 1e-5
	// A column is scaled if its curvature exceeds kneeRatio times the least one, but not below minScale.
	kneeRatio, minScale = 3, 1e-3
)

// Metric shortens the steps in the long columns of R, which lies along its principal axes. The
// curvature that a penalty or a loss gives a column grows with its squared length, so a few long
// columns would make a subproblem ill-conditioned. So would a few short ones, which shortSpan treats.
type Metric struct {
	problem *lowrank.Problem
	tiles   [][]float64 // each block's column scales c ≤ 1, repeated for tileRows rows
	spans   []shortSpan

	stretched []float64
	dst, src  []float64
	scalePart func(part int)
}

// NewMetric returns a metric that needs an Update before use.
func NewMetric(p *lowrank.Problem) *Metric {
	m := &Metric{problem: p, tiles: make([][]float64, len(p.Space.Blocks)), spans: make([]shortSpan, len(p.Space.Blocks))}
	m.scalePart = m.scale
	return m
}

// Update sets the scales at the iterate: by the columns' lengths if the equalities are penalised,
// and otherwise by the curvature of the objective. A plain step is the given multiple of the gradient.
func (m *Metric) Update(it lowrank.Iterate, penalised bool, step float64) {
	p := m.problem
	m.stretched = p.Space.Fit(m.stretched)
	gradient := m.stretched
	p.SlackProduct(gradient, it, p.NewRows(), p.NewRows())
	var probe, change []float64
	if !penalised {
		probe, change = probeCurvature(p, it, gradient)
	}
	for k := range p.Space.Blocks {
		b := &p.Space.Blocks[k]
		m.spans[k].update(b, it.X, gradient, step)
		m.tiles[k] = vec.Resize(m.tiles[k], min(b.N, tileRows)*b.Width)
		tile := m.tiles[k]
		for j := range b.Width {
			tile[j] = 1
		}
		switch {
		case penalised:
			lengths := columnDots(b, it.X, it.X)
			limitScales(tile, lengths, typicalSquare(lengths))
		case probe != nil:
			curvatures := columnDots(b, probe, change)
			for j, squared := range columnDots(b, probe, probe) {
				curvatures[j] /= max(squared, math.SmallestNonzeroFloat64)
			}
			limitScales(tile, curvatures, max(kneeRatio*slices.Min(curvatures), minScale*slices.Max(curvatures)))
		}
		for first := b.Width; first < len(tile); first += b.Width {
			copy(tile[first:], tile[:b.Width])
		}
	}
}

// limitScales lowers each scale until its product with the size is at most the knee.
func limitScales(scales, sizes []float64, knee float64) {
	for j, size := range sizes {
		if knee > 0 && size > knee {
			scales[j] = knee / size
		}
	}
}

// typicalSquare is (Σσ²/Σσ)², which unlike the mean of σ² ignores idle columns.
func typicalSquare(squares []float64) float64 {
	total, lengths := 0.0, 0.0
	for _, squared := range squares {
		total, lengths = total+squared, lengths+math.Sqrt(squared)
	}
	return vec.Square(total / lengths)
}

// columnDots returns the inner product of each of the block's columns in two points.
func columnDots(b *layout.Block, x, y []float64) []float64 {
	dots, u, v := make([]float64, b.Rank), b.Matrix(x), b.Matrix(y)
	for i := range b.N {
		row := v.Row(i)
		for j, value := range u.Row(i) {
			dots[j] += value * row[j]
		}
	}
	return dots
}

// probeCurvature returns a short random step and the change in S·R along it, for fixed multipliers.
// Their inner product over a column estimates the mean of the Hessian's diagonal there. Both are nil
// if the objective is linear, or the step leaves its domain.
func probeCurvature(p *lowrank.Problem, it lowrank.Iterate, before []float64) (probe, change []float64) {
	if p.Objective.Linear() || len(p.Space.Blocks) == 0 {
		return nil, nil
	}
	probe, change = p.Space.New(), p.Space.New()
	size := probeLength * vec.Norm(it.X) / math.Sqrt(float64(p.Space.Len))
	p.FillRandom(probe, func(*layout.Block) float64 { return size })
	p.Space.Restrict(probe)
	moved := p.Space.New()
	p.Space.Combine(moved, 1, it.X, 1, probe)
	if !p.SlackProduct(change, lowrank.Iterate{X: moved, Y: it.Y}, p.NewRows(), p.NewRows()) {
		return nil, nil
	}
	vec.Axpy(-1, before, change)
	return probe, change
}

// Stretch returns R·diag(√c), whose M is that of the metric, in a buffer of its own.
func (m *Metric) Stretch(x []float64) []float64 {
	eachScale := func(change func(float64) float64) {
		for _, tile := range m.tiles {
			for i, scale := range tile {
				tile[i] = change(scale)
			}
		}
	}
	m.stretched = m.problem.Space.Fit(m.stretched)
	eachScale(math.Sqrt)
	m.scaleColumns(m.stretched, x)
	eachScale(vec.Square)
	return m.stretched
}

// Precondition implements lbfgs.Preconditioner.
func (m *Metric) Precondition(dst, g []float64) {
	m.scaleColumns(dst, g)
	for k, s := 0, m.problem.Space; k < len(m.spans); k++ {
		m.spans[k].add(s, &s.Blocks[k], dst, g)
	}
}

func (m *Metric) scaleColumns(dst, g []float64) {
	m.dst, m.src = dst, g
	m.problem.Space.Crew().Run(m.scalePart)
	copy(dst[m.problem.Space.ScalarOffset:], g[m.problem.Space.ScalarOffset:])
}

func (m *Metric) scale(part int) {
	s := m.problem.Space
	first, last := par.Span(s.MatrixRows, part, s.Crew().Size())
	for k, tile := range m.tiles {
		b := &s.Blocks[k]
		lo, hi := b.Offset+max(0, first-b.FirstRow)*b.Width, b.Offset+min(b.N, last-b.FirstRow)*b.Width
		for ; lo < hi; lo += len(tile) {
			n := min(len(tile), hi-lo)
			vec.Mul(m.dst[lo:lo+n], tile[:n], m.src[lo:lo+n])
		}
	}
}
