package sdpf

import (
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// The descent, and when it ends.
const (
	// memory is that of L-BFGS. More saves fewer steps than its passes cost.
	memory = 2
	// The residuals are estimated once the gradient has fallen to firstGoal of its first size or nextGoal of the last
	// estimate's, and at the latest after descentSteps or a third of all the steps so far.
	firstGoal, nextGoal, descentSteps = 0.01, 0.05, 60
	// Singular values go below truncation·√error of the largest, and never above maxTruncation of it.
	truncation, minTruncation, maxTruncation = 2.5, 1e-7, 0.03
	// escapeNoise is rank.Rule.Noise, and an escape first tries columns of escapeSize of the mean square.
	escapeNoise, escapeSize = 0.5, 0.1
	// Where memory counts, a factor grows only once a descent gains less than the tolerance, or than leastGain of f.
	leastGain = 1e-5
	// On large spheres a few more steps cost less than a point that the verifier refuses.
	cautiousRows, caution = 1500, 0.5

	// PALM takes over after this many steps on a degenerate problem, or once the error has not halved
	// for this many estimates and this share of the work.
	degenerateSteps, idleEstimates, idleShare = 30, 40, 0.7
	// trustedDual is the dual error below which the multipliers of a degenerate problem are handed on.
	trustedDual = 1e-3
	// maxIdleDescents is how many descents may end without a step.
	maxIdleDescents = 3
)

// Retractions and projections.
const (
	// maxNewton is the paper's limit on the Gauss-Newton steps of one retraction.
	maxNewton = 20
	// Tolerances of CG, relative to the right-hand side. A projection starts from the last
	// multiplier, so its right-hand side shrinks with the steps.
	projectionTol, newtonTol = 1e-4, 1e-3
	// A retraction ends at this share of the solve's tolerance, and b is perturbed by the second.
	feasibilityShare, perturbationShare = 1e-4, 1e-2
	// roundoff bounds the residual that can be reached, relative to the trace of X.
	roundoff = 1e-15
	// A row of a fixed block counts as dependent if orthogonalising leaves only this share of its squared length.
	inSpan = 1e-8
	// maxFailures is how many trial points in a row may fail to retract.
	maxFailures = 3
)

// Systems in M.
const (
	// maxCG is the paper's limit on the iterations of one solve.
	maxCG = 20
	// slowCG is the count from which a Cholesky preconditioner is refreshed for the next solve.
	slowCG = 8
	// factorShift keeps the factor of a singular M finite; CG removes its effect.
	factorShift = 1e-12
	// A Cholesky factor is too costly if refreshing or applying it takes more than this many
	// products with M. Past that, PALM with a cheaper weight is faster.
	refreshProducts, applyProducts = 200, 6
)

// The way to the first feasible point, if no stage follows.
const (
	// approachShare is the relative residual from which Gauss-Newton steps can be trusted.
	approachShare    = 1e-4
	maxApproachSteps = 5000
	// Multipliers of this length drown the objective, so that they are taken for a ray.
	rayLength = 1e12
)

// The preconditioner from S.
const (
	// Ordering S takes orderingWork for each entry, so it waits until that much has been done.
	orderingWork stage.Work = 300
	// The factor may have factorEntries for each entry of S, and factorFlops for each of those.
	factorEntries, factorFlops = 10, 300.0
	// It is refreshed after at most curvatureSteps.
	curvatureSteps = 30
	// The shift δ, over the mean diagonal entry of S, begins at firstShift. It falls by shiftFall at each refresh,
	// down to leastShift, and rises by shiftRise until S + δI/2 is definite.
	firstShift, shiftFall, shiftRise, leastShift = 0.1, 200, 3.0, 1e-7
)

// The sweeps.
const (
	// C may fill sweepFill of its blocks, or have fewEntries. Beyond that, L-BFGS gains more from matrix products.
	sweepFill, fewEntries = 0.15, 2000
	// A descent has at least leastSweeps, which cost less than the estimate that follows.
	leastSweeps = 40
	// A class of fewer batches does not pay for more threads.
	threadedBatches = 4
	// The rate is observed over windowShare/(2 − ω) sweeps, and at least leastWindow. It is good enough at (ω − 1)^goodRate.
	firstOmega, windowShare, leastWindow, goodRate = 1.7, 0.5, 3, 0.65
	// The gradient also stops falling near a saddle, so 2 − ω falls by gapFall at most, and stays above leastDamping
	// over the number of sweeps.
	gapFall, leastDamping = 0.6, 3
)
