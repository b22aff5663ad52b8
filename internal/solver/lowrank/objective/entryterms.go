package objective

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
)

// addEntryTerms returns what is left of each block's C. A pass over all the entries takes those of C along.
func (o *Objective) addEntryTerms() []model.Map {
	p, s, costs := o.problem, o.space, make([]model.Map, len(o.problem.Blocks))
	for k := range p.Blocks {
		costs[k] = p.Blocks[k].C
	}
	for k := range s.Blocks {
		b := &s.Blocks[k]
		var losses []*model.Term
		for t := range p.Terms {
			switch term := &p.Terms[t]; {
			case term.T != nil || term.Block != b.Source:
			case term.Loss == model.Square && len(term.Scale) <= 1 && term.Target == nil:
				gradient := blockGradient{block: b.Source, ridge: term.Weight * vec.Square(term.Scale.At(0, 1))}
				o.entry = append(o.entry, &ridge{team: s.Team, gradient: []blockGradient{gradient}})
			default:
				losses = append(losses, term)
			}
		}
		bounded := &p.Blocks[b.Source]
		if !bounded.Bounded() || p.ProjectP != nil {
			bounded = nil
		}
		if losses != nil || bounded != nil {
			o.entry = append(o.entry, newEntrywise(s, b, costs[b.Source].Entries, losses, bounded))
			costs[b.Source].Entries = nil
		}
	}
	if p.Custom != nil {
		o.entry = append(o.entry, newCustomObjective(p))
	}
	if p.ProjectP != nil {
		o.entry = append(o.entry, newCustomSet(s, p))
	}
	return costs
}

// entryNormaliser makes a penalty on the model's entries act like one on the scaled entries.
func entryNormaliser(b *layout.Block) float64 {
	return vec.Square(float64(b.N) / vec.SquaredNorm(b.Scale))
}

// ridge is (c/2)·‖X‖², which equals (c/2)·‖RᵀR‖² and so never needs X.
type ridge struct {
	team     *par.Team
	gradient []blockGradient
	gram     []float64
}

func (t *ridge) evaluate(x []model.Factor, _ float64, _ bool) tally {
	r := x[t.gradient[0].block].Matrix()
	t.gram = vec.Resize(t.gram, r.Cols*r.Cols)
	dense.Gemm(t.team, dense.Trans, dense.NoTrans, 1, r, r, 0, dense.View(r.Cols, r.Cols, r.Cols, t.gram))
	return tally{Fval: t.gradient[0].ridge * vec.SquaredNorm(t.gram) / 2}
}

func (t *ridge) gradients() []blockGradient     { return t.gradient }
func (t *ridge) multipliers() map[int][]float64 { return nil }
