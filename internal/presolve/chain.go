package presolve

import (
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// liftedLinks is the longest chain of faces whose multipliers are lifted. Each link can square their size.
const liftedLinks = 4

// removeDiagonalFaces deletes the indices that a diagonal row with b_i = 0 forces to zero. That can leave
// further rows diagonal, which makes a chain, and blocks that fall apart.
func (r *reducer) removeDiagonalFaces() {
	c := followChain(r.Problem)
	homogeneous := !slices.ContainsFunc(r.Problem.RHS, func(b float64) bool { return b != 0 })
	if r.Interior && (c.links < 2 || homogeneous) { // a lifted S is not in the interior
		return
	}
	before := len(r.steps)
	if c.links > liftedLinks && r.findFaces(false) != nil {
		rest := followChain(r.Problem)
		if a := rearrange(r.Problem, rest.drop, rest.labels); a.usable() {
			r.advance(a.to, a)
		}
	}
	for r.findFaces(false) != nil && r.faces < liftedLinks {
	}
	if len(r.steps) == before {
		return
	}
	if !r.Dualised() {
		r.OnFace, r.faceSteps = r.Problem, len(r.steps)
	}
	r.note("removed %s fixed at zero by "+counted(countTrue(c.drop), "constraint"), c.removed, "diagonal element")
	r.run(Split)
}

// chain is all that diagonal rows with b_i = 0 force to zero.
type chain struct {
	drop           []bool
	labels         [][]label
	links, removed int
}

// followChain takes time linear in the data: it counts each row's entries by kind, and counts down as their
// indices are removed.
func followChain(p *model.Problem) (c chain) {
	const positive, negative, general = 0, 1, 2
	counts, first := make([][3]int32, len(p.RHS)), make([]int32, len(p.Blocks)+1)
	kindOf := func(k int, e model.Entry) int {
		switch kind := p.Blocks[k].Kind; {
		case e.I != e.J || kind != model.Semidefinite && kind != model.Nonnegative || !movable(p, k):
			return general
		case e.Value > 0:
			return positive
		}
		return negative
	}
	for k, b := range p.Blocks {
		first[k+1] = first[k] + int32(b.N)
		for _, e := range b.A.Entries {
			if p.RHS[e.Row] == 0 {
				counts[e.Row][kindOf(k, e)]++
			}
		}
		for _, part := range b.A.LowRank {
			counts[part.Row][general]++
		}
	}
	forces := func(row int32) bool {
		n := counts[row]
		return n[general] == 0 && (n[positive] == 0) != (n[negative] == 0)
	}
	var link []int32
	for row := range int32(len(counts)) {
		if forces(row) {
			link = append(link, row)
		}
	}
	if link == nil {
		return c
	}
	// The values of both tables are the places of the entries in their blocks' maps.
	list := func(n int, keys func(k int, e model.Entry) (int32, int32)) sparse.Matrix {
		return sparse.Bucket(n, func(emit func(row, column int32, value float64)) {
			for k, b := range p.Blocks {
				for at, e := range b.A.Entries {
					if i, j := keys(k, e); p.RHS[e.Row] == 0 {
						emit(i, int32(k), float64(at))
						if j != i {
							emit(j, int32(k), float64(at))
						}
					}
				}
			}
		})
	}
	byRow := list(len(p.RHS), func(_ int, e model.Entry) (int32, int32) { return e.Row, e.Row })
	byIndex := list(int(first[len(p.Blocks)]), func(k int, e model.Entry) (int32, int32) { return first[k] + e.I, first[k] + e.J })
	each := func(table *sparse.Matrix, key int32, visit func(k int, e model.Entry)) {
		blocks, places := table.Row(int(key))
		for t, k := range blocks {
			e, own := p.Blocks[k].A.Entries[int(places[t])], c.labels[k]
			if own == nil || own[e.I] != removed && own[e.J] != removed {
				visit(int(k), e)
			}
		}
	}
	c.drop, c.labels = make([]bool, len(p.RHS)), make([][]label, len(p.Blocks))
	for ; len(link) > 0; c.links++ {
		var touched []int32
		for _, row := range link {
			c.drop[row] = true
			each(&byRow, row, func(k int, diagonal model.Entry) {
				each(&byIndex, first[k]+diagonal.I, func(_ int, e model.Entry) {
					counts[e.Row][kindOf(k, e)]--
					touched = append(touched, e.Row)
				})
				newLabels(p, c.labels, k)[diagonal.I] = removed
				c.removed++
			})
		}
		link = slices.DeleteFunc(touched, func(row int32) bool {
			fresh := !c.drop[row] && forces(row)
			c.drop[row] = c.drop[row] || fresh
			return !fresh
		})
	}
	return c
}
