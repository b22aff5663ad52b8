package presolve

import (
	"fmt"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// A problem is dualised if that leaves at most this share of its constraints, and it has leastDualRows.
	// Below that every method is quick on either side.
	dualShare, leastDualRows = 0.5, 100
)

// dualStep makes the slack S = C − A*(y) the variable (Löfberg's dualisation). A multiplier y_i that is alone
// in some entry of S, its pivot, can be read off there; any other becomes a free variable. Every entry that
// is not a pivot then gives a constraint, and X is the new problem's slack. Of a decomposed block, only the
// entries within its cliques count.
type dualStep struct {
	before, after *model.Problem
	team          *par.Team
	tol           float64

	cliques []*decomposed // for each block; nil if it stays whole
	first   []int         // the first entry of each block, counting upper triangles by columns
	pivots  []pivot       // for each row
	homes   []int         // the new number of each block or of its first clique; −1 for a free one, whose S is zero
	rowOf   []int32       // the new row of each entry; −1 for a pivot
	offset  float64

	checkers [2]*kkt.Checker // of the problems before and after
}

// pivot says that y = (cost − S_ij)/value, where S is the new block; or y = S_i if value is zero.
type pivot struct {
	block, i, j int32
	value, cost float64
}

// newDualStep returns nil unless the problem is in standard form.
func (r *reducer) newDualStep() *dualStep {
	p := r.Problem
	special := func(b model.Block) bool { return len(b.A.LowRank)+len(b.C.LowRank)+len(b.Face) > 0 }
	if !p.Linear() || p.HasSets() || slices.ContainsFunc(p.Blocks, special) {
		return nil
	}
	return &dualStep{before: p, team: r.team, tol: r.Tol, cliques: make([]*decomposed, len(p.Blocks))}
}

// countEntries numbers the entries of S, and returns how many belong to matrices.
func (s *dualStep) countEntries() (inMatrices int) {
	s.first = make([]int, len(s.cliques)+1)
	for k, b := range s.before.Blocks {
		count := b.N
		if b.Kind == model.Semidefinite {
			count = b.N * (b.N + 1) / 2
			if d := s.cliques[k]; d != nil {
				count = d.first[len(d.Cliques)]
			}
			inMatrices += count
		}
		s.first[k+1] = s.first[k] + count
	}
	return inMatrices
}

// entry returns the number of a coefficient's entry, and the coefficient's share of the value there.
func (s *dualStep) entry(k int, e model.Entry) (number int, value float64) {
	switch d := s.cliques[k]; {
	case d != nil:
		number, sign := d.entry(e.I, e.J)
		return s.first[k] + number, sign * e.Value / float64(d.parts)
	case s.before.Blocks[k].Kind == model.Semidefinite:
		return s.first[k] + int(e.J)*int(e.J+1)/2 + int(e.I), e.Value
	}
	return s.first[k] + int(e.I), e.Value
}

// dualise changes sides if the other one has far fewer constraints, as it does when a modelling tool has
// written a matrix unknown as scalars inside a matrix inequality.
func (r *reducer) dualise() {
	s, m := r.newDualStep(), float64(len(r.Problem.RHS))
	if s == nil || m < leastDualRows || float64(s.countEntries()) > (1+dualShare)*m {
		return
	}
	general := m // rows that become bounds cost little on this side too
	for _, rows := range boundRows(r.Problem) {
		general -= float64(len(rows))
	}
	if float64(s.choosePivots()) > dualShare*general || !s.build() {
		return
	}
	r.advance(s.after, s)
	r.Notes = append(r.Notes, fmt.Sprintf("dualised, which turned %s into %d", counted(int(m), "constraint"), len(s.after.RHS)))
	r.run(Opposites)
	r.run(Faces)
}

// choosePivots prefers entries of matrices. It returns the number of new constraints, without those that
// only tie a nonnegative scalar to one pivot, which become bounds.
func (s *dualStep) choosePivots() (constraints int) {
	p := s.before
	uses := make([]uint8, s.first[len(p.Blocks)])
	for k, b := range p.Blocks {
		for _, e := range b.A.Entries {
			at, _ := s.entry(k, e)
			uses[at] = min(uses[at]+1, 2)
		}
	}
	s.pivots, s.homes, s.rowOf = make([]pivot, len(p.RHS)), make([]int, len(p.Blocks)), make([]int32, len(uses))
	constraints = len(uses)
	for _, matrices := range [...]bool{true, false} {
		for k, b := range p.Blocks {
			if b.Kind == model.Free || s.cliques[k] != nil || (b.Kind == model.Semidefinite) != matrices {
				continue
			}
			for _, e := range b.A.Entries {
				switch at, _ := s.entry(k, e); {
				case uses[at] != 1:
				case s.pivots[e.Row].value == 0:
					s.pivots[e.Row], s.rowOf[at] = pivot{block: int32(k), i: e.I, j: e.J, value: e.Value}, -1
					constraints--
				case b.Kind == model.Nonnegative:
					constraints--
				}
			}
		}
	}
	return constraints
}

// build writes S_e + Σ_i A_ie·y_i = C_e for each entry e that is not a pivot, and minimises −bᵀy. It fails
// only by overflow, or if no cone is left.
func (s *dualStep) build() bool {
	p, q := s.before, &model.Problem{}
	for k, b := range p.Blocks {
		s.homes[k] = len(q.Blocks)
		switch d := s.cliques[k]; {
		case b.Kind == model.Free:
			s.homes[k] = -1
		case d == nil:
			q.Blocks = append(q.Blocks, model.Block{Kind: b.Kind, N: b.N})
		default:
			for _, members := range d.members {
				q.Blocks = append(q.Blocks, model.Block{Kind: b.Kind, N: len(members)})
			}
		}
	}
	for at, row := range s.rowOf {
		if row == 0 {
			s.rowOf[at], q.RHS = int32(len(q.RHS)), append(q.RHS, 0)
		}
	}
	pivotCosts := map[int]float64{}
	for k, b := range p.Blocks {
		for _, e := range b.C.Entries {
			if at, value := s.entry(k, e); s.rowOf[at] >= 0 {
				q.RHS[s.rowOf[at]] += value
			} else {
				pivotCosts[at] = value
			}
		}
	}
	free := int32(0)
	for i := range s.pivots {
		if v := &s.pivots[i]; v.value != 0 {
			at, _ := s.entry(int(v.block), model.Entry{I: v.i, J: v.j})
			v.block, v.cost = int32(s.homes[v.block]), pivotCosts[at]
		} else {
			*v = pivot{block: int32(len(q.Blocks)), i: free, j: free}
			free++
		}
	}
	if free > 0 {
		q.Blocks = append(q.Blocks, model.Block{Kind: model.Free, N: int(free)})
	}
	for k, b := range p.Blocks {
		s.addOwnEntries(q, k)
		for _, e := range b.A.Entries {
			if at, value := s.entry(k, e); s.rowOf[at] >= 0 {
				v, row := s.pivots[e.Row], s.rowOf[at]
				q.RHS[row] -= v.addTo(&q.Blocks[v.block].A, row, value)
			}
		}
	}
	for i, b := range p.RHS {
		if v := s.pivots[i]; b != 0 {
			s.offset -= v.addTo(&q.Blocks[v.block].C, 0, -b)
		}
	}
	for k := range q.Blocks {
		q.Blocks[k].A.Canonicalize()
		q.Blocks[k].C.Canonicalize()
	}
	s.after, s.checkers = q, [...]*kkt.Checker{kkt.NewChecker(p, s.team, 0), kkt.NewChecker(q, s.team, 0)}
	return q.Validate() == nil
}

// addOwnEntries puts S_e into the row of each entry e of block k.
func (s *dualStep) addOwnEntries(q *model.Problem, k int) {
	b, at := &s.before.Blocks[k], s.first[k]
	if d := s.cliques[k]; d != nil {
		for c := range d.Cliques {
			a := &q.Blocks[s.homes[k]+c].A
			d.eachEntry(c, func(i, j int32, number int, sign float64) {
				a.Entries = append(a.Entries, entryOf(s.rowOf[at+number], i, j, sign/float64(d.parts)))
			})
		}
		return
	}
	for j := int32(0); int(j) < b.N && s.homes[k] >= 0; j++ {
		i := j
		if b.Kind == model.Semidefinite {
			i = 0
		}
		for ; i <= j; i, at = i+1, at+1 {
			if row, a := s.rowOf[at], &q.Blocks[s.homes[k]].A; row >= 0 {
				a.Entries = append(a.Entries, entryOf(row, i, j, 1))
			}
		}
	}
}

// entryOf is the coefficient that adds value·X_ij to a row.
func entryOf(row, i, j int32, value float64) model.Entry {
	if i != j {
		value /= 2
	}
	return model.Entry{Row: row, I: min(i, j), J: max(i, j), Value: value}
}

// addTo adds weight·y to a row of the map, and returns the constant term of that.
func (v pivot) addTo(m *model.Map, row int32, weight float64) float64 {
	if v.value == 0 {
		m.Entries = append(m.Entries, entryOf(row, v.i, v.j, weight))
		return 0
	}
	m.Entries = append(m.Entries, entryOf(row, v.i, v.j, -weight/v.value))
	return weight * v.cost / v.value
}

func (s *dualStep) objective() (slope, offset float64) { return -1, s.offset }
