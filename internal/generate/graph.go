package generate

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// Graph has the vertices 0, …, N−1. Its edges are distinct and sorted, with From < To.
type Graph struct {
	N     int
	Edges []Edge
}

// Edge joins two vertices.
type Edge struct {
	From, To int32
	Weight   float64
}

// pair packs an edge into a number that sorts as edges do.
func pair(u, v int) uint64 { return uint64(min(u, v))<<32 | uint64(max(u, v)) }

func sortedSet(pairs []uint64) []uint64 {
	slices.Sort(pairs)
	return slices.Compact(pairs)
}

func unweighted(n int, pairs []uint64) Graph {
	g := Graph{N: n, Edges: make([]Edge, len(pairs))}
	for k, p := range pairs {
		g.Edges[k] = Edge{int32(p >> 32), int32(uint32(p)), 1}
	}
	return g
}

// RandomGraph draws uniformly from the graphs with n vertices and the given mean degree.
func RandomGraph(n int, degree float64, seed uint64, budget Budget) (Graph, error) {
	if n < 2 {
		return Graph{}, fmt.Errorf("a random graph needs at least 2 vertices, not %d", n)
	}
	if !(degree >= 0 && degree <= float64(n-1)) {
		return Graph{}, fmt.Errorf("with %d vertices the degree must be from 0 to %d, not %g", n, n-1, degree)
	}
	edges := math.Round(float64(n) * degree / 2)
	if err := budget.allow(2 * (edges + float64(n))); err != nil {
		return Graph{}, err
	}
	if degree > float64(n)/8 {
		return unweighted(n, selectPairs(newRand(seed), n, int(edges))), nil
	}
	return unweighted(n, drawPairs(newRand(seed), n, int(edges))), nil
}

// drawPairs draws until it has enough distinct pairs, which is quick if few are wanted.
func drawPairs(rng *rand.Rand, n, count int) []uint64 {
	pairs := make([]uint64, 0, count)
	for len(pairs) < count {
		for len(pairs) < count {
			if u, v := rng.IntN(n), rng.IntN(n); u != v {
				pairs = append(pairs, pair(u, v))
			}
		}
		pairs = sortedSet(pairs)
	}
	return pairs
}

// selectPairs goes through all pairs and takes each with the chance that leaves count in the end.
func selectPairs(rng *rand.Rand, n, count int) []uint64 {
	pairs, left := make([]uint64, 0, count), n*(n-1)/2
	for u := range n {
		for v := u + 1; v < n; v++ {
			if rng.IntN(left) < count-len(pairs) {
				pairs = append(pairs, pair(u, v))
			}
			left--
		}
	}
	return pairs
}

// ClusteredGraph draws from the stochastic block model: the vertices form equal runs, and two are
// joined with one probability inside a run and with another between runs.
func ClusteredGraph(n, clusters int, inside, between float64, seed uint64, budget Budget) (Graph, error) {
	if err := checkParts(n, clusters); err != nil {
		return Graph{}, err
	}
	if !(min(inside, between) >= 0 && max(inside, between) <= 1) {
		return Graph{}, fmt.Errorf("edge probabilities must be from 0 to 1, not %g and %g", inside, between)
	}
	if err := budget.allow(squared(n)); err != nil {
		return Graph{}, err
	}
	var pairs []uint64
	rng, size := newRand(seed), n/clusters
	for u := range n {
		for v := u + 1; v < n; v++ {
			chance := between
			if u/size == v/size {
				chance = inside
			}
			if rng.Float64() < chance {
				pairs = append(pairs, pair(u, v))
			}
		}
	}
	return unweighted(n, pairs), nil
}

// channels lists, for each family of codes, what a word of the given length can become by one error.
var channels = map[string]func(word, length int) []int{
	"1dc": deletions,
	"1tc": func(word, length int) []int { return transpositions(word, length, length-1) },
	"1et": func(word, length int) []int { return transpositions(word, length, length) },
	"1zc": lostOnes,
}

func deletions(word, length int) (received []int) {
	for k := range length {
		received = append(received, word>>(k+1)<<k|word&(1<<k-1))
	}
	return received
}

// transpositions swaps one of the first few bits with the next, the last bit's next being the first.
func transpositions(word, length, places int) []int {
	received := []int{word}
	for k := range places {
		if next := (k + 1) % length; word>>k&1 != word>>next&1 {
			received = append(received, word^(1<<k|1<<next))
		}
	}
	return received
}

func lostOnes(word, length int) []int {
	received := []int{word}
	for k := range length {
		received = append(received, word&^(1<<k))
	}
	return received
}

// CodeGraph builds one of Sloane's graphs, named like 1dc.1024. Its vertices are the binary words of
// one length, and two are joined if one error can turn them into the same word.
func CodeGraph(name string, budget Budget) (Graph, error) {
	family, size, _ := strings.Cut(name, ".")
	channel := channels[family]
	n, err := strconv.Atoi(size)
	if channel == nil || err != nil || n < 2 || n&(n-1) != 0 {
		return Graph{}, fmt.Errorf("there is no code graph %q: give 1dc, 1et, 1tc or 1zc, a dot and a power of two, as in 1dc.1024", name)
	}
	length := bits.TrailingZeros(uint(n))
	if err := budget.allow(float64(n) * squared(length)); err != nil {
		return Graph{}, err
	}
	var pairs []uint64
	senders := make([][]int, n)
	for word := range n {
		received := channel(word, length)
		slices.Sort(received)
		for _, r := range slices.Compact(received) {
			for _, other := range senders[r] {
				pairs = append(pairs, pair(other, word))
			}
			senders[r] = append(senders[r], word)
		}
	}
	return unweighted(n, sortedSet(pairs)), nil
}
