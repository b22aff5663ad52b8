package objective

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
)

// fullBlocks returns zeroed storage for every block, written out in full.
func fullBlocks(p *model.Problem) [][]float64 {
	blocks := make([][]float64, len(p.Blocks))
	for k := range blocks {
		blocks[k] = make([]float64, p.Blocks[k].Len())
	}
	return blocks
}

func asGradients(blocks [][]float64) []blockGradient {
	gradients := make([]blockGradient, len(blocks))
	for k, values := range blocks {
		gradients[k] = blockGradient{block: k, values: values}
	}
	return gradients
}

// customObjective calls a program's own objective.
type customObjective struct {
	objective model.Objective
	values    [][]float64
	gradient  []blockGradient
}

func newCustomObjective(p *model.Problem) *customObjective {
	values := fullBlocks(p)
	return &customObjective{p.Custom, values, asGradients(values)}
}

func (c *customObjective) evaluate(x []model.Factor, _ float64, _ bool) tally {
	for _, values := range c.values {
		clear(values)
	}
	value := c.objective.Evaluate(x, c.values)
	if math.IsNaN(value) {
		value = math.Inf(1)
	}
	return tally{Fval: value}
}

func (c *customObjective) gradients() []blockGradient     { return c.gradient }
func (c *customObjective) multipliers() map[int][]float64 { return nil }

// customSet is the penalty of a set P that a program defines by its projection.
type customSet struct {
	team                     *par.Team
	project                  func([][]float64)
	normaliser               float64
	x, projected, multiplier [][]float64
	gradient                 []blockGradient
}

func newCustomSet(s *layout.Space, p *model.Problem) *customSet {
	meanScale := 0.0
	for k := range s.Blocks {
		meanScale += vec.SquaredNorm(s.Blocks[k].Scale)
	}
	for _, scale := range s.ScalarScale {
		meanScale += scale
	}
	meanScale /= float64(s.MatrixRows + s.Scalars)
	c := &customSet{team: s.Team, project: p.ProjectP, normaliser: 1 / vec.Square(meanScale),
		x: fullBlocks(p), projected: fullBlocks(p), multiplier: fullBlocks(p)}
	c.gradient = asGradients(c.x)
	return c
}

func (c *customSet) evaluate(x []model.Factor, penalty float64, update bool) (t tally) {
	penalty *= c.normaliser
	for k, f := range x {
		if f.Rank == 0 {
			copy(c.x[k], f.Data)
		} else {
			r := f.Matrix()
			dense.Gemm(c.team, dense.NoTrans, dense.Trans, 1, r, r, 0, dense.View(r.Rows, r.Rows, r.Rows, c.x[k]))
		}
		for i, value := range c.x[k] {
			c.projected[k][i] = value - c.multiplier[k][i]/penalty
		}
	}
	c.project(c.projected)
	for k := range x {
		for i, value := range c.x[k] {
			next := t.project(value, value-c.multiplier[k][i]/penalty, c.projected[k][i], penalty)
			c.x[k][i] = -next // X gives way to the gradient
			if update {
				c.multiplier[k][i] = next
			}
		}
	}
	return t
}

func (c *customSet) gradients() []blockGradient { return c.gradient }

func (c *customSet) multipliers() map[int][]float64 {
	byBlock := make(map[int][]float64, len(c.multiplier))
	for k, values := range c.multiplier {
		byBlock[k] = values
	}
	return byBlock
}
