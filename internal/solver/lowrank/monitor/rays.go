package monitor

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// TryUnbounded offers X as a certificate once the objective has run away, and stops the stage if that
// goes on.
func (m *Monitor) TryUnbounded(it lowrank.Iterate, fval float64) {
	excess := -fval * m.Control.Tol / (1 + vec.Norm(m.Problem.Source.RHS))
	if m.Problem.Source.Linear() && excess > 1 {
		m.offerRay(model.DualInfeasible, it)
	}
	if m.Problem.Source.Linear() && !m.Problem.Source.HasSets() && excess > 1 && vec.SquaredNorm(it.X) > runaway*(1+vec.SquaredNorm(m.Problem.B)) {
		m.Stop(stage.Diverged)
	}
}

// tryInfeasible offers the multipliers as a certificate once the dual objective has run away.
func (m *Monitor) tryInfeasible(it lowrank.Iterate, found Estimate) {
	tol, gain := m.Control.Tol, vec.Dot(it.Y, m.Problem.B)+m.Problem.Objective.Tally.Support
	if found.Pfeas > tol && gain*tol > 0.01*(m.Problem.Objective.GradientNorm()+tol*math.Abs(found.Fval)) {
		m.offerRay(model.PrimalInfeasible, it)
	}
}

func (m *Monitor) offerRay(status model.Status, it lowrank.Iterate) {
	if m.Reason != stage.Certified && m.Control.Verifier.CheckRay(status, m.Problem.Export(it)) {
		m.Reason = stage.Certified
	}
}
