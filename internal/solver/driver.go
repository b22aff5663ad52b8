package solver

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/sdpfplus/sdpfplus/internal/presolve"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/monitor"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/weight"
	"github.com/sdpfplus/sdpfplus/internal/solver/schedule"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// driver runs the stages on one presolved problem.
type driver struct {
	options   Options
	settings  presolve.Options
	verifier  *verifier
	result    *Result
	reduction *presolve.Reduction

	situation schedule.Situation
	runs      map[schedule.Task]*run
	whole     map[schedule.Task]stage.Cost // the costs without cliques, once those have been sought
	lastSaved time.Time

	// What SDPF and PALM share; nil until one of them starts.
	monitor *monitor.Monitor
	weight  *weight.Weight
}

// run is a stage with the form of the problem that it works on.
type run struct {
	reduction *presolve.Reduction
	stage     stage.Stage // nil until its first turn
	account   stage.Account
}

func newDriver(v *verifier, reduction *presolve.Reduction, settings presolve.Options) *driver {
	return &driver{options: v.options, settings: settings, verifier: v, result: v.result, reduction: reduction,
		runs: map[schedule.Task]*run{}, lastSaved: time.Now()}
}

// run is the main loop.
func (d *driver) run(ctx context.Context) error {
	if err := d.plan(ctx); err != nil {
		return err
	}
	for !d.verifier.done() && ctx.Err() == nil && d.result.iterations() < d.options.MaxIter {
		turn := schedule.Next(d.situation)
		if turn.Task == schedule.Decompose {
			if d.whole == nil {
				d.findCliques(ctx)
			} else {
				d.decompose(ctx)
			}
			continue
		}
		if turn.Task != d.situation.Last {
			d.result.endTurn(schedule.Reason(turn.Task))
		}
		if turn.Task == schedule.Stop {
			break
		}
		if err := d.take(ctx, turn); err != nil {
			return err
		}
	}
	d.result.endTurn(stage.Cancelled)
	d.checkBest()
	return nil
}

// take gives a stage its turn. One that cannot begin has ended, which is an error if it is the only one.
func (d *driver) take(ctx context.Context, turn schedule.Turn) error {
	r, history, began := d.runs[turn.Task], d.history(turn.Task), time.Now()
	if r.stage == nil {
		started, err := stages[turn.Task].start(ctx, d, r.reduction, d.control(turn.Task))
		if err != nil {
			history.Ended = stage.Stalled
			return d.refused(ctx, turn.Task, err)
		}
		r.stage = started
	}
	if turn.Task != d.situation.Last {
		history.TurnBegan, d.situation.Last = history.Work, turn.Task
		d.result.Stages = append(d.result.Stages, StageRun{Name: stages[turn.Task].name, Began: began})
	}
	left := d.options.MaxIter - d.result.iterations()
	account, reason := r.stage.Run(ctx, stage.Budget{Work: turn.Budget, Iterations: r.account.Iterations + left})
	d.result.addToTurn(r.account, account, reason)
	r.account, history.Work, history.Ended = account, account.Work, reason
	if turn.Task == schedule.IPM && reason == stage.Stalled {
		d.returnToWhole()
	}
	return nil
}

func (d *driver) refused(ctx context.Context, task schedule.Task, err error) error {
	if len(d.situation.Costs) == 1 && !errors.Is(err, ctx.Err()) {
		return err
	}
	if task == schedule.IPM && ctx.Err() == nil {
		d.result.Warnings = append(d.result.Warnings, "the interior-point stage could not begin: "+err.Error())
	}
	return nil
}

func (d *driver) history(task schedule.Task) *schedule.History {
	histories := d.situation.Histories
	if histories[task] == nil {
		histories[task] = &schedule.History{}
		if before := histories[schedule.SDPF]; task == schedule.PALM && before != nil {
			*histories[task] = *before
			histories[task].Ended = ""
		}
	}
	return histories[task]
}

func (d *driver) control(task schedule.Task) stage.Control {
	return stage.Control{Team: d.verifier.team, Verifier: d.verifier.on(d.runs[task].reduction), Tol: d.options.Tol,
		Offset: d.runs[task].reduction.Offset(), PaperRule: d.options.PaperRule, Interior: d.options.Interior, MaxMemory: d.options.MaxMemory, Observe: d.observe}
}

// observe notes an iteration of the running stage, passes it on, and takes checkpoints.
func (d *driver) observe(progress stage.Progress) {
	r := d.runs[d.situation.Last]
	d.history(d.situation.Last).Observe(progress.Account, progress.Residuals.ErrorBy(d.options.PaperRule))
	if d.options.Progress != nil {
		now := &progress.Residuals
		now.Fval = r.reduction.Objective(now.Fval)
		if r.reduction.Dualised() {
			now.Pfeas, now.Dfeas = now.Dfeas, now.Pfeas
		}
		d.options.Progress(progress)
	}
	if d.options.Checkpoint != nil && time.Since(d.lastSaved) >= d.options.CheckpointEvery {
		if point := r.stage.Point(); point != nil {
			d.options.Checkpoint(r.reduction.Restore(d.verifier.ctx, point))
			d.lastSaved = time.Now()
		}
	}
}

// checkBest ends a solve that has no answer. It has the verifier measure the best point of the stage that
// came furthest by its own estimates.
func (d *driver) checkBest() {
	best := d.situation.Last
	for _, task := range slices.Sorted(maps.Keys(d.situation.Histories)) {
		if task != schedule.SeekRay && d.runs[task].stage != nil && (best == schedule.SeekRay || d.history(task).Best() < d.history(best).Best()) {
			best = task
		}
	}
	if r := d.runs[best]; r != nil && !d.verifier.done() {
		if point := r.stage.Best(); point != nil {
			d.verifier.on(r.reduction).Check(point)
		}
	}
}
