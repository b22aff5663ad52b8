// Package sparse orders and factors sparse symmetric matrices: a supernodal Cholesky factor, and an
// incomplete factor with no fill.
package sparse

import (
	"math"
	"slices"
)

// Pattern is the lower triangle of a symmetric matrix of order N, by columns: column j has the rows
// Index[Ptr[j]:Ptr[j+1]], which ascend from j itself. Values are kept in a slice parallel to Index.
// A pattern must not change while an analysis or a factor of it is in use.
type Pattern struct {
	N     int
	Ptr   []int
	Index []int32
}

// below returns the rows of column j that lie under the diagonal.
func (p Pattern) below(j int) []int32 { return p.Index[p.Ptr[j]+1 : p.Ptr[j+1]] }

// none marks the absence of a vertex, as in the parent of a root.
const none = -1

// graph lists the neighbours of each vertex of a pattern.
type graph struct {
	ptr      []int
	adjacent []int32
}

func newGraph(p Pattern) graph {
	g := graph{ptr: make([]int, p.N+1)}
	for j := range p.N {
		g.ptr[j+1] += len(p.below(j))
		for _, i := range p.below(j) {
			g.ptr[i+1]++
		}
	}
	accumulate(g.ptr)
	g.adjacent = make([]int32, g.ptr[p.N])
	next := slices.Clone(g.ptr)
	for j := range p.N {
		copy(g.adjacent[next[j]:], p.below(j))
		for _, i := range p.below(j) {
			g.adjacent[next[i]] = int32(j)
			next[i]++
		}
	}
	return g
}

func (g graph) order() int                 { return len(g.ptr) - 1 }
func (g graph) degree(v int32) int         { return g.ptr[v+1] - g.ptr[v] }
func (g graph) neighbours(v int32) []int32 { return g.adjacent[g.ptr[v]:g.ptr[v+1]] }

// hubDegree is the degree above which a vertex is set aside and ordered last. Such a vertex joins
// everything to everything, so it would slow an ordering down and tell it nothing.
func (g graph) hubDegree() int {
	n := max(g.order(), 1)
	return max(int(10*math.Sqrt(float64(n))), 5*len(g.adjacent)/n)
}

// sortByDegree sorts vertices by ascending degree and keeps the order of equals.
func (g graph) sortByDegree(vertices []int32) {
	slices.SortStableFunc(vertices, func(a, b int32) int { return g.degree(a) - g.degree(b) })
}

// hubs returns the vertices above hubDegree, by ascending degree.
func (g graph) hubs() []int32 {
	var hubs []int32
	limit := g.hubDegree()
	for v := range int32(g.order()) {
		if g.degree(v) > limit {
			hubs = append(hubs, v)
		}
	}
	g.sortByDegree(hubs)
	return hubs
}

// accumulate replaces counts by their running totals.
func accumulate(counts []int) {
	for k := 1; k < len(counts); k++ {
		counts[k] += counts[k-1]
	}
}

func identity(n int) []int32 {
	order := make([]int32, n)
	for k := range order {
		order[k] = int32(k)
	}
	return order
}

// invert turns order[new] = old into position[old] = new.
func invert(order []int32) []int32 {
	position := make([]int32, len(order))
	for k, v := range order {
		position[v] = int32(k)
	}
	return position
}

func nones(n int) []int32 { return slices.Repeat([]int32{none}, n) }
