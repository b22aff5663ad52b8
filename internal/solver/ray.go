package solver

import (
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
	"github.com/sdpfplus/sdpfplus/internal/solver/palm"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
	"github.com/sdpfplus/sdpfplus/internal/solver/weight"
)

// maxRayIterations bounds the search for a ray, which takes few if there is one.
const maxRayIterations = 100

// seekRay follows a stage whose objective ran away. Such iterates are too rough to be a certificate,
// so PALM solves for one directly.
func (d *driver) seekRay(ctx context.Context) {
	control := d.control()
	control.Judge, control.MaxIter = noJudge{}, min(control.MaxIter, maxRayIterations)
	control.Observe = func(_ stage.Progress, point func() *model.Solution) stage.Reason {
		ray := point()
		ray.Y = make([]float64, len(d.problem.RHS))
		if d.judge.OfferRay(model.DualInfeasible, ray) {
			return stage.Certified
		}
		return ""
	}
	p := factored.NewProblem(d.team, rayProblem(d.problem), d.options.Seed)
	monitor := factored.NewMonitor(p, control)
	monitor.Target = 0
	monitor.Start(nil, 0)
	d.record(stage.PALM, func() stage.Outcome { return palm.Solve(ctx, monitor, weight.New(p, d.options.MaxMemory), weight.Auto) })
}

// rayProblem is A(X) = 0, ⟨C,X⟩ = −1 over the cones and faces of p, with no objective.
func rayProblem(p *model.Problem) *model.Problem {
	m := len(p.RHS)
	q := &model.Problem{RHS: append(make([]float64, m), -1)}
	for _, b := range p.Blocks {
		a := model.Map{Entries: slices.Clone(b.A.Entries), LowRank: slices.Clone(b.A.LowRank)}
		for _, e := range b.C.Entries {
			e.Row = int32(m)
			a.Entries = append(a.Entries, e)
		}
		for _, term := range b.C.LowRank {
			term.Row = m
			a.LowRank = append(a.LowRank, term)
		}
		q.Blocks = append(q.Blocks, model.Block{Kind: b.Kind, N: b.N, A: a, Face: b.Face})
	}
	return q
}

// noJudge accepts nothing, since a solution of the ray problem is not one of the user's.
type noJudge struct{}

func (noJudge) Offer(*model.Solution) kkt.Residuals { return kkt.Residuals{Pfeas: math.Inf(1)} }

func (noJudge) OfferRay(model.Status, *model.Solution) bool { return false }
