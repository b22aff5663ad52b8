package sdpfplus

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/cone"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// Projection defines a closed convex set. Solves that run at once call it at once.
type Projection interface {
	// Project overwrites v with the point of the set that is nearest to it in the Euclidean norm.
	Project(v []float64)
}

// ProjectionFunc is a function that serves as a Projection.
type ProjectionFunc func(v []float64)

// Project calls f.
func (f ProjectionFunc) Project(v []float64) { f(v) }

// restriction is one factor of P: a set for some blocks.
type restriction struct {
	set    Projection
	blocks []Block
}

// box is one factor of P: the bounds of a block.
type box struct{ lower, upper model.Field }

// rowSet is one factor of Q that a user gave: a set in place of one of the problem's cones.
type rowSet struct {
	set  Projection
	cone int
}

// Restrict requires blocks to lie in a set, which sees them written out in full, one after another in
// one vector. It must take symmetric matrices to symmetric matrices. A block may have bounds or one
// restriction, and not both.
func (p *Problem) Restrict(set Projection, blocks ...Block) {
	if set == nil || len(blocks) == 0 {
		p.fail("Restrict", errors.New("it needs a set and at least one block"))
	}
	for _, b := range blocks {
		p.edit("Restrict", b)
	}
	p.restrictions = append(p.restrictions, restriction{set, slices.Clone(blocks)})
}

// AddSet requires the vector of the rows' values to lie in a set. It returns the first row's index in
// Solution.Conic.
func (p *Problem) AddSet(set Projection, rows ...Affine) int {
	if set == nil || len(rows) == 0 {
		p.fail("AddSet", errors.New("it needs a set and at least one row"))
	}
	p.sets = append(p.sets, rowSet{set, len(p.data.Cones)})
	p.data.Cones = append(p.data.Cones, model.Cone{Kind: model.Nonnegative, N: len(rows)})
	return p.addAffine("AddSet", rows)
}

// bindFunctions hands the user's objective and sets to the solver's form of the problem.
func (p *Problem) bindFunctions() error {
	p.data.Custom = nil
	if p.objective != nil {
		p.data.Custom = objectiveAdapter{p.objective}
	}
	if len(p.sets) > 0 {
		p.data.ProjectQ = p.projectRows
	}
	if len(p.restrictions) == 0 {
		return nil
	}
	p.data.ProjectP = nil
	if err := p.validate(); err != nil { // while the bounds are still where it looks for them
		return err
	}
	p.data.ProjectP = p.projectBlocks
	p.boxBounds()
	restricted := make(map[Block]bool)
	for _, r := range p.restrictions {
		for _, b := range r.blocks {
			if _, bounded := p.boxes[b]; bounded || restricted[b] {
				return fmt.Errorf("block %d is in two sets: give one projection on their intersection", b)
			}
			restricted[b] = true
		}
	}
	return nil
}

// boxBounds moves the blocks' bounds into the projection, since the solver takes P in one form only.
func (p *Problem) boxBounds() {
	if p.boxes == nil {
		p.boxes = make(map[Block]box)
	}
	for k := range p.data.Blocks {
		if block := &p.data.Blocks[k]; block.Bounded() {
			p.boxes[Block(k)] = box{block.Lower, block.Upper}
			block.Lower, block.Upper = nil, nil
		}
	}
}

// projectRows projects on Q, the product of the cones and the user's sets.
func (p *Problem) projectRows(v []float64) {
	sets := p.sets
	for k, c := range p.data.Cones {
		if len(sets) > 0 && sets[0].cone == k {
			sets[0].set.Project(v[:c.N:c.N])
			sets = sets[1:]
		} else {
			cone.Project(c.Kind, v[:c.N])
		}
		v = v[c.N:]
	}
}

// projectBlocks projects on P, the product of the blocks' bounds and the user's sets.
func (p *Problem) projectBlocks(x [][]float64) {
	for b, bounds := range p.boxes {
		for i, value := range x[b] {
			x[b][i] = min(max(value, bounds.lower.At(i, math.Inf(-1))), bounds.upper.At(i, math.Inf(1)))
		}
	}
	for _, r := range p.restrictions {
		r.project(x)
	}
}

func (r restriction) project(x [][]float64) {
	if len(r.blocks) == 1 {
		r.set.Project(x[r.blocks[0]])
		return
	}
	var joined []float64
	for _, b := range r.blocks {
		joined = append(joined, x[b]...)
	}
	r.set.Project(joined)
	for _, b := range r.blocks {
		joined = joined[copy(x[b], joined):]
	}
}
