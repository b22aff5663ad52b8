package presolve

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// A matrix is examined if it has leastEntries, and entriesPerIndex times the block's order: a
	// rank-one part costs as much as one entry for each index.
	leastEntries    = 400
	entriesPerIndex = 4
	// At most one entry in sparseShare may remain beside the rank-one part.
	sparseShare = 3
	// Each unknown is the median of this many estimates, so that a minority may hit the sparse part.
	votes = 9
	// Entries that agree to sameDigits are equal: it allows for files printed with 15 digits.
	sameDigits = 1e-13
)

// findRankOnes rewrites dense matrices as a sparse part plus w·uuᵀ. Solutions are not affected.
func (r *reducer) findRankOnes() {
	next, pure, mixed := r.Problem, 0, 0
	for k, b := range r.Problem.Blocks {
		least := max(leastEntries, entriesPerIndex*b.N)
		if b.Kind != model.Semidefinite || b.N*(b.N+1)/2 < least {
			continue
		}
		for t, m := range r.Problem.Maps(k) {
			found := map[int]model.Map{}
			byRow(m, func(row int, part model.Map) {
				if len(part.Entries) < least || r.ctx.Err() != nil {
					return
				}
				if split, ok := splitRankOne(part.Entries, b.N); ok {
					found[row] = split
					if len(split.Entries) == 0 {
						pure++
					} else {
						mixed++
					}
				}
			})
			if len(found) == 0 {
				continue
			}
			if next == r.Problem {
				next = shallowCopy(next)
			}
			*next.Maps(k)[t] = replaceEntries(m, found)
		}
	}
	r.Problem = next
	r.note("found %s of rank one", pure, "coefficient")
	r.note("found %s sparse plus rank one", mixed, "coefficient")
}

func replaceEntries(m *model.Map, rows map[int]model.Map) (out model.Map) {
	byRow(m, func(row int, part model.Map) {
		if split, ok := rows[row]; ok {
			part.Entries, out.LowRank = split.Entries, append(out.LowRank, split.LowRank...)
		}
		out.Entries, out.LowRank = append(out.Entries, part.Entries...), append(out.LowRank, part.LowRank...)
	})
	return out
}

// sampler reads single entries of one nearly dense matrix.
type sampler struct {
	entries []model.Entry
	starts  []int // of each index's entries
	support []int32
	rng     *rand.Rand
}

func splitRankOne(entries []model.Entry, n int) (model.Map, bool) {
	s := sampler{entries: entries, starts: make([]int, n+1), rng: rand.New(rand.NewPCG(1, 1))}
	s.support = supportOf(entries, make([]bool, n))
	if size := len(s.support); 3*len(entries) < size*size {
		return model.Map{}, false
	}
	for i := range s.starts {
		s.starts[i], _ = slices.BinarySearchFunc(entries, model.Entry{Row: entries[0].Row, I: int32(i)}, model.CompareEntries)
	}
	if !s.minorsVanish() {
		return model.Map{}, false
	}
	// An anchor fails if its own row is mostly in the sparse part.
	for range 3 {
		part := s.fit(n)
		if rest, ok := s.subtract(part); ok {
			return model.Map{Entries: rest, LowRank: []model.RankOne{part}}, true
		}
	}
	return model.Map{}, false
}

func (s *sampler) at(i, j int32) float64 {
	row := s.entries[s.starts[min(i, j)]:s.starts[min(i, j)+1]]
	if k := int(max(i, j) - min(i, j)); k < len(row) && row[k].J == max(i, j) {
		return row[k].Value // the row has no gaps up to here
	}
	k, found := slices.BinarySearchFunc(row, max(i, j), func(e model.Entry, j int32) int { return int(e.J - j) })
	if !found {
		return 0
	}
	return row[k].Value
}

func (s *sampler) draw() int32 { return s.support[s.rng.IntN(len(s.support))] }

// minorsVanish tells a general dense matrix from a candidate by a few random 2×2 minors.
func (s *sampler) minorsVanish() bool {
	vanishing := 0
	for range 8 * votes {
		i, j, k, l := s.draw(), s.draw(), s.draw(), s.draw()
		if product := s.at(i, j) * s.at(k, l); i != k && j != l && product != 0 && same(product, s.at(i, l)*s.at(k, j)) {
			vanishing++
		}
	}
	return vanishing >= votes
}

func same(a, b float64) bool { return math.Abs(a-b) <= sameDigits*math.Abs(a) }

// fit estimates w·uuᵀ with u = 1 at a random anchor a, from u_i = M_ip/M_ap and w = M_ij/(u_i·u_j).
func (s *sampler) fit(n int) model.RankOne {
	u, anchor := make([]float64, n), s.draw()
	for _, i := range s.support {
		u[i] = median(func() float64 { p := s.draw(); return s.at(i, p) / s.at(anchor, p) })
	}
	weight := median(func() float64 { i, j := s.draw(), s.draw(); return s.at(i, j) / (u[i] * u[j]) })
	return model.RankOne{Row: int(s.entries[0].Row), Weight: weight, Vector: u}
}

// median is that of the finite values among several estimates, or 0 if there are none. It takes more
// of them while the middle one stands alone.
func median(estimate func() float64) float64 {
	values := make([]float64, 0, 4*votes)
	for range 4 {
		for range votes {
			if v := estimate(); math.Abs(v) <= math.MaxFloat64 {
				values = append(values, v)
			}
		}
		slices.Sort(values)
		if n := len(values); n >= votes && same(values[n/4], values[n-1-n/4]) {
			break
		}
	}
	if len(values) == 0 {
		return 0
	}
	return values[len(values)/2]
}

// subtract returns what remains of the matrix without the part, if that is sparse.
func (s *sampler) subtract(part model.RankOne) (rest []model.Entry, ok bool) {
	next := 0
	for a, i := range s.support {
		scale := part.Weight * part.Vector[i]
		for _, j := range s.support[a:] {
			value, fitted := 0.0, scale*part.Vector[j]
			if next < len(s.entries) && s.entries[next].I == i && s.entries[next].J == j {
				value = s.entries[next].Value
				next++
			}
			if !same(value, fitted) {
				rest = append(rest, model.Entry{Row: int32(part.Row), I: i, J: j, Value: value - fitted})
			}
		}
		if len(rest) > len(s.entries)/sparseShare {
			return nil, false
		}
	}
	return rest, !slices.ContainsFunc(rest, func(e model.Entry) bool { return !(math.Abs(e.Value) <= math.MaxFloat64) })
}
