package eigen

import "math"

// schedule chooses the segments of a search, and says when it is over.
//
// The cut belongs at the highest Ritz value. But when the whole block lies in one cluster, as with
// a multiple eigenvalue, nothing would grow; so the cut also keeps an offset above the column in
// focus. The offset widens while that column's residual falls as fast as the filter promises, and
// narrows when it does not, which means that eigenvalues under the cut have to be told apart.
type schedule struct {
	*search
	done     []segment
	offset   float64
	focus    int     // the column that the last segment was made for
	before   float64 // its residual at that time
	promised float64 // the e-folds that it should have lost since
}

func newSchedule(s *search) *schedule {
	return &schedule{search: s, offset: openingOffset * (s.spectrum.upper - s.spectrum.lower)}
}

func (p *schedule) opening() segment {
	lower, upper := p.spectrum.lower, p.spectrum.upper
	g := segment{cut: lower + openingCut*(upper-lower), upper: upper}
	if lower < g.cut { // or else the limits left no room for a bound
		g.steps = int(maxGain / 2 / g.rate(lower))
	}
	return g
}

func (p *schedule) record(g segment) { p.done = append(p.done, g) }

// goal returns how many values are needed, and to what accuracy.
func (p *schedule) goal() (count int, accuracy float64) {
	if p.Rough && p.values[0] < -p.accuracy() {
		return 1, max(p.accuracy(), -roughShare*p.values[0])
	}
	return p.Count, p.accuracy()
}

// pending returns the highest column that is needed and not yet accurate, or −1. A value is within
// its residual r of an eigenvalue, and within r²/gap if the block holds all those nearer than gap.
// The gap is taken from a guard that does not start afresh.
func (p *schedule) pending() int {
	count, accuracy := p.goal()
	guard := p.values[p.width-freshColumns-1]
	for j := count - 1; j >= 0; j-- {
		if r := p.residuals[j]; r > accuracy && r*r > accuracy*(guard-p.values[j]) {
			return j
		}
	}
	return -1
}

// suspect returns the column that may yet hide an eigenvector well below the lowest value, or −1.
// The random columns began with about 1/√n of such a vector, the filter has multiplied that, and a
// column's residual bounds how much of it is there now.
func (p *schedule) suspect() int {
	hidden := p.values[0] - p.depth()
	gain := 0.0
	for _, g := range p.done {
		if g.upper == p.spectrum.upper { // under a bound that proved wrong, the top grew instead
			gain += float64(g.steps) * (g.rate(hidden) - g.rate(p.values[p.width-1]))
		}
	}
	column, room := 0, 0.0
	for j, r := range p.residuals {
		if share := r / (p.values[j] - hidden); share > room {
			column, room = j, share
		}
	}
	if min(room, 1) <= math.Exp(gain)/(3*math.Sqrt(float64(p.n))) {
		return -1
	}
	return column
}

// depth is how far below the lowest value an eigenvalue must lie for it to be sought.
func (p *schedule) depth() float64 {
	_, accuracy := p.goal()
	return max(accuracy, resolution*(p.spectrum.upper-p.spectrum.lower))
}

func (p *schedule) finished() bool { return p.pending() < 0 && p.suspect() < 0 }

func (p *schedule) next() segment {
	switch achieved := math.Log(p.before / p.residuals[p.focus]); {
	case p.promised == 0:
	case achieved < 0.5*p.promised:
		p.offset /= 4
	case achieved > 0.8*p.promised:
		p.offset *= 2
	}
	_, floor := p.goal()
	p.focus = p.pending()
	if p.focus < 0 {
		p.focus, floor = p.suspect(), p.depth()
	}
	value, upper := p.values[p.focus], p.spectrum.upper
	p.before = p.residuals[p.focus]
	p.leak.residual = p.before
	p.offset = min(max(p.offset, floor), (upper-value)/2)

	g := segment{cut: min(max(p.values[p.width-1], value+p.offset), (value+upper)/2), upper: upper}
	steps := min(max(segmentGain/g.rate(value), minSegment), maxSegment, maxGain/g.rate(p.values[0]))
	g.steps = max(1, int(steps))
	p.promised = float64(g.steps) * g.rate(value)
	return g
}
