package sdpf

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
)

// objectiveGradient evaluates the objective, with the penalties of the sets, apart from the equalities.
type objectiveGradient struct {
	problem        *lowrank.Problem
	image, weights []float64
}

func newObjectiveGradient(p *lowrank.Problem) *objectiveGradient {
	if p.Objective.Linear() {
		p.ObjectiveMap().Load([]float64{1})
	}
	return &objectiveGradient{p, make([]float64, p.Objective.Rows), make([]float64, p.Objective.Rows)}
}

// evaluate returns f and writes ∇f·R to g.
func (o *objectiveGradient) evaluate(x, g []float64) float64 {
	p, op := o.problem, o.problem.ObjectiveMap()
	if p.Objective.Linear() {
		op.Multiply(g, nil, x)
		free := p.Space.ScalarOffset + p.Space.Squares // these have only half their slope in g
		return vec.Dot(x, g) + vec.Dot(x[free:], g[free:])
	}
	op.Image(o.image, x)
	value := p.Objective.OfImage(o.image, o.weights)
	if math.IsInf(value, 1) {
		return value
	}
	op.Multiply(g, o.weights, x)
	return value + p.Objective.AddEntryTerms(x, g)
}
