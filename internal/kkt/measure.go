package kkt

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/cone"
	"github.com/sdpfplus/sdpfplus/internal/kkt/spectrum"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// doubtMargin puts a point whose certificate failed this far beyond the tolerance, if the estimates
// that replace the certificate would pass it.
const doubtMargin = 1.05

// assessment is all that is known of a point but the spectra of its large blocks.
type assessment struct {
	*survey
	fval, dual   float64 // the dual value is that of the Lagrangian, and always exists
	inner        float64 // ⟨S,X⟩
	gradientNorm float64
	residual     float64 // ‖A(X) − b‖
	outside      float64 // the largest distance of a vector block from its cone
	overshoot    float64 // what the objective may gain by those distances
	setDistance  float64 // the largest relative distance from a set or a face
}

// Measure returns the point's residuals. The tolerance only guides how closely large blocks are
// examined: an upper bound on dfeas proves that tolerance and no smaller one. Once the context has
// ended, what cannot be done within a second is estimated, and the point is then not optimal.
func (c *Checker) Measure(ctx context.Context, sol *model.Solution, tol float64) Residuals {
	late, release := withGrace(ctx)
	defer release()
	a := c.assess(late, sol)
	var allowance violation
	if c.residuals(a).Optimal(tol) {
		allowance.squares = math.Pow(tol*(1+math.Sqrt(a.normSquared)), 2)
		allowance.hidden = min(GuardAllowance*tol*a.gapScale(), ObjectiveAllowance*tol*(1+math.Abs(a.fval))-(a.fval-a.dual))
	}
	c.settle(ctx, late, a.survey, allowance)
	r := c.residuals(a)
	if a.doubtful && r.Optimal(tol) {
		r.Guard = doubtMargin * GuardAllowance * tol
	}
	return r
}

func (c *Checker) assess(ctx context.Context, given *model.Solution) assessment {
	sol, at := *given, c.evaluate(given.Blocks)
	f := c.objectiveAt(at)
	a := assessment{fval: f.value, gradientNorm: c.gradientNorm(f.gradient)}
	sets := c.memberships(at, &sol)
	slack := f.gradient
	c.subtract(slack, &sol)
	a.survey = c.examine(ctx, slack, sol.Blocks, nil)
	a.inner = at.inner(slack) - a.offFace
	a.residual = floats.Distance(at.images[mapA], c.p.RHS, 2)

	// By convexity f lies above its tangent, whose Lagrangian gives the dual value.
	a.dual = f.value - f.slope + vec.Dot(sol.Y, c.p.RHS)
	for _, m := range sets {
		e := m.measure()
		a.setDistance = max(a.setDistance, e.distance)
		a.dual += vec.Dot(m.multiplier, m.image) - e.slackness
		a.add(violation{squares: e.wrongSquares, hidden: e.hidden})
	}
	for k := range c.blocks {
		b, x := &c.blocks[k], sol.Blocks[k]
		if b.face.Rows > 0 {
			distance, size := c.faceDistance(b, x)
			a.setDistance = max(a.setDistance, distance/(1+size))
		}
		if distance := cone.Distance(b.Kind, x.Data); distance != 0 {
			a.outside = max(a.outside, distance)
			inside, s := slices.Clone(x.Data), c.vector(k, slack)
			cone.Project(b.Kind, inside)
			a.overshoot += max(0, vec.Dot(s, inside)-vec.Dot(s, x.Data))
		}
	}
	return a
}

func (a assessment) gapScale() float64 { return 1 + math.Abs(a.fval) + math.Abs(a.dual) }

// guard bounds the error of the objective from both sides. By weak duality the optimum is at least
// dual − hidden. To first order in the infeasibility it is at most fval + yᵀ(b − A(X)) plus the same
// for the sets, which is dual + ⟨S,X⟩.
func (a assessment) guard() float64 {
	gap := a.fval - a.dual
	objectiveError := max(gap+a.hidden, a.inner-gap+a.overshoot) / (1 + math.Abs(a.fval))
	return max(a.hidden/a.gapScale(), objectiveError*GuardAllowance/ObjectiveAllowance)
}

func (c *Checker) residuals(a assessment) Residuals {
	r := Residuals{
		Fval: a.fval, Dfval: math.NaN(), Pdgap: math.NaN(),
		Pfeas:         measured(max(a.residual/(1+vec.Norm(c.p.RHS)), a.outside, a.setDistance)),
		Dfeas:         measured(math.Sqrt(a.squares) / (1 + math.Sqrt(a.normSquared))),
		Comp:          measured(math.Abs(a.inner) / (1 + a.gradientNorm)),
		Guard:         measured(a.guard()),
		DualGuard:     measured(a.hidden / a.gapScale()),
		DfeasAccuracy: a.accuracy,
	}
	if c.hasDualValue() {
		r.Dfval, r.Pdgap = a.dual, measured(math.Abs(a.fval-a.dual)/a.gapScale())
	}
	return r
}

// hasDualValue reports whether the paper defines dfval: for a linear objective, without P or Q.
func (c *Checker) hasDualValue() bool {
	bounded := slices.ContainsFunc(c.blocks, func(b block) bool { return b.Bounded() })
	return c.p.Linear() && !bounded && c.p.ProjectP == nil && len(c.p.Offset) == 0
}

// measured turns NaN, which in Residuals means "does not apply", into +Inf.
func measured(v float64) float64 {
	if math.IsNaN(v) {
		return math.Inf(1)
	}
	return v
}

// Dimacs returns the six DIMACS errors: primal equations, primal cone, dual equations, dual cone, gap
// and complementarity. S is defined by the dual equations, so only free blocks violate them. The
// second error includes the sets; the fourth is an estimate for a block too large to diagonalise.
func (c *Checker) Dimacs(ctx context.Context, sol *model.Solution) [6]float64 {
	ctx, release := withGrace(ctx)
	defer release()
	a := c.assess(ctx, sol)
	for _, b := range a.pending {
		c.describe(ctx, a.survey, b, spectrum.Effort{Steps: carefulSteps})
	}
	gradient, largest := c.objectiveAt(c.evaluate(sol.Blocks)).gradient, 0.0
	for k, b := range c.blocks {
		if b.Kind == model.Semidefinite {
			largest = max(largest, c.matrix(k, gradient, 1).LargestEntry())
		} else {
			largest = max(largest, floats.Norm(c.vector(k, gradient), math.Inf(1)))
		}
	}
	primalScale, dualScale := 1+floats.Norm(c.p.RHS, math.Inf(1)), 1+largest
	errs := [6]float64{
		a.residual / primalScale, max(a.outside/primalScale, a.setDistance),
		math.Sqrt(a.freeSquares) / dualScale, a.depth / dualScale,
		(a.fval - a.dual) / a.gapScale(), a.inner / a.gapScale(),
	}
	for i, e := range errs {
		errs[i] = measured(e)
	}
	return errs
}
