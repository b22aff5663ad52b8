package rank

// Finding the negative eigenvalues of S.
const (
	// Blocks up to this order are always diagonalised, several at a time.
	smallOrder = 64
	// A larger one is, if that takes at most this multiple of the work allowed for the search.
	denseSearchShare = 1.5
	minApplies       = 12
	// Eigenvectors beyond twice the number wanted are kept only up to this many entries in all.
	vectorEntries = 1 << 22
	// basisFloor is the least singular value, relative to the largest, that RᵀR resolves well.
	basisFloor = 1e-5
	// Resolution is the least that it resolves at all.
	Resolution = 1e-7
)

// Changing the ranks.
const (
	// A block looks for firstGrowth directions of escape. The number doubles while they are all used,
	// and never falls below minGrowth.
	firstGrowth, minGrowth = 12, 4
	// A direction is used if its eigenvalue is at least this share of the lowest one.
	escapeShare = 0.03
	// It must also have this much of its squared length outside the span of R's significant part,
	// which begins at this multiple of the truncation.
	outsideShare, significance = 0.1, 3
	// A nonnegative variable is revived if its root is below this multiple of the truncation.
	revival = 30
	// Random columns raise the rank by the share widening, and have wideningLength of the mean length.
	widening, wideningLength = 0.25, 0.1
)
