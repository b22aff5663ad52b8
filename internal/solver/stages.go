package solver

import (
	"context"
	"fmt"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/machine"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm"
	"github.com/sdpfplus/sdpfplus/internal/solver/palm"
	"github.com/sdpfplus/sdpfplus/internal/solver/sdpf"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
	"github.com/sdpfplus/sdpfplus/internal/solver/weight"
)

// runStages runs the stages that the method allows, from the start if there is one.
func (d *driver) runStages(ctx context.Context, start *model.Solution) error {
	method := d.options.Method
	if len(d.problem.Blocks) == 0 {
		return nil
	}
	if method == IPM {
		return d.runIPMAlone(ctx)
	}
	if method == Auto {
		d.rescue = planRescue(ctx, d.problem, d.options.MaxMemory)
	}
	if need := factored.Bytes(d.problem, d.options.Rank); d.exceedsMemory(need) {
		return memoryError("the low-rank stages need", need, d.options.MaxMemory)
	}
	monitor := d.runLowRank(ctx, method, start)
	if d.rescue != nil && !d.over(ctx) {
		d.runRescue(ctx, monitor)
	}
	if !d.over(ctx) && slices.ContainsFunc(d.result.Stages, func(s StageRun) bool { return s.Reason == stage.Diverged }) {
		d.seekRay(ctx)
	}
	if !d.judge.settled() {
		monitor.OfferBest()
	}
	return nil
}

// runLowRank is the paper's algorithm: SDPF until one of its conditions fires, then PALM.
func (d *driver) runLowRank(ctx context.Context, method Method, start *model.Solution) *factored.Monitor {
	p := factored.NewProblem(d.team, d.problem, d.options.Seed)
	monitor, w := factored.NewMonitor(p, d.control()), weight.New(p, d.options.MaxMemory)
	rank := d.options.Rank
	if method == SDPF && rank == 0 && p.Diagonal == nil {
		rank = p.SufficientRank() // below it the feasible set may be empty, and no stage follows
	}
	monitor.Start(start, rank)
	resumesPALM := start != nil && start.Resume != nil && start.Resume.Stage == stage.PALM
	if method == SDPF || method != PALM && !resumesPALM {
		reason := d.record(stage.SDPF, func() stage.Outcome { return sdpf.Solve(ctx, monitor, w, method == SDPF) })
		if method == SDPF || reason == stage.RescueCheaper || reason == stage.Diverged || d.over(ctx) {
			return monitor
		}
	}
	d.record(stage.PALM, func() stage.Outcome { return palm.Solve(ctx, monitor, w, weight.Kind(d.options.Preconditioner)) })
	return monitor
}

// runRescue runs the interior-point method. If that stalls, PALM polishes its point; and if the
// low-rank stages were cut short for it, they go on from their own.
func (d *driver) runRescue(ctx context.Context, monitor *factored.Monitor) {
	cutShort, cost := monitor.Reason == stage.RescueCheaper, d.rescue.cost
	d.rescue = nil
	if err := d.runIPM(ctx); err != nil {
		d.result.Warnings = append(d.result.Warnings, "the interior-point rescue failed: "+err.Error())
	}
	if !d.over(ctx) && d.judge.best != nil {
		d.workLimit = max(minPolishWork, polishShare*cost.Work)
		if polish := d.runLowRank(ctx, PALM, d.judge.best); !d.judge.settled() {
			polish.OfferBest()
		}
		d.workLimit = 0
	}
	if !d.over(ctx) && cutShort {
		if resumed := d.runLowRank(ctx, PALM, monitor.Current()); !d.judge.settled() {
			resumed.OfferBest()
		}
	}
}

func (d *driver) runIPMAlone(ctx context.Context) error {
	cost, err := ipm.Predict(context.WithoutCancel(ctx), d.problem)
	if err != nil {
		return err
	}
	if d.exceedsMemory(cost.Bytes) {
		return memoryError("the interior-point method needs", cost.Bytes, d.options.MaxMemory)
	}
	return d.runIPM(ctx)
}

func (d *driver) runIPM(ctx context.Context) (err error) {
	d.record(stage.IPM, func() (outcome stage.Outcome) {
		outcome, err = ipm.Solve(ctx, d.problem, d.control())
		return outcome
	})
	if ctx.Err() != nil {
		return nil
	}
	return err
}

func (d *driver) exceedsMemory(bytes int64) bool {
	return d.options.MaxMemory > 0 && bytes > d.options.MaxMemory
}

func memoryError(who string, need, limit int64) error {
	return fmt.Errorf("too large: %s about %s, and the memory limit is %s", who, machine.FormatSize(need), machine.FormatSize(limit))
}
