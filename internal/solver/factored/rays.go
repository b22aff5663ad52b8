package factored

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// No solution is sought whose trace, with the equalities scaled to norm 1, exceeds runaway.
const runaway = 1e14

// TryUnbounded offers X as a certificate once the objective has run away, and stops the stage if that
// goes on.
func (m *Monitor) TryUnbounded(it Iterate, fval float64) {
	excess := -fval * m.Control.Tol / (1 + vec.Norm(m.Source.RHS))
	if m.Source.Linear() && excess > 1 {
		m.offerRay(model.DualInfeasible, it)
	}
	if m.Source.Linear() && !m.Source.HasSets() && excess > 1 && squaredNorm(it.X) > runaway*(1+squaredNorm(m.B)) {
		m.Stop(stage.Diverged)
	}
}

// tryInfeasible offers the multipliers as a certificate once the dual objective has run away.
func (m *Monitor) tryInfeasible(it Iterate, found Inspection) {
	tol, gain := m.Control.Tol, vec.Dot(it.Y, m.B)+m.Objective.tally.support
	if found.Pfeas > tol && gain*tol > 0.01*(m.gradientNorm()+tol*math.Abs(found.Fval)) {
		m.offerRay(model.PrimalInfeasible, it)
	}
}

func (m *Monitor) offerRay(status model.Status, it Iterate) {
	if m.Reason != stage.Certified && m.Control.Judge.OfferRay(status, m.Export(it)) {
		m.Reason = stage.Certified
	}
}
