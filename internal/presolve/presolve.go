// Package presolve finds structure in a problem and removes what needs no solving. Each step returns
// a new problem, which shares what it leaves unchanged, together with the way back.
package presolve

import (
	"context"
	"fmt"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/units"
)

// Pass names a reduction, so that it can be turned off.
type Pass string

// The passes.
const (
	RankOne       Pass = "rank-one"
	Split         Pass = "split"
	Opposites     Pass = "opposites"
	FarBounds     Pass = "far-bounds"
	Faces         Pass = "faces"
	Pairs         Pass = "pairs"
	Caps          Pass = "caps"
	Dualise       Pass = "dualise"
	Substitute    Pass = "substitute"
	Ties          Pass = "ties"
	DependentRows Pass = "dependent-rows"
	LowRankFaces  Pass = "low-rank-faces"
	Idle          Pass = "idle"
	Units         Pass = "units"
	Bounds        Pass = "bounds"
	Chordal       Pass = "chordal"
	WorkingSet    Pass = "working-set"
)

// Passes lists them in the order in which they run. Chordal is left to Decompose, and WorkingSet to the driver.
var Passes = []Pass{RankOne, Split, Opposites, FarBounds, Faces, Pairs, Caps, Dualise, Substitute, Ties, DependentRows, LowRankFaces, Idle, Units, Bounds, Chordal, WorkingSet}

// allows reports whether a pass may run: it is not turned off, and presolve is not over.
func (r *reducer) allows(pass Pass) bool {
	if r.Interior && !slices.Contains([]Pass{RankOne, FarBounds, Faces, DependentRows, Units}, pass) {
		return false // the other ways back lead to the boundary of a cone
	}
	return r.Status == "" && r.ctx.Err() == nil && !slices.Contains(r.Without, pass)
}

func (r *reducer) run(pass Pass) {
	if !r.allows(pass) {
		return
	}
	map[Pass]func(){
		RankOne: r.findRankOnes, Split: r.splitBlocks, Opposites: r.mergeOpposites, FarBounds: r.setAsideFarBounds,
		Faces: r.removeDiagonalFaces, Pairs: r.mergePairs, Caps: r.tightenCaps, Dualise: r.dualise,
		Substitute: r.substituteFree, Ties: r.mergeTies, DependentRows: r.removeDependentRows,
		LowRankFaces: r.findLowRankFaces, Idle: r.removeUntouched, Units: r.rescale, Bounds: r.findBounds,
	}[pass]()
}

// Options are the settings of presolve.
type Options struct {
	Tol     float64
	Without []Pass
	// Interior keeps a point in the relative interior of the optimal set there on its way back.
	Interior bool
	// TrustFeasibility makes no claim of infeasibility; for a problem on which one has been refused.
	TrustFeasibility bool
}

// reducer is the state of one run.
type reducer struct {
	Reduction
	Options
	ctx   context.Context
	team  *par.Team
	faces int // passes that found one

	fitted    *units.Units
	fittedFor *model.Problem
}

// Run presolves a valid problem, which it does not change. If the context ends it returns the
// valid reduction reached so far.
func Run(ctx context.Context, team *par.Team, p *model.Problem, options Options) *Reduction {
	r := &reducer{Reduction: Reduction{Problem: p}, Options: options, ctx: ctx, team: team}
	for _, pass := range Passes[:slices.Index(Passes, Chordal)] {
		r.run(pass)
	}
	return &r.Reduction
}

// units are those of the current problem.
func (r *reducer) units() *units.Units {
	if r.fittedFor != r.Problem {
		r.fitted, r.fittedFor = units.Fit(r.Problem), r.Problem
		if len(r.steps) == 0 {
			r.OriginalUnits = r.fitted
		}
	}
	return r.fitted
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
	if !r.TrustFeasibility {
		r.Status, r.Ray, r.Notes = status, ray, append(r.Notes, reason)
	}
}

// movable reports whether block k is seen only through linear maps, so that its entries may be
// removed, regrouped or rescaled.
func movable(p *model.Problem, k int) bool {
	b := &p.Blocks[k]
	entrywise := slices.ContainsFunc(p.Terms, func(t model.Term) bool { return t.T == nil && t.Block == k })
	return p.Custom == nil && p.ProjectP == nil && !b.Bounded() && len(b.Face) == 0 && !entrywise
}

// The first places in the list of Problem.Maps.
const (
	mapC = iota
	mapA
)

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

// rowLengths counts each row's coefficients, and a rank-one part as several.
func rowLengths(p *model.Problem) []int32 {
	lengths := make([]int32, len(p.RHS))
	for k := range p.Blocks {
		for _, e := range p.Blocks[k].A.Entries {
			lengths[e.Row]++
		}
		for _, part := range p.Blocks[k].A.LowRank {
			lengths[part.Row] += 3
		}
	}
	return lengths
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
