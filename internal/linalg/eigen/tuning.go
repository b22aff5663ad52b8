package eigen

const (
	defaultApplies = 20000

	// minGuards is the least number of columns beyond those wanted. They widen the gap that sets the speed.
	minGuards = 4
	// freshColumns of them start at random, because a warm block may be blind to a new eigenvector.
	freshColumns = 2

	// lanczosSteps bring the top of the spectrum within upperMargin, and an outlier to full precision.
	lanczosSteps = 20
	// upperMargin is added to the bound, as a share of the width; it slows the filter by half as much.
	upperMargin = 0.04
	// An outlier is outlierRatio times as far from the bottom as the next eigenvalue. Each costs two
	// passes a step, so that a lower ratio, or more than maxOutliers, would not pay.
	outlierRatio = 4
	maxOutliers  = 4

	// openingCut is the first cut, as a share of the width, and openingOffset the first least distance
	// between the cut and a value that has yet to converge.
	openingCut    = 0.2
	openingOffset = 0.05
	// Between Rayleigh-Ritz steps, the slowest wanted vector should gain segmentGain e-folds. A shorter
	// segment than minSegment would not repay the dense work; a longer one than maxSegment overshoots.
	segmentGain = 2.5
	minSegment  = 12
	maxSegment  = 200
	// maxGain, in e-folds, keeps the lowest vector from swamping the digits of the other columns.
	maxGain = 12

	// roughShare is the relative error that a Rough request accepts.
	roughShare = 0.2
	// A search goes on until it would have noticed an eigenvalue that lies below its lowest by
	// resolution times the width. That takes up to log(n)/(4·√resolution) steps in a dense spectrum.
	resolution = 1e-4
	// roundoff, times the norm, is the best accuracy that is attempted.
	roundoff = 1e-12

	// leakShare is how much of a residual may come from putting deflation off. Near 1 the search stalls.
	leakShare = 0.03

	// Up to alwaysDense, a full diagonalisation is cheaper than the shortest iteration. Beyond
	// neverDense it takes too much memory to be a fallback.
	alwaysDense = 64
	neverDense  = 2000
)
