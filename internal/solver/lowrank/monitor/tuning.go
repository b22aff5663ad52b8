package monitor

// Estimating the residuals.
const (
	// searchShare is the share of the work between estimates that the search for negative eigenvalues may add.
	// More finds directions of escape sooner, and slows every outer iteration.
	searchShare = 0.1
	// That share doubles, up to maxEffort times itself, whenever the verifier refuses a point.
	maxEffort = 8
	// The search has missed something if the verifier finds missedRatio times the estimated error.
	missedRatio = 3
	// An iterate that meets the tolerance but misses a lower target is offered too, once the work has grown by this factor.
	retryWork = 1.25
	// Errors above roughError say little about which iterate is better, so the later one is kept.
	roughError = 0.1
)

// The subproblems and penalties of an augmented Lagrangian method: PALM, and SDPF's loop over the sets.
const (
	// A subproblem gets firstSteps and stepShare of all those taken before, up to maxSteps: the early
	// ones, whose rank is too low, are not worth solving. Below minSteps the curvature is unknown.
	minSteps, firstSteps, maxSteps, stepShare = 8, 20, 200, 0.2
	// It is cut short only at this multiple of the stage's budget, since that disturbs the penalty.
	overrun = 1.5
	// It is solved once its gradient is about this share of what the multipliers' step will add to it.
	// The share falls with this power of the primal error over the dual one.
	solvedShare, tightening = 0.05, 0.4
	// While the dual error leads, each estimate since the error last halved lowers the share further.
	idleTightening, idleFloor = 0.7, 0.1
	// Plain gradient steps at its end damp the stiff part of the gradient, which the weight would
	// otherwise amplify into the multipliers.
	smoothingSteps = 3

	// A penalty rises if its error fell by less than slowRate, and falls if the dual error is
	// imbalance times larger; faster once the constraints are nearly met.
	slowRate, imbalance, rise, fall, fastFall = 0.4, 4, 1.5, 1 / 1.5, 0.5
	// A subproblem this short leaves room for a higher penalty even if the dual error leads.
	shortSteps = 25
	// After such a one it rises faster, if the error is farOff times the target and fell by less than stuckRate.
	stuckRate, farOff, fastRise = 0.6, 30, 3

	// Singular values go below truncation·√error of the largest, and never above maxTruncation of it.
	truncation, maxTruncation = 0.1, 1e-2
	// stiffness is how far a weight may raise the penalty on one direction of X.
	stiffness = 1e3
	// escapeNoise is rank.Rule.Noise. Less lets the rank overshoot, and more delays it.
	escapeNoise = 2
)

// No solution is sought whose trace, with the equalities scaled to norm 1, exceeds runaway.
const runaway = 1e14
