package sparse

import "slices"

// tree is the elimination tree of a graph in some order. Columns are numbered by that order.
type tree struct {
	order, position []int32
	parent          []int32
}

// newTree builds the tree by Liu's method, in almost linear time.
func newTree(g graph, order []int32) tree {
	t := tree{order: order, position: invert(order), parent: nones(len(order))}
	ancestor := nones(len(order))
	for i := range int32(len(order)) {
		for _, u := range g.neighbours(order[i]) {
			for j := t.position[u]; j < i; {
				up := ancestor[j]
				ancestor[j] = i
				if up == none {
					t.parent[j] = i
					break
				}
				j = up
			}
		}
	}
	return t
}

// subtreeSizes counts the columns under each column, itself included.
func (t tree) subtreeSizes() []int32 {
	size := make([]int32, len(t.parent))
	for j, up := range t.parent {
		size[j]++
		if up != none {
			size[up] += size[j]
		}
	}
	return size
}

// postordered renumbers the tree so that each subtree is a run of columns, which leaves the fill as
// it is. Siblings keep their order: under minimum degree the last has about the longest column, and
// so is the one to share a supernode with its parent.
func (t tree) postordered() tree {
	n := len(t.parent)
	size := t.subtreeSizes()
	label := make([]int32, n)
	end := make([]int32, n) // of the room left for a column's children
	rootsEnd := int32(n)
	for j, up := range slices.Backward(t.parent) {
		room := &rootsEnd
		if up != none {
			room = &end[up]
		}
		label[j], end[j] = *room-1, *room-1
		*room -= size[j]
	}
	post := tree{order: make([]int32, n), parent: nones(n)}
	for j, up := range t.parent {
		post.order[label[j]] = t.order[j]
		if up != none {
			post.parent[label[j]] = label[up]
		}
	}
	post.position = invert(post.order)
	return post
}

// columnCounts returns the length of each column of the factor, diagonal included, for a
// postordered tree. Row i of the factor is a subtree; giving +1 to each of its leaves, −1 to the
// meeting point of consecutive leaves and −1 to the parent of i makes sums over subtrees count the
// rows that pass through each column (Gilbert, Ng and Peyton).
func (t tree) columnCounts(g graph) []int32 {
	n := len(t.parent)
	size := t.subtreeSizes()
	count := make([]int32, n)
	latest := nones(n) // the last column seen in each row
	set := identity(n) // finished columns point towards their lowest unfinished ancestor
	for j := range int32(n) {
		if size[j] == 1 {
			count[j]++
		}
		for _, u := range g.neighbours(t.order[j]) {
			i := t.position[u]
			if i < j {
				continue
			}
			if before := latest[i]; before <= j-size[j] {
				count[j]++
				if before != none {
					count[findRoot(set, before)]--
				}
			}
			latest[i] = j
		}
		if up := t.parent[j]; up != none {
			count[up] += count[j] - 1
			set[j] = up
		}
	}
	return count
}

func findRoot(set []int32, v int32) int32 {
	for set[v] != v {
		set[v] = set[set[v]]
		v = set[v]
	}
	return v
}
