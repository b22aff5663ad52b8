package palm

// The subproblems, and when the stage ends.
const (
	// memory is that of L-BFGS. More saves fewer steps than its passes cost.
	memory = 3
	// An escape goes this far past the minimum along its line, since the other columns will give way.
	overshoot = 2
	// The stage has stalled once the error has not halved for this many iterations and this share of the work.
	idleIterations, idleShare = 2000, 0.9
	// A penalty with less than this share of the multipliers' movement is not lowered.
	minorShare  = 0.05
	maxRetreats = 3
)

// The penalty and the weight.
const (
	// The penalty starts at, and stays within, these multiples of the likely size of S.
	firstPenalty, minPenalty, maxPenalty = 3, 1e-6, 1e8
	// M is shifted by this share of its largest diagonal entry. A small shift lets the multipliers
	// move fast where M is nearly singular, and makes them noisy there; so it is lowered only as the
	// penalty has to rise, by this power of that rise, and only for an exact factor.
	maxShift, minShift, shiftPower = 1e-3, 1e-8, 3
	// A subproblem that is unsolved after this many steps asks for a better weight.
	unsolvedSteps = 140
)
