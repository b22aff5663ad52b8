package sparse

import (
	"cmp"
	"slices"
)

const (
	// lanes is how many rows a triangular solve works on at once. The assembly assumes 8.
	lanes = 8
	// Starting and finishing a bundle takes about as long as this many of its steps.
	bundleOverhead = 4
)

// pair is one row of two right-hand sides.
type pair [2]float64

// sweep is a triangular solve with a unit diagonal, laid out for speed. Rows that do not depend on
// each other are bundled and advance in lockstep, so that no step waits for a sum or a branch.
//
// The vector has two spare rows at its end: a zero that idle lanes read, and one that they write.
type sweep struct {
	bundles []bundle
	steps   []step
	entry   [][lanes]int32 // which entry of the factor each lane of a step holds
}

// bundle subtracts from each target the sum of its lane over the next steps. A long row is spread
// over several lanes, which then have the same target.
type bundle struct {
	steps  int32
	target [lanes]slot
}

// step is one cache line: a term value·z[index] for each lane.
type step struct {
	index [lanes]slot
	value [lanes]float32
}

// slot is twice the number of a row, since addresses can be scaled by 8 bytes but not by 16.
type slot uint32

// newSweep lays out z[i] −= Σ value·z[j] over the indices j of each list i. The lists are taken in the
// given order, in which each depends only on earlier ones; entry numbers the terms.
func newSweep(l lists, order []int32, entry func(term int) int32) sweep {
	level := make([]int32, len(order))
	for _, i := range order {
		for _, j := range l.of(i) {
			level[i] = max(level[i], level[j]+1)
		}
	}
	length := func(i int32) int { return len(l.of(i)) }
	rows := slices.DeleteFunc(slices.Clone(order), func(i int32) bool { return length(i) == 0 })
	slices.SortFunc(rows, func(a, b int32) int {
		return cmp.Or(cmp.Compare(level[a], level[b]), cmp.Compare(length(b), length(a)), cmp.Compare(a, b))
	})
	var s sweep
	var groups [][]int32
	total := 0
	for len(rows) > 0 {
		var lengths []int
		for _, i := range rows[:min(lanes, len(rows))] {
			if level[i] == level[rows[0]] {
				lengths = append(lengths, length(i))
			}
		}
		count, steps := bestBundle(lengths)
		s.bundles = append(s.bundles, bundle{steps: int32(steps)})
		groups, rows = append(groups, rows[:count]), rows[count:]
		total += steps
	}
	s.steps, s.entry = make([]step, 0, total), make([][lanes]int32, 0, total)
	for k, group := range groups {
		s.fill(&s.bundles[k], group, l, entry)
	}
	return s
}

// bestBundle chooses how many rows, of descending lengths, to bundle so that the least time is idle.
func bestBundle(lengths []int) (count, steps int) {
	best, terms := 0.0, 0
	for k, length := range lengths {
		terms += length
		fewest := fewestSteps(lengths[:k+1])
		if rate := float64(terms) / float64(fewest+bundleOverhead); rate > best {
			best, count, steps = rate, k+1, fewest
		}
	}
	return count, steps
}

// fewestSteps gives each spare lane in turn to the row that takes longest.
func fewestSteps(lengths []int) int {
	var shares, steps [lanes]int
	copy(steps[:], lengths)
	for range lanes - len(lengths) {
		k := slices.Index(steps[:], slices.Max(steps[:]))
		shares[k]++
		steps[k] = (lengths[k] + shares[k]) / (shares[k] + 1)
	}
	return slices.Max(steps[:])
}

// fill appends the steps of a bundle of rows.
func (s *sweep) fill(b *bundle, rows []int32, l lists, entry func(term int) int32) {
	n, first := len(l.ptr)-1, len(s.steps)
	var idle step
	var zero [lanes]int32
	for lane := range lanes {
		b.target[lane], idle.index[lane], zero[lane] = slot(2*(n+1)), slot(2*n), int32(len(l.index))
	}
	for range b.steps {
		s.steps, s.entry = append(s.steps, idle), append(s.entry, zero)
	}
	lane := 0
	for _, i := range rows {
		for term := l.ptr[i]; term < l.ptr[i+1]; lane++ {
			b.target[lane] = slot(2 * i)
			for k := first; k < len(s.steps) && term < l.ptr[i+1]; k, term = k+1, term+1 {
				s.steps[k].index[lane], s.entry[k][lane] = slot(2*l.index[term]), entry(term)
			}
		}
	}
}

// load takes the factor's entries, which are followed by a zero for the idle lanes.
func (s *sweep) load(values []float64) {
	for k := range s.steps {
		to := &s.steps[k].value
		for lane, at := range &s.entry[k] {
			to[lane] = float32(values[at])
		}
	}
}

func sweepPortable(bundles []bundle, steps []step, z []pair) {
	for k := range bundles {
		b := &bundles[k]
		for lane := 0; lane < lanes; lane += 2 {
			var x0, y0, x1, y1 float64
			for t := range steps[:b.steps] {
				s := &steps[t]
				v0, z0 := float64(s.value[lane]), &z[s.index[lane]/2]
				v1, z1 := float64(s.value[lane+1]), &z[s.index[lane+1]/2]
				x0, y0, x1, y1 = x0+v0*z0[0], y0+v0*z0[1], x1+v1*z1[0], y1+v1*z1[1]
			}
			z0, z1 := &z[b.target[lane]/2], &z[b.target[lane+1]/2]
			z0[0], z0[1] = z0[0]-x0, z0[1]-y0
			z1[0], z1[1] = z1[0]-x1, z1[1]-y1
		}
		steps = steps[b.steps:]
	}
}
