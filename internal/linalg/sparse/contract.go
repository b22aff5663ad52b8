package sparse

import (
	"context"
	"math"
)

const (
	// From this order on, a graph is first ordered in a contracted form, which takes a fraction of
	// the time. Smaller graphs are ordered quickly enough.
	screenedOrder = 1 << 17
	// Larger clusters make that trial faster, but let more hopeless graphs through.
	clusterSize = 24
)

// screen returns ErrTooCostly for a large graph whose factor is far beyond maxFlops. Contracting
// edges never makes the best factor costlier; the margin allows for minimum degree missing the best.
func screen(ctx context.Context, g graph, maxFlops float64) error {
	const margin = 4
	if g.order() < screenedOrder || math.IsInf(maxFlops, 1) {
		return nil
	}
	_, err := minimumDegree(ctx, g.contracted(), margin*maxFlops)
	return err
}

// contracted returns the graph of the clusters.
func (g graph) contracted() graph {
	cluster, count := g.clusters()
	ptr := make([]int, count+1)
	for v, c := range cluster {
		if c != none {
			ptr[c+1] += g.degree(int32(v))
		}
	}
	accumulate(ptr)
	adjacent := make([]int32, ptr[count])
	for v, c := range cluster {
		if c == none {
			continue
		}
		for k, u := range g.neighbours(int32(v)) {
			adjacent[ptr[c]+k] = cluster[u]
		}
		ptr[c] += g.degree(int32(v))
	}
	// Each ptr is now the end of its list, which has repeats to be dropped.
	small, latest := graph{ptr: make([]int, 1, count+1), adjacent: adjacent[:0]}, nones(count)
	start := 0
	for c := range int32(count) {
		latest[c] = c
		for _, d := range adjacent[start:ptr[c]] {
			if d != none && latest[d] != c {
				latest[d] = c
				small.adjacent = append(small.adjacent, d)
			}
		}
		small.ptr, start = append(small.ptr, len(small.adjacent)), ptr[c]
	}
	return small
}

// clusters gives each vertex to the nearest of some evenly spaced ones, by paths that avoid hubs.
func (g graph) clusters() (cluster []int32, count int) {
	cluster = nones(g.order())
	queue, hub := make([]int32, 0, g.order()), g.hubDegree()
	for v := int32(0); int(v) < g.order(); v += clusterSize {
		if g.degree(v) <= hub {
			cluster[v], queue = int32(len(queue)), append(queue, v)
		}
	}
	count = len(queue)
	for head := 0; head < len(queue); head++ {
		v := queue[head]
		for _, u := range g.neighbours(v) {
			if cluster[u] == none && g.degree(u) <= hub {
				cluster[u], queue = cluster[v], append(queue, u)
			}
		}
	}
	return cluster, count
}
