package sdpfplus

import (
	"fmt"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// Loss is a convex function of one number. Unlike an [Objective], the solver knows its form, and
// [WriteProblem] can store it.
type Loss struct {
	kind          model.Loss
	weight, delta float64
}

// Square is the loss weight·t²/2.
func Square(weight float64) Loss { return Loss{kind: model.Square, weight: weight} }

// Huber is the loss weight·t²/2 where |t| ≤ delta, and weight·delta·(|t| − delta/2) elsewhere.
func Huber(weight, delta float64) Loss { return Loss{kind: model.Huber, weight: weight, delta: delta} }

// AddEntrywiseLoss adds to the objective the loss of every entry of scale∘(X − target), where X is the
// block. Each of target and scale is one value for all entries, or a value for each entry, a matrix
// being symmetric and written out in full. A nil target is zero and a nil scale is one.
//
// [MethodADMM] takes one such loss for each block.
func (p *Problem) AddEntrywiseLoss(loss Loss, b Block, target, scale []float64) {
	if p.edit("AddEntrywiseLoss", b) == nil {
		return
	}
	term := loss.term()
	term.Block, term.Target, term.Scale = int(b), slices.Clone(target), slices.Clone(scale)
	p.data.Terms = append(p.data.Terms, term)
}

// AddLoss adds to the objective the loss of each row's value.
func (p *Problem) AddLoss(loss Loss, rows ...Affine) {
	if len(rows) == 0 {
		return
	}
	p.changed = true
	sum := loss.term()
	sum.T, sum.Rows = make([]model.Map, len(p.data.Blocks)), len(rows)
	for i, row := range rows {
		sum.Target = append(sum.Target, -row.Constant)
		for _, term := range row.Terms {
			block := p.edit("AddLoss", term.block)
			if block == nil {
				return
			}
			if err := term.addTo(&sum.T[term.block], block, i); err != nil {
				p.fail("AddLoss", fmt.Errorf("block %d: %w", term.block, err))
			}
		}
	}
	for k := range sum.T {
		sum.T[k].Canonicalize()
	}
	p.data.Terms = append(p.data.Terms, sum)
}

func (l Loss) term() model.Term { return model.Term{Loss: l.kind, Weight: l.weight, Delta: l.delta} }
