package sparse

import "slices"

// LocalityOrder returns an order, order[new] = old, that keeps neighbours close together: reverse
// Cuthill-McKee on each connected component, with rows that are nearly full at the end.
func LocalityOrder(p Pattern) []int32 {
	g := newGraph(p)
	hubs := g.hubs()
	seen := make([]bool, p.N)
	for _, v := range hubs {
		seen[v] = true
	}
	order := make([]int32, 0, p.N)
	for v := range int32(p.N) {
		if seen[v] {
			continue
		}
		// The last vertex that a first search reaches is far out, so the levels from it are thin.
		component := g.search(order, v, seen)[len(order):]
		for _, u := range component {
			seen[u] = false
		}
		order = g.search(order, component[len(component)-1], seen)
	}
	slices.Reverse(order)
	return append(order, hubs...)
}

// search appends the unseen vertices that root reaches, breadth first and low degrees first.
func (g graph) search(order []int32, root int32, seen []bool) []int32 {
	seen[root] = true
	order = append(order, root)
	for head := len(order) - 1; head < len(order); head++ {
		tail := len(order)
		for _, u := range g.neighbours(order[head]) {
			if !seen[u] {
				seen[u] = true
				order = append(order, u)
			}
		}
		g.sortByDegree(order[tail:])
	}
	return order
}
