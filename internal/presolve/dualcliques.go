package presolve

import "slices"

// dualiseCliques writes S as a sum of semidefinite matrices on the cliques (Agler, Helton, McCullough and
// Rodman) and changes sides. Each entry within a clique is then one constraint, so the Schur complement has the
// sparsity of the tree (Zhang and Lavaei). Unlike the rows that make cliques agree, these stay independent
// where X has low rank.
func (r *reducer) dualiseCliques(blocks []*decomposed) bool {
	s := r.newDualStep()
	if s == nil {
		return false
	}
	s.cliques = blocks
	if s.countEntries() > widestCliques*(Decomposable(r.Problem)+len(r.Problem.RHS)) {
		return false
	}
	s.choosePivots()
	if !s.build() {
		return false
	}
	r.advance(s.after, s)
	r.Notes[len(r.Notes)-1] += ", and dualised"
	return true
}

// entry numbers the real number that the entry (i, j) of the block holds, times the sign. A Hermitian matrix
// has each of its numbers twice.
func (d *decomposed) entry(i, j int32) (number int, sign float64) {
	u, s := d.vertex(i)
	v, t := d.vertex(j)
	c := d.Holder(u, v)
	a, b := slices.Index(d.vertices[c], u), slices.Index(d.vertices[c], v)
	if a > b {
		a, b, s, t = b, a, t, s
	}
	number = d.first[c] + d.entries(b) - d.entries(len(d.Cliques[c].Separator)) + a*int(d.parts)
	if s == t {
		return number, 1
	}
	return number + 1, float64(s - t)
}

// eachEntry visits the entries i ≤ j of clique c that hold a number.
func (d *decomposed) eachEntry(c int, visit func(i, j int32, number int, sign float64)) {
	indices := d.members[c]
	for j := range int32(len(indices)) {
		for i := range j + 1 {
			if i == j || i/d.parts != j/d.parts {
				number, sign := d.entry(indices[i], indices[j])
				visit(i, j, number, sign)
			}
		}
	}
}
