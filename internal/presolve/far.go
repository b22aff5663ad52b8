package presolve

import (
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/cone"
	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/units"
)

// A bound on an entry is far if it is this many times the size that the data suggest for the entry.
const farEntry = 1e6

// farStep sets aside bounds that are unlikely to bind. Its way back notes whether they hold; if they do not,
// the problem must be solved again with them.
type farStep struct {
	*rearrangement
	far     units.Far
	before  *model.Problem
	checker *kkt.Checker // of the problem before
	entries []int        // the blocks that lost bounds on entries
	broken  bool
}

func (r *reducer) setAsideFarBounds() {
	p, u := r.Problem, r.units()
	s, relaxed := &farStep{far: u.Far, before: p, checker: kkt.NewChecker(p, r.team, 0)}, shallowCopy(p)
	drop, labels := make([]bool, len(p.RHS)), make([][]label, len(p.Blocks))
	s.far.Slacks = slices.DeleteFunc(slices.Clone(u.Far.Slacks), func(v units.Slack) bool { return !movable(p, v.Block) })
	s.far.Penalties = slices.DeleteFunc(slices.Clone(u.Far.Penalties), func(v units.Variable) bool { return !movable(p, v.Block) })
	for _, slack := range s.far.Slacks {
		drop[slack.Row], newLabels(p, labels, slack.Block)[slack.Index] = true, removed
	}
	for _, v := range s.far.Penalties {
		if v.Index == units.Whole {
			labels[v.Block] = slices.Repeat([]label{removed}, p.Blocks[v.Block].N)
		} else {
			newLabels(p, labels, v.Block)[v.Index] = removed
		}
	}
	relaxed.Lower, relaxed.Upper = opened(p.Lower, s.far.Lower, -1), opened(p.Upper, s.far.Upper, 1)
	for k := range relaxed.Blocks {
		b, unit := &relaxed.Blocks[k], slices.Max(append(model.Field{u.Index[k].At(0, 1)}, u.Index[k]...))
		limit := farEntry * max(1, u.Primal*unit*unit)
		if lower, upper := beyond(b.Lower, -limit), beyond(b.Upper, limit); len(lower)+len(upper) > 0 {
			b.Lower, b.Upper, s.entries = opened(b.Lower, lower, -1), opened(b.Upper, upper, 1), append(s.entries, k)
		}
	}
	count := len(s.far.Slacks) + len(s.far.Penalties) + len(s.far.Lower) + len(s.far.Upper) + len(s.entries)
	if count == 0 {
		return
	}
	s.rearrangement = rearrange(relaxed, drop, labels)
	if s.usable() {
		r.far = s
		r.advance(s.to, s)
		r.note("set aside %s", count, "far bound")
	}
}

// beyond lists the finite values that lie further from zero than the limit, on its side.
func beyond(values []float64, limit float64) (places []int) {
	for i, v := range values {
		if v/limit > 1 && !math.IsInf(v, 0) {
			places = append(places, i)
		}
	}
	return places
}

// opened returns the limits with infinity in the given places.
func opened(limits []float64, places []int, sign int) []float64 {
	if len(places) > 0 {
		limits = slices.Clone(limits)
	}
	for _, i := range places {
		limits[i] = math.Inf(sign)
	}
	return limits
}

func (s *farStep) restore(ctx context.Context, reduced *model.Solution, kind solutionKind) *model.Solution {
	sol := s.rearrangement.restore(ctx, reduced, kind)
	s.broken = kind != multipliers && !s.fillSlacks(sol, kind)
	s.broken = s.broken || kind != direction && !s.penaltiesHold(ctx, s.checker.Dual(sol, kind == multipliers))
	return sol
}

// fillSlacks reports whether X meets the bounds. Along a direction every finite limit counts as zero.
func (s *farStep) fillSlacks(sol *model.Solution, kind solutionKind) (hold bool) {
	p, hold, reach := s.before, true, 1.0
	if kind == direction {
		reach = 0
	}
	equalities, inequalities := s.checker.Images(sol.Blocks)
	for _, slack := range s.far.Slacks {
		x, value := sol.Blocks[slack.Block], (reach*p.RHS[slack.Row]-equalities[slack.Row])/slack.Coefficient
		hold, x.Data[slack.Index] = hold && value >= 0, max(0, value)
		if x.Rank > 0 {
			x.Data[slack.Index] = math.Sqrt(x.Data[slack.Index])
		}
	}
	hold = hold && !slices.ContainsFunc(s.far.Lower, func(i int) bool { return inequalities[i] < reach*p.Lower[i] })
	hold = hold && !slices.ContainsFunc(s.far.Upper, func(i int) bool { return inequalities[i] > reach*p.Upper[i] })
	for _, k := range s.entries {
		b, open := &p.Blocks[k], &s.from.Blocks[k]
		for at, v := range sol.Blocks[k].Full() {
			lower, upper := b.Lower.At(at, 0), b.Upper.At(at, 0)
			hold = hold && (lower == open.Lower.At(at, 0) || v >= reach*lower) && (upper == open.Upper.At(at, 0) || v <= reach*upper)
		}
	}
	return hold
}

// penaltiesHold reports whether S is in the dual cone where variables were removed.
func (s *farStep) penaltiesHold(ctx context.Context, dual kkt.Dual) bool {
	vectors := map[int][]float64{}
	return !slices.ContainsFunc(s.far.Penalties, func(v units.Variable) bool {
		kind := s.before.Blocks[v.Block].Kind
		if kind == model.Semidefinite {
			slack := dual.Matrix(v.Block)
			return !slack.Factorable(ctx, 0) || !slack.Above(ctx, 0)
		}
		if vectors[v.Block] == nil {
			vectors[v.Block] = dual.Vector(v.Block)
		}
		if v.Index == units.Whole {
			return cone.Distance(kind, vectors[v.Block]) > 0
		}
		return vectors[v.Block][v.Index] < 0
	})
}
