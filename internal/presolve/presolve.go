// Package presolve finds structure in a problem and removes what needs no solving. Each step returns
// a new problem, which shares what it leaves unchanged, together with the way back.
package presolve

import (
	"context"
	"fmt"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// facePasses bounds the chains of faces that are followed. Each link can square the size of the
// multipliers that the way back needs.
const facePasses = 4

// Reduction is a presolved problem with the ways to and from it.
type Reduction struct {
	// Problem has the same optimal value as the original. It may have no rows, or no blocks.
	Problem *model.Problem
	Notes   []string // what was found and done, a phrase each

	// Status is empty unless presolve proved infeasibility. Then Ray is the certificate for the
	// original problem, which has passed kkt's check.
	Status model.Status
	Ray    *model.Solution

	steps []step
}

// A step maps solutions between the problems before and after it. It does not change its argument,
// but its result may share slices with it.
type step interface {
	restore(ctx context.Context, sol *model.Solution, what cargo) *model.Solution
	reduce(sol *model.Solution) *model.Solution
}

// cargo is what travels back through the steps.
type cargo int

const (
	point       cargo = iota
	multipliers       // a certificate of primal infeasibility
	direction         // a certificate of dual infeasibility
)

// reducer is the state of one run.
type reducer struct {
	Reduction
	ctx   context.Context
	team  *par.Team
	tol   float64
	faces int // passes that found one
}

// Run presolves a valid problem for a solve at the given tolerance. It does not change p. If the
// context ends it returns the context's error, with the valid reduction reached so far.
func Run(ctx context.Context, team *par.Team, p *model.Problem, tol float64) (*Reduction, error) {
	r := &reducer{Reduction: Reduction{Problem: p}, ctx: ctx, team: team, tol: tol}
	r.findRankOnes()
	detected := r.Reduction
	for _, pass := range []func(){
		r.splitBlocks, r.mergeOpposites, r.removeDiagonalFaces, r.removeDependentRows, r.findLowRankFaces,
		r.mergePairs, r.removeUntouched, r.rescale,
	} {
		if r.Status == "" && ctx.Err() == nil {
			pass()
		}
	}
	if r.Status != "" {
		ray, violation := kkt.NewChecker(p, team, 0).Ray(ctx, r.Status, r.RestoreRay(ctx, r.Status, r.Ray), tol)
		if violation > tol {
			// Too close to call: the stages get the problem whole.
			return &detected, ctx.Err()
		}
		r.Ray = ray
	}
	return &r.Reduction, ctx.Err()
}

// Restore takes a point of the reduced problem to the original one. The result may share slices with it.
func (r *Reduction) Restore(ctx context.Context, sol *model.Solution) *model.Solution {
	return r.back(ctx, sol, point)
}

// RestoreRay is Restore for a certificate of the status.
func (r *Reduction) RestoreRay(ctx context.Context, status model.Status, ray *model.Solution) *model.Solution {
	whole := r.Problem.ZeroSolution()
	if status == model.DualInfeasible {
		whole.Blocks = ray.Blocks
		return r.back(ctx, whole, direction)
	}
	copy(whole.Y, ray.Y)
	whole.Inequality, whole.Conic, whole.Bound = ray.Inequality, ray.Conic, ray.Bound
	return r.back(ctx, whole, multipliers)
}

func (r *Reduction) back(ctx context.Context, sol *model.Solution, what cargo) *model.Solution {
	for _, s := range slices.Backward(r.steps) {
		sol = s.restore(ctx, sol, what)
	}
	return sol
}

// Reduce takes a starting point, which fits the original problem or is nil, to the reduced one.
func (r *Reduction) Reduce(start *model.Solution) *model.Solution {
	if start == nil {
		return nil
	}
	for _, s := range r.steps {
		start = s.reduce(start)
	}
	return start
}

func (r *reducer) advance(next *model.Problem, s step) {
	r.Problem, r.steps = next, append(r.steps, s)
}

// note records a count, if it is not zero, in a phrase such as "removed %s" about a regular noun.
func (r *reducer) note(phrase string, count int, noun string) {
	if count > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf(phrase, counted(count, noun)))
	}
}

func counted(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", count, noun)
}

// prove ends the run with a certificate for the current problem.
func (r *reducer) prove(status model.Status, ray *model.Solution, reason string) {
	r.Status, r.Ray, r.Notes = status, ray, append(r.Notes, reason)
}

// movable reports whether block k is seen only through linear maps, so that its entries may be
// removed, regrouped or rescaled.
func movable(p *model.Problem, k int) bool {
	b := &p.Blocks[k]
	entrywise := slices.ContainsFunc(p.Terms, func(t model.Term) bool { return t.T == nil && t.Block == k })
	return p.Custom == nil && p.ProjectP == nil && !b.Bounded() && len(b.Face) == 0 && !entrywise
}

// The first places in the list of a block's maps.
const (
	mapC = iota
	mapA
)

// mapsOf lists the maps that act on block k: C, A, B, H and those of the objective's terms.
func mapsOf(p *model.Problem, k int) []*model.Map {
	b := &p.Blocks[k]
	maps := []*model.Map{&b.C, &b.A, &b.B, &b.H}
	for _, term := range p.Terms {
		if term.T != nil {
			maps = append(maps, &term.T[k])
		}
	}
	return maps
}

// shallowCopy returns a problem whose blocks and maps can be replaced without changing p.
func shallowCopy(p *model.Problem) *model.Problem {
	q := *p
	q.Blocks, q.Terms, q.Origin = slices.Clone(p.Blocks), slices.Clone(p.Terms), nil
	for t := range q.Terms {
		q.Terms[t].T = slices.Clone(q.Terms[t].T)
	}
	return &q
}

// byRow calls visit with the entries and the rank-one parts of each row that has any.
func byRow(m *model.Map, visit func(row int, part model.Map)) {
	entries, lowRank := m.Entries, m.LowRank
	for len(entries)+len(lowRank) > 0 {
		var row, l int
		if len(lowRank) == 0 || len(entries) > 0 && int(entries[0].Row) < lowRank[0].Row {
			row = int(entries[0].Row)
		} else {
			row = lowRank[0].Row
		}
		e := rowLength(entries, int32(row))
		for l < len(lowRank) && lowRank[l].Row == row {
			l++
		}
		visit(row, model.Map{Entries: entries[:e], LowRank: lowRank[:l]})
		entries, lowRank = entries[e:], lowRank[l:]
	}
}

// rowLength counts the leading entries that are in the row, in steps that double and then halve.
func rowLength(entries []model.Entry, row int32) (count int) {
	inRow := func(k int) bool { return k < len(entries) && entries[k].Row == row }
	step := 1
	for ; inRow(count + step - 1); step *= 2 {
		count += step
	}
	for step /= 2; step > 0; step /= 2 {
		if inRow(count + step - 1) {
			count += step
		}
	}
	return count
}

// supportOf lists, in order, the indices that the entries use. Seen is all false before and after.
func supportOf(entries []model.Entry, seen []bool) (support []int32) {
	for _, e := range entries {
		if !seen[e.I] {
			seen[e.I], support = true, append(support, e.I)
		}
		if !seen[e.J] {
			seen[e.J], support = true, append(support, e.J)
		}
		if len(support) == len(seen) {
			break
		}
	}
	for _, i := range support {
		seen[i] = false
	}
	slices.Sort(support)
	return support
}
