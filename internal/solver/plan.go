package solver

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/machine"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/presolve"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/schedule"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

const (
	// decomposeWork is that of looking for cliques, for each coefficient and each row of a matrix.
	decomposeWork stage.Work = 1000
	// The cliques' forms are built once the other stages have done this many of their interior-point iterations.
	buildDelay = 40
	// Cliques take more iterations than the whole block, so an iteration may cost only wholeSaving as much. The
	// converted form is worse conditioned than the dualised one, and may cost formSaving as much as that.
	wholeSaving, formSaving = 0.4, 0.8
	// After a stall on the cliques, the whole problem may cost wholeRetry times as much as they have.
	wholeRetry = 10
	// An interior point is worth this much work of the interior-point method, about a minute.
	interiorWork stage.Work = 1e11
)

// ErrTooLarge is wrapped by the error for a problem that does not fit in the memory limit.
var ErrTooLarge = stage.ErrTooLarge

// plan predicts the cost of each stage that the method allows. It returns an error if none can run.
func (d *driver) plan(ctx context.Context) error {
	s, p := &d.situation, d.reduction.Problem
	*s = schedule.Situation{Tol: d.options.Tol, Costs: map[schedule.Task]stage.Cost{}, Histories: map[schedule.Task]*schedule.History{}}
	if d.options.Start != nil {
		s.Preferred = schedule.SDPF
	}
	var refusal error
	for _, task := range slices.Backward(slices.Sorted(maps.Keys(stages))) {
		d.runs[task] = &run{reduction: d.reduction}
		if k := stages[task]; k.predict != nil && d.options.Method.allows(k.name) {
			refusal = d.predict(ctx, task, d.reduction)
			if k.wholeMatrices {
				s.Decomposing = decomposeWork * stage.Work(presolve.Decomposable(p))
			}
			if start := d.options.Start; start != nil && start.Resume != nil && start.Resume.Stage == string(k.name) && task != schedule.IPM {
				s.Preferred = task
			}
		}
	}
	if s.Decomposing > 0 && (len(s.Costs) == 0 || d.options.Method != Auto) {
		d.decompose(ctx)
	}
	if cost, ok := s.Costs[schedule.IPM]; ok && d.options.Interior && cost.Total < interiorWork {
		s.Preferred = schedule.IPM
	}
	if len(s.Costs) == 0 && ctx.Err() == nil {
		return refusal
	}
	return nil
}

// predict gives a stage this form of the problem, if it can take it and has no cheaper one.
func (d *driver) predict(ctx context.Context, task schedule.Task, form *presolve.Reduction) error {
	known, ok := d.situation.Costs[task]
	rival := known.Iteration
	if !ok && form != d.reduction {
		rival = stage.Work(math.Inf(1))
	}
	cost, err := stages[task].predict(ctx, form.Problem, d.options, rival)
	if err != nil {
		return err
	}
	if err := admit("the "+string(stages[task].name)+" stage", cost.Bytes, d.options.MaxMemory); err != nil {
		return err
	}
	if !ok || saves(cost, known, d.runs[task].reduction == d.reduction) {
		d.situation.Costs[task], d.runs[task].reduction = cost, form
	}
	return nil
}

// saves reports whether a chordal form is enough cheaper than the known one, which may be the whole problem.
func saves(cost, known stage.Cost, whole bool) bool {
	return cost.Iteration < wholeSaving*known.Iteration || !whole && cost.Iteration < formSaving*known.Iteration
}

// findCliques estimates what the interior-point method would cost on the cliques. Building their forms takes
// as long as several of its iterations, so that waits until a stage is to use them, or until it is a small loss.
func (d *driver) findCliques(ctx context.Context) {
	s, iteration := &d.situation, stage.Work(d.reduction.CliqueWork(ctx, d.settings))
	d.whole, s.Decomposing = maps.Clone(s.Costs), buildDelay*iteration
	estimate := stage.Cost{Iteration: iteration, Total: ipm.UsualIterations * iteration}
	if known, ok := s.Costs[schedule.IPM]; iteration > 0 && (!ok || saves(estimate, known, true)) {
		s.Costs[schedule.IPM] = estimate
	} else {
		s.Decomposing = 0
	}
}

// decompose offers the chordal forms of the problem to the stages that work on whole matrices.
func (d *driver) decompose(ctx context.Context) {
	d.situation.Decomposing = 0
	if d.whole == nil {
		d.whole = d.situation.Costs
	}
	d.situation.Costs = maps.Clone(d.whole)
	for _, form := range d.reduction.Decompose(ctx, d.verifier.team, d.settings) {
		for task, k := range stages {
			if k.wholeMatrices && d.options.Method.allows(k.name) && d.runs[task].stage == nil {
				_ = d.predict(ctx, task, form) // if the stage refuses this form, it keeps the one that it has
			}
		}
	}
}

// returnToWhole gives the interior-point method the whole problem after it has stalled on the cliques, whose overlaps
// cost digits, unless that is far more work.
func (d *driver) returnToWhole() {
	r := d.runs[schedule.IPM]
	if cost, ok := d.whole[schedule.IPM]; ok && r.reduction != d.reduction && cost.Total < wholeRetry*r.account.Work {
		*r, d.situation.Costs[schedule.IPM] = run{reduction: d.reduction}, cost
		d.situation.Last, d.situation.Preferred = schedule.Stop, schedule.IPM
		delete(d.situation.Histories, schedule.IPM)
	}
}

func admit(who string, bytes, maxMemory int64) error {
	if maxMemory > 0 && bytes > maxMemory {
		return fmt.Errorf("%w: %s would need about %s, and the memory limit is %s", ErrTooLarge, who, machine.FormatSize(bytes), machine.FormatSize(maxMemory))
	}
	return nil
}

// admitToPresolve refuses a problem for the orders of its blocks alone, which a file can claim without any data.
func admitToPresolve(p *model.Problem, maxMemory int64) error {
	if maxMemory > 0 && lowrank.LeastBytes(p) > maxMemory {
		return admit("the sdpf stage", lowrank.Predict(p, 0).Bytes, maxMemory)
	}
	return nil
}
