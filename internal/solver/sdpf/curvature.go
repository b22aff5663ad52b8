package sdpf

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/kkt/spectrum"
	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// curvature preconditions the descent on frames by a sparse Cholesky factor of S + δI. The Riemannian Hessian is the
// tangent part of D ↦ S·D, so on a long thin graph this moves in one step what plain steps would pass along
// edge by edge.
type curvature struct {
	problem  *lowrank.Problem
	pattern  sparse.Pattern
	places   []int32 // in the pattern, of the objective's entries and then of the equalities'
	values   []float64
	symbolic *sparse.Symbolic
	factor   *sparse.Cholesky
	shift    float64
}

// curvatureDue is the work after which newCurvature is worth a try, or +Inf if the problem is not of its kind.
func curvatureDue(p *lowrank.Problem) stage.Work {
	if p.Group == nil || p.Space.Restricted || len(p.Space.Blocks) > 1 || !p.Objective.Linear() || len(p.Objective.LowRank) > 0 {
		return stage.Work(math.Inf(1))
	}
	return orderingWork * stage.Work(len(p.Objective.Entries)+len(p.Equalities.Entries))
}

// newCurvature returns nil if the factor would cost too much.
func newCurvature(ctx context.Context, p *lowrank.Problem) *curvature {
	var all model.Map
	for _, e := range slices.Concat(p.Objective.Entries, p.Equalities.Entries) {
		all.Entries = append(all.Entries, model.Entry{I: e.I, J: e.J})
	}
	c := &curvature{problem: p, pattern: spectrum.Pattern(p.Space.MatrixRows, []*model.Map{&all})}
	entries := factorEntries * float64(len(c.pattern.Index)+p.Space.MatrixRows)
	symbolic, err := sparse.AnalyzeWithin(ctx, c.pattern, factorFlops*entries)
	if err != nil || float64(symbolic.Nonzeros()) > entries || !p.Fits(32*float64(symbolic.Nonzeros())) {
		return nil
	}
	for _, e := range all.Entries {
		first := c.pattern.Ptr[e.I]
		at, _ := slices.BinarySearch(c.pattern.Index[first:c.pattern.Ptr[e.I+1]], e.J)
		c.places = append(c.places, int32(first+at))
	}
	c.symbolic, c.factor, c.values = symbolic, sparse.NewCholesky(symbolic), make([]float64, len(c.pattern.Index))
	return c
}

// refresh factors S + δI for these multipliers, with the least δ of a falling sequence that keeps it well
// inside the cone. It reports whether it could.
func (c *curvature) refresh(ctx context.Context, y []float64) bool {
	p, size := c.problem, 0.0
	clear(c.values)
	for k, e := range p.Objective.Entries {
		c.values[c.places[k]] += e.Value
	}
	for k, e := range p.Equalities.Entries {
		c.values[c.places[len(p.Objective.Entries)+k]] -= y[e.Row] * e.Value
	}
	for _, at := range c.pattern.Ptr[:c.pattern.N] {
		size += math.Abs(c.values[at]) / float64(c.pattern.N)
	}
	factors := func(shift float64) bool {
		p.Space.Work += stage.Work(c.symbolic.Flops())*2*stage.BlockedFlop + stage.Work(c.symbolic.Nonzeros())*20*stage.IndexedFlop
		return c.factor.Factor(ctx, p.Space.Team, c.values, shift) == nil
	}
	for c.shift = max(leastShift*size, cmp.Or(c.shift, firstShift*size)/shiftFall); !factors(c.shift / 2); c.shift *= shiftRise {
		if ctx.Err() != nil || !(c.shift < 1e3*size) {
			return false
		}
	}
	return factors(c.shift)
}

// Precondition implements lbfgs.Preconditioner.
func (c *curvature) Precondition(dst, g []float64) {
	s := c.problem.Space
	copy(dst, g)
	c.factor.SolveMany(s.Team, s.Blocks[0].Matrix(dst))
	s.Work += stage.Work(4*c.symbolic.Nonzeros()) * stage.Work(s.Blocks[0].Width) * stage.StreamedFlop
}
