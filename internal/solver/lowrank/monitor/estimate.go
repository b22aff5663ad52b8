package monitor

import (
	"context"
	"errors"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/rank"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// errOutsideDomain says that the objective is infinite at the iterate.
var errOutsideDomain = errors.New("the objective is not finite")

// Estimate is a stage's own measurement of an iterate's residuals, in the model's units.
type Estimate struct {
	kkt.Residuals
	// Total is what compares with the tolerance. Equalities and Sets are the parts of it that each kind of
	// constraint causes, in feasibility or in the objective, and Dual is that of S.
	Total, Equalities, Sets, Dual float64
}

// estimate evaluates the iterate, moves the multipliers of the sets on, fills in those of pinned rows, and
// measures the result.
func (m *Monitor) estimate(ctx context.Context, it lowrank.Iterate) (Estimate, error) {
	p, s := m.Problem, m.Problem.Space
	m.gradient = s.Fit(m.gradient)
	if !p.SlackProduct(m.gradient, it, m.image, m.weights) {
		return Estimate{}, errOutsideDomain
	}
	p.Objective.UpdateMultipliers()
	for k := range s.Blocks {
		if b := &s.Blocks[k]; b.Pin != nil {
			b.SolveMultipliers(it.Y, it.X, m.gradient)
			vec.Scale(m.weights[:len(p.B)], -1, it.Y)
			p.Both().Load(m.weights)
		}
	}
	sums, equalityGain := m.primalSums(it)
	s.Restrict(m.gradient)
	err := m.addDualSums(ctx, it.X, &sums)
	m.estimatedAt = s.Work
	if p.Lean() {
		m.gradient = nil
	}
	return m.attribute(sums, equalityGain), err
}

// primalSums also returns yᵀ(b − A(X)).
func (m *Monitor) primalSums(it lowrank.Iterate) (sums kkt.Sums, gain float64) {
	p, source, t := m.Problem, m.Problem.Source, m.Problem.Objective.Tally
	missed := 0.0
	for i, b := range p.B {
		missed += vec.Square((m.image[i] - b) / p.RowScale[i])
		gain += it.Y[i] * (b - m.image[i])
	}
	free := p.Space.ScalarOffset + p.Space.Squares // these have only half their slope in the gradient
	inner := vec.Dot(it.X, m.gradient) + vec.Dot(it.X[free:], m.gradient[free:])
	return kkt.Sums{
		Fval: t.Fval, Dual: t.Fval - inner + gain - t.Gap, Inner: inner, Offset: m.Control.Offset,
		HasDual:  source.HasDualValue(),
		Residual: math.Sqrt(missed), RHSNorm: vec.Norm(source.RHS), SetDistance: math.Sqrt(t.Violation) / (1 + math.Sqrt(t.Size)),
		GradientNorm: p.Objective.GradientNorm(),
	}, gain
}

func (m *Monitor) addDualSums(ctx context.Context, x []float64, sums *kkt.Sums) (err error) {
	p, s := m.Problem, m.Problem.Space
	sums.SlackNorm = math.Sqrt(p.Both().SquaredNorm() + p.Objective.EntrySquares())
	traces := traces(s, x)
	harmless := func(k int) float64 {
		if m.Control.PaperRule {
			return m.Control.Tol * (1 + sums.SlackNorm) / m.effort
		}
		return m.Control.Tol * min(1+sums.SlackNorm, (2*sums.ObjectiveScale()-1)/traces[k]) / m.effort
	}
	budget := (s.Work - m.estimatedAt) * stage.Work(searchShare*m.effort)
	if m.Widens && p.Lean() {
		budget = rank.NoSearch
	}
	m.searched, err = m.Ranks.Examine(ctx, x, m.gradient, harmless, budget)
	sums.SlackNorm = math.Sqrt(max(0, vec.Square(sums.SlackNorm)-m.Ranks.OffFace()))
	negative := 0.0
	for k, trace := range traces {
		lowest, squares := m.Ranks.Negative(k)
		negative, sums.Hidden = negative+squares, sums.Hidden-trace*lowest
	}
	for i, slack := range p.ScalarSlack() {
		value := x[s.ScalarOffset+i]
		if i < s.Squares {
			slack, value = min(0, slack), value*value
		}
		negative += vec.Square(slack / s.ScalarScale[i])
		sums.Hidden += math.Abs(slack * value)
	}
	sums.Negative = math.Sqrt(negative)
	return err
}

// attribute measures each cause of error as if it were the only one.
func (m *Monitor) attribute(sums kkt.Sums, equalityGain float64) Estimate {
	alone := func(part kkt.Sums, gain float64) float64 {
		part.Fval, part.Dual, part.Offset = sums.Fval, sums.Fval+math.Abs(gain), sums.Offset
		return m.Control.Error(part.Residuals())
	}
	dual := sums
	dual.Dual, dual.Residual, dual.SetDistance = sums.Fval-sums.Inner, 0, 0
	found := Estimate{Residuals: sums.Residuals(), Dual: m.Control.Error(dual.Residuals()),
		Equalities: alone(kkt.Sums{Residual: sums.Residual, RHSNorm: sums.RHSNorm}, equalityGain),
		Sets:       alone(kkt.Sums{SetDistance: sums.SetDistance}, m.Problem.Objective.Tally.Gap)}
	found.Total = m.Control.Error(found.Residuals)
	return found
}

// traces returns tr(X_k) in the model's units.
func traces(s *layout.Space, x []float64) []float64 {
	traces := make([]float64, len(s.Blocks))
	for k := range s.Blocks {
		b := &s.Blocks[k]
		s.Scratch = vec.Resize(s.Scratch, b.N)
		rows.Dots(s.Scratch, b.Rows(x), b.Rows(x), b.Width)
		for i, scale := range b.Scale {
			traces[k] += scale * scale * s.Scratch[i]
		}
	}
	return traces
}
