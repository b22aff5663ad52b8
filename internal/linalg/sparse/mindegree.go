package sparse

import (
	"context"
	"slices"
)

// minimumDegree returns a fill-reducing order by the approximate minimum degree method of Amestoy,
// Davis and Duff. It stops with ErrTooCostly once the factor is sure to need more than maxFlops.
func minimumDegree(ctx context.Context, g graph, maxFlops float64) ([]int32, error) {
	hubs := g.hubs()
	q := newQuotient(g, hubs)
	flops := 0.0
	for step := 0; q.remaining > 0; step++ {
		if step%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		before := q.remaining
		pivot := q.popLowest()
		q.formElement(pivot)
		q.measureOverlaps(pivot)
		q.updateVariables(pivot)
		q.mergeTwins(pivot)
		q.requeue(pivot)

		// The new element is a clique that must still be factored, and no variable that is left has
		// a much lower degree.
		width, clique := float64(before-q.remaining), float64(q.nodes[pivot].degree)
		flops += width * (clique*(clique+width) + width*width/3)
		if flops+float64(q.remaining)*clique*clique/3 > maxFlops {
			return nil, ErrTooCostly
		}
	}
	return append(q.order, hubs...), nil
}

// node is a vertex of the quotient graph: first a variable, then, if it is chosen as a pivot, an
// element, which stands for the clique that its elimination creates.
type node struct {
	start    int   // of its list in the pool
	mark     int   // element: clock + its weight outside the pivot's element, or 0 once absorbed
	length   int32 // of its list: a variable's elements and then its variables; an element's variables
	elements int32 // how many of a variable's list are elements
	weight   int32 // the rows that a variable stands for, negated while in the pivot's element; else 0
	degree   int32 // variable: a bound on its external degree; element: its variables' weight
}

// quotient represents the partly eliminated matrix in no more space than the original.
type quotient struct {
	nodes     []node
	pool      []int32
	remaining int32 // rows not yet ordered
	clock     int   // above every mark of an earlier step
	order     []int32

	// Variables of one degree form a doubly linked list. Those of the pivot's element are in none,
	// and use next for their hash chain and previous for their hash.
	head, next, previous []int32
	lowest               int32
	bucket               []int32

	twin []int32 // a ring through the rows that one variable stands for
}

func newQuotient(g graph, hubs []int32) *quotient {
	n := g.order()
	buckets := 1
	for buckets < n {
		buckets *= 2
	}
	q := &quotient{
		nodes: make([]node, n), pool: make([]int32, 0, len(g.adjacent)*3/2+2*n),
		remaining: int32(n - len(hubs)), clock: 2, order: make([]int32, 0, n),
		head: nones(n + 1), next: make([]int32, n), previous: make([]int32, n),
		bucket: nones(buckets), twin: identity(n),
	}
	isHub := make([]bool, n)
	for _, v := range hubs {
		isHub[v] = true
	}
	for v := range int32(n) {
		if isHub[v] {
			continue
		}
		start := len(q.pool)
		for _, u := range g.neighbours(v) {
			if !isHub[u] {
				q.pool = append(q.pool, u)
			}
		}
		length := int32(len(q.pool) - start)
		q.nodes[v] = node{start: start, mark: 1, length: length, weight: 1, degree: length}
		q.enqueue(v)
	}
	return q
}

func (q *quotient) list(v int32) []int32 {
	x := &q.nodes[v]
	return q.pool[x.start : x.start+int(x.length)]
}

func (q *quotient) enqueue(v int32) {
	degree := q.nodes[v].degree
	first := q.head[degree]
	q.next[v], q.previous[v], q.head[degree] = first, none, v
	if first != none {
		q.previous[first] = v
	}
	q.lowest = min(q.lowest, degree)
}

func (q *quotient) dequeue(v int32) {
	next, previous := q.next[v], q.previous[v]
	if next != none {
		q.previous[next] = previous
	}
	if previous != none {
		q.next[previous] = next
	} else {
		q.head[q.nodes[v].degree] = next
	}
}

func (q *quotient) popLowest() int32 {
	for q.head[q.lowest] == none {
		q.lowest++
	}
	v := q.head[q.lowest]
	q.dequeue(v)
	return v
}

// emit appends the rows that v stands for to the order, and retires v as a variable.
func (q *quotient) emit(v int32) {
	for u := v; ; {
		q.order = append(q.order, u)
		q.remaining--
		u = q.twin[u]
		if u == v {
			break
		}
	}
	q.nodes[v].weight = 0
}

// discard removes a node from the graph; lists that name it drop it when they are next read.
func (q *quotient) discard(v int32) { q.nodes[v] = node{} }

// formElement turns the pivot into the union of its variables and its elements, which it absorbs.
func (q *quotient) formElement(pivot int32) {
	p := &q.nodes[pivot]
	if cap(q.pool)-len(q.pool) < int(p.degree) {
		q.compact()
	}
	q.emit(pivot)
	list, start := q.list(pivot), len(q.pool)
	p.degree = 0
	for _, e := range list[:p.elements] {
		p.degree += q.collect(q.list(e))
		q.discard(e)
	}
	p.degree += q.collect(list[p.elements:])
	p.start, p.length, p.elements = start, int32(len(q.pool)-start), 0
}

// collect adds the variables that it lacks to the element being formed, and returns their weight.
func (q *quotient) collect(variables []int32) (weight int32) {
	for _, v := range variables {
		if x := &q.nodes[v]; x.weight > 0 {
			weight += x.weight
			x.weight = -x.weight
			q.dequeue(v)
			q.pool = append(q.pool, v)
		}
	}
	return weight
}

// compact moves the lists that are still in use to a fresh pool.
func (q *quotient) compact() {
	pool := make([]int32, 0, cap(q.pool))
	for v := range q.nodes {
		list := q.list(int32(v))
		q.nodes[v].start = len(pool)
		pool = append(pool, list...)
	}
	q.pool = pool
}

// measureOverlaps marks each element that meets the pivot's with the weight that lies outside it.
func (q *quotient) measureOverlaps(pivot int32) {
	nodes, clock := q.nodes, q.clock
	for _, v := range q.list(pivot) {
		x := &nodes[v]
		weight := int(-x.weight)
		for _, e := range q.pool[x.start : x.start+int(x.elements)] {
			y := &nodes[e]
			mark := y.mark
			if mark == 0 {
				continue
			}
			if mark < clock {
				mark = clock + int(y.degree)
			}
			y.mark = mark - weight
		}
	}
}

// updateVariables prunes the list of each variable of the new element, bounds its degree outside
// that element, and hashes it. A variable with nothing outside is eliminated with the pivot.
func (q *quotient) updateVariables(pivot int32) {
	for _, v := range q.list(pivot) {
		x := &q.nodes[v]
		outside, hash := q.prune(x, pivot)
		if outside == 0 {
			q.nodes[pivot].degree += x.weight
			q.emit(v)
			q.discard(v)
			continue
		}
		x.degree = int32(min(int(x.degree), outside))
		hash &= int32(len(q.bucket) - 1)
		q.next[v], q.previous[v], q.bucket[hash] = q.bucket[hash], hash, v
	}
	q.clock += len(q.nodes) + 1
}

// prune drops from x's list what the pivot's element covers, and puts that element first. There is
// room for it, since the list held either the pivot or an element that the pivot absorbed.
func (q *quotient) prune(x *node, pivot int32) (outside int, hash int32) {
	nodes, clock := q.nodes, q.clock
	list := q.pool[x.start : x.start+int(x.length)]
	kept := 0
	for _, e := range list[:x.elements] {
		if beyond := nodes[e].mark - clock; beyond > 0 {
			outside += beyond
			hash += e
			list[kept] = e
			kept++
		} else if beyond == 0 {
			q.discard(e)
		}
	}
	elements := kept
	for _, u := range list[x.elements:] {
		if weight := nodes[u].weight; weight > 0 {
			outside += int(weight)
			hash += u
			list[kept] = u
			kept++
		}
	}
	list[kept] = list[elements]
	list[elements] = list[0]
	list[0] = pivot
	x.length, x.elements = int32(kept+1), int32(elements+1)
	return outside, hash
}

// mergeTwins joins variables of the new element that have the same list into one.
func (q *quotient) mergeTwins(pivot int32) {
	for _, v := range q.list(pivot) {
		if q.nodes[v].weight == 0 {
			continue
		}
		hash := q.previous[v]
		for u := q.bucket[hash]; u != none && q.next[u] != none; u = q.next[u] {
			q.absorbTwinsOf(u)
		}
		q.bucket[hash] = none
	}
}

// absorbTwinsOf merges into v its twins further down its hash chain.
func (q *quotient) absorbTwinsOf(v int32) {
	x := &q.nodes[v]
	unmarked := func(u int32) bool { return q.nodes[u].mark != q.clock }
	marked := false
	for before, u := v, q.next[v]; u != none; u = q.next[u] {
		y := &q.nodes[u]
		alike := y.length == x.length && y.elements == x.elements
		if alike && !marked {
			for _, w := range q.list(v) {
				q.nodes[w].mark = q.clock
			}
			marked = true
		}
		if !alike || slices.ContainsFunc(q.list(u), unmarked) {
			before = u
			continue
		}
		x.weight += y.weight
		q.twin[v], q.twin[u] = q.twin[u], q.twin[v]
		q.next[before] = q.next[u]
		q.discard(u)
	}
	q.clock++
}

// requeue gives the surviving variables of the new element their degrees.
func (q *quotient) requeue(pivot int32) {
	p := &q.nodes[pivot]
	list := q.list(pivot)
	p.length = 0
	for _, v := range list {
		x := &q.nodes[v]
		if x.weight == 0 {
			continue
		}
		x.weight = -x.weight
		x.degree = min(x.degree+p.degree, q.remaining) - x.weight
		q.enqueue(v)
		list[p.length] = v
		p.length++
	}
	q.pool = q.pool[:p.start+int(p.length)]
}
