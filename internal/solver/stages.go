package solver

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/machine"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/admm"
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
	if method == ADMM {
		return d.runADMMAlone(ctx, start)
	}
	if method == Auto {
		d.rescue = planRescue(ctx, d.problem, d.options.MaxMemory)
		d.splitting = planSplitting(d.problem, d.options.MaxMemory, d.rescue)
	}
	if need := factored.Bytes(d.problem, d.options.Rank); d.exceedsMemory(need) {
		return memoryError("the low-rank stages need", need, d.options.MaxMemory)
	}
	if d.splitting != nil && resumes(start, stage.ADMM) {
		if d.runSplitting(ctx, start); d.over(ctx) {
			return nil
		}
	}
	monitor := d.runLowRank(ctx, method, start)
	d.splitting = nil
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

// runLowRank is the paper's algorithm: SDPF until one of its conditions fires, then PALM. Either
// goes on from where it was after a turn of ADMM.
func (d *driver) runLowRank(ctx context.Context, method Method, start *model.Solution) *factored.Monitor {
	p := factored.NewProblem(d.team, d.problem, d.options.Seed)
	monitor, w := factored.NewMonitor(p, d.control()), weight.New(p, d.options.MaxMemory)
	rank := d.options.Rank
	if method == SDPF && rank == 0 && p.Diagonal == nil {
		rank = p.SufficientRank() // below it the feasible set may be empty, and no stage follows
	}
	monitor.Start(start, rank)
	run := func(name string, solve func() stage.Outcome) stage.Reason {
		monitor.Control.MaxIter = d.control().MaxIter
		return d.record(name, solve)
	}
	feasible := method == SDPF || method != PALM && !resumes(start, stage.PALM)
	for {
		var reason stage.Reason
		if feasible {
			reason = run(stage.SDPF, func() stage.Outcome { return sdpf.Solve(ctx, monitor, w, method == SDPF) })
			feasible = method == SDPF || reason == stage.RescueCheaper || reason == stage.SplittingCheaper || reason == stage.Diverged
		}
		if !feasible && !d.over(ctx) {
			reason = run(stage.PALM, func() stage.Outcome { return palm.Solve(ctx, monitor, w, weight.Kind(d.options.Preconditioner)) })
		}
		if d.splitting != nil && !d.over(ctx) && reason != stage.Diverged {
			d.splitting.last = reason != stage.SplittingCheaper && d.rescue == nil
			d.runSplitting(ctx, d.splitting.point)
		}
		if reason != stage.SplittingCheaper || d.over(ctx) {
			return monitor
		}
	}
}

func resumes(start *model.Solution, name string) bool {
	return start != nil && start.Resume != nil && start.Resume.Stage == name
}

// runSplitting gives ADMM a turn, which is its last unless it yields to the low-rank stages.
func (d *driver) runSplitting(ctx context.Context, start *model.Solution) {
	s := d.splitting
	s.earlier = s.spent
	reason, point, _ := d.runADMM(ctx, start) // if it cannot begin, the others go on
	if s.point = point; reason != stage.LowRankCheaper {
		d.splitting = nil
	}
}

func (d *driver) runADMMAlone(ctx context.Context, start *model.Solution) error {
	cost, err := admm.Predict(d.problem)
	if err != nil {
		return err
	}
	if d.exceedsMemory(cost.Bytes) {
		return memoryError("the admm stage needs", cost.Bytes, d.options.MaxMemory)
	}
	if _, _, err = d.runADMM(ctx, start); ctx.Err() == nil {
		return err
	}
	return nil
}

func (d *driver) runADMM(ctx context.Context, start *model.Solution) (reason stage.Reason, last *model.Solution, err error) {
	reason = d.record(stage.ADMM, func() (outcome stage.Outcome) {
		outcome, last, err = admm.Solve(ctx, d.problem, start, d.control())
		return outcome
	})
	if last == nil && start != nil {
		d.judge.Offer(start)
	}
	return reason, last, err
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

// ErrTooLarge is wrapped by the error for a problem that does not fit in the memory limit.
var ErrTooLarge = errors.New("too large")

func memoryError(who string, need, limit int64) error {
	return fmt.Errorf("%w: %s about %s, and the memory limit is %s", ErrTooLarge, who, machine.FormatSize(need), machine.FormatSize(limit))
}
