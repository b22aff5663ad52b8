package admm

import (
	"context"
	"errors"

	"github.com/sdpfplus/sdpfplus/internal/cone"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// sharedOrder is the order from which one block's eigenvalues occupy the whole team.
const sharedOrder = 200

// cones projects on the cones and faces of all blocks.
type cones struct {
	layout
	team     *par.Team
	matrices []*semidefinite // nil for a vector block
}

func newCones(team *par.Team, l layout) *cones {
	c := &cones{layout: l, team: team, matrices: make([]*semidefinite, len(l.blocks))}
	for k := range l.blocks {
		if b := &l.blocks[k]; b.Kind == model.Semidefinite {
			c.matrices[k] = newSemidefinite(team, b)
		}
	}
	return c
}

// project sets x to the point of the cones that is nearest to w, and keeps its factors if asked.
func (c *cones) project(ctx context.Context, x, w []float64, factors bool) error {
	copy(x[c.variables():], w[c.variables():])
	failures := make([]error, len(c.blocks))
	c.team.Each(len(c.blocks), func(k, _ int) {
		if m := c.matrices[k]; m == nil {
			copy(c.of(k, x), c.of(k, w))
			cone.Project(c.blocks[k].Kind, c.of(k, x))
		} else if m.work.Rows < sharedOrder {
			failures[k] = m.project(ctx, nil, c.of(k, x), c.of(k, w), factors)
		}
	})
	for k, m := range c.matrices {
		if m != nil && m.work.Rows >= sharedOrder {
			failures[k] = m.project(ctx, c.team, c.of(k, x), c.of(k, w), factors)
		}
	}
	return errors.Join(failures...)
}

// rank is the largest of any block at the last projection.
func (c *cones) rank() (rank int) {
	for _, m := range c.matrices {
		if m != nil {
			rank = max(rank, m.rank)
		}
	}
	return rank
}

// rankRatio is the rank of S over that of X in the matrix blocks, at the last projection.
func (c *cones) rankRatio() float64 {
	primal, dual := 1, 1
	for _, m := range c.matrices {
		if m != nil {
			primal, dual = primal+m.rank, dual+m.work.Rows-m.face.Rows-m.rank
		}
	}
	return float64(dual) / float64(primal)
}
