package presolve

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/cone"
	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/kkt/spectrum"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// A problem is dualised if that leaves at most this share of its constraints, and it has leastDualRows.
	// Below that every method is quick on either side.
	dualShare, leastDualRows = 0.5, 100
	// Up to this order a matrix is factored by its eigenvalues. A larger one is first tried by Cholesky's
	// method, with a shift of shiftShare of what the tolerance allows.
	eigenOrder, shiftShare = 300, 0.25
)

// dualStep makes the slack S = C − A*(y) the variable (Löfberg's dualisation). A multiplier y_i that is alone
// in some entry of S, its pivot, can be read off there; any other becomes a free variable. Every entry that
// is not a pivot then gives a constraint, and X is the new problem's slack.
type dualStep struct {
	before, after *model.Problem
	team          *par.Team
	tol           float64

	first  []int   // the first entry of each block, counting upper triangles by columns
	pivots []pivot // for each row
	homes  []int   // the new number of each block; −1 for a free one, whose S is zero
	rowOf  []int32 // the new row of each entry; −1 for a pivot
	offset float64

	checkers [2]*kkt.Checker // of the problems before and after
}

// pivot says that y = (cost − S_ij)/value, where S is the new block; or y = S_i if value is zero.
type pivot struct {
	block, i, j int32
	value, cost float64
}

func (s *dualStep) entry(k int, e model.Entry) int {
	if s.before.Blocks[k].Kind == model.Semidefinite {
		return s.first[k] + int(e.J)*int(e.J+1)/2 + int(e.I)
	}
	return s.first[k] + int(e.I)
}

// dualise changes sides if the other one has far fewer constraints, as it does when a modelling tool has
// written a matrix unknown as scalars inside a matrix inequality.
func (r *reducer) dualise() {
	p := r.Problem
	s := &dualStep{before: p, team: r.team, tol: r.Tol, first: make([]int, len(p.Blocks)+1)}
	matrixEntries := 0
	for k, b := range p.Blocks {
		count := b.N
		if b.Kind == model.Semidefinite {
			count = b.N * (b.N + 1) / 2
			matrixEntries += count
		}
		s.first[k+1] = s.first[k] + count
		if len(b.A.LowRank)+len(b.C.LowRank)+len(b.Face) > 0 {
			return
		}
	}
	m := float64(len(p.RHS))
	if !p.Linear() || p.HasSets() || m < leastDualRows || float64(matrixEntries) > (1+dualShare)*m {
		return
	}
	if float64(s.choosePivots()) > dualShare*m {
		return
	}
	s.build()
	if s.after.Validate() != nil { // it fails only by overflow, or if no cone is left
		return
	}
	r.advance(s.after, s)
	r.Notes = append(r.Notes, fmt.Sprintf("dualised, which turned %s into %d", counted(len(p.RHS), "constraint"), len(s.after.RHS)))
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
			uses[s.entry(k, e)] = min(uses[s.entry(k, e)]+1, 2)
		}
	}
	s.pivots, s.homes, s.rowOf = make([]pivot, len(p.RHS)), make([]int, len(p.Blocks)), make([]int32, len(uses))
	constraints = len(uses)
	for _, matrices := range [...]bool{true, false} {
		for k, b := range p.Blocks {
			if b.Kind == model.Free || (b.Kind == model.Semidefinite) != matrices {
				continue
			}
			for _, e := range b.A.Entries {
				switch at := s.entry(k, e); {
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

// build writes S_e + Σ_i A_ie·y_i = C_e for each entry e that is not a pivot, and minimises −bᵀy.
func (s *dualStep) build() {
	p, q := s.before, &model.Problem{}
	for k, b := range p.Blocks {
		s.homes[k] = -1
		if b.Kind != model.Free {
			s.homes[k], q.Blocks = len(q.Blocks), append(q.Blocks, model.Block{Kind: b.Kind, N: b.N})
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
			if row := s.rowOf[s.entry(k, e)]; row >= 0 {
				q.RHS[row] = e.Value
			} else {
				pivotCosts[s.entry(k, e)] = e.Value
			}
		}
	}
	free := int32(0)
	for i := range s.pivots {
		if v := &s.pivots[i]; v.value != 0 {
			v.block, v.cost = int32(s.homes[v.block]), pivotCosts[s.entry(int(v.block), model.Entry{I: v.i, J: v.j})]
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
			if row := s.rowOf[s.entry(k, e)]; row >= 0 {
				v := s.pivots[e.Row]
				q.RHS[row] -= v.addTo(&q.Blocks[v.block].A, row, e.Value)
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
}

// addOwnEntries puts S_e into the row of each entry e of block k.
func (s *dualStep) addOwnEntries(q *model.Problem, k int) {
	b, at := &s.before.Blocks[k], s.first[k]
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

func (s *dualStep) restore(ctx context.Context, reduced *model.Solution, kind solutionKind) *model.Solution {
	sol := s.before.ZeroSolution()
	sol.Resume = reduced.Resume
	if kind != multipliers {
		s.readMultipliers(sol.Y, reduced.Blocks, kind != direction)
	}
	if kind == direction {
		return sol
	}
	dual, scale := s.checkers[1].Dual(reduced, kind == multipliers), 1+math.Abs(s.offset-vec.Dot(s.after.RHS, reduced.Y))
	for k, home := range s.homes {
		if home >= 0 {
			sol.Blocks[k] = s.fromSlack(ctx, s.before.Blocks[k].Kind, dual, home, scale/vec.Dot(reduced.Blocks[home].Data, reduced.Blocks[home].Data))
			continue
		}
		for i := range sol.Blocks[k].Data {
			sol.Blocks[k].Data[i] = -reduced.Y[s.rowOf[s.first[k]+i]]
		}
	}
	return sol
}

func (s *dualStep) readMultipliers(y []float64, slack []model.Factor, withCosts bool) {
	s.team.Run(func(part int) {
		for i, end := par.Span(len(y), part, s.team.Size()); i < end; i++ {
			v := s.pivots[i]
			entry := entryAt(slack[v.block], v.i, v.j)
			switch {
			case v.value == 0:
				y[i] = entry
			case withCosts:
				y[i] = (v.cost - entry) / v.value
			default:
				y[i] = -entry / v.value
			}
		}
	})
}

// entryAt is X_ij, or x_i.
func entryAt(x model.Factor, i, j int32) float64 {
	if x.Rank == 0 {
		return x.Data[i]
	}
	return vec.Dot(rowOf(x, int(i)), rowOf(x, int(j)))
}

// fromSlack returns the point of the cone that is nearest to block k of S, or nearly so. A shift of the
// eigenvalues by the tolerance times reach would change the objective by the tolerance.
func (s *dualStep) fromSlack(ctx context.Context, kind model.Kind, dual kkt.Dual, k int, reach float64) model.Factor {
	if kind != model.Semidefinite {
		v := dual.Vector(k)
		cone.Project(kind, v)
		return model.Factor{Data: v}
	}
	slack := dual.Matrix(k)
	if n := slack.Order(); n > eigenOrder {
		shift := shiftShare * s.tol * min(math.Sqrt(slack.SquaredNorm()/float64(n)), kkt.ObjectiveAllowance*reach)
		if l, err := slack.Cholesky(context.WithoutCancel(ctx), shift); err == nil {
			return model.Factor{Rank: n, Data: l.Data}
		}
	}
	return positivePart(s.team, slack)
}

// positivePart factors the projection of a matrix on the semidefinite cone.
func positivePart(team *par.Team, s *spectrum.Matrix) model.Factor {
	n := s.Order()
	values, vectors, err := dense.Eigen(context.Background(), team, dense.View(n, n, n, s.Full()).Clone())
	first := slices.IndexFunc(values, func(v float64) bool { return v > 0 && v > 1e-15*values[n-1] })
	if err != nil || first < 0 {
		return model.Factor{Rank: 1, Data: make([]float64, n)}
	}
	for k := first; k < n; k++ {
		vec.Scale(vectors.Row(k), math.Sqrt(values[k]), vectors.Row(k))
	}
	out := model.Factor{Rank: n - first, Data: make([]float64, n*(n-first))}
	out.Matrix().CopyOf(dense.Trans, vectors.Slice(first, n, 0, n))
	return out
}

func (s *dualStep) reduce(sol *model.Solution) *model.Solution {
	out, dual := s.after.ZeroSolution(), s.checkers[0].Dual(sol, false)
	out.Resume = sol.Resume
	for k, b := range s.before.Blocks {
		if home := s.homes[k]; home >= 0 {
			out.Blocks[home] = s.fromSlack(context.Background(), b.Kind, dual, k, 0)
		}
		for at, v := range sol.Blocks[k].Full() {
			e := model.Entry{I: int32(at % b.N), J: int32(at % b.N)}
			if b.Kind == model.Semidefinite {
				e.I = int32(at / b.N)
			}
			if e.I > e.J {
				e.I, e.J = e.J, e.I
			}
			if row := s.rowOf[s.entry(k, e)]; row >= 0 {
				out.Y[row] -= v
			}
		}
	}
	for i, v := range s.pivots {
		if v.value == 0 {
			out.Blocks[v.block].Data[v.i] = sol.Y[i]
		}
	}
	return out
}
