package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/presolve"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// driver is the state of one solve.
type driver struct {
	options    Options
	problem    *model.Problem // presolved
	team       *par.Team
	judge      *judge
	result     *Result
	iterations int
	lastSaved  time.Time
	workLimit  stage.Work // of the stage that is running; 0 for none

	// Each policy is nil while no hand-over to its method is wanted.
	rescue    *rescuePolicy
	splitting *splittingPolicy
	trail     trail // of the low-rank stages
}

// Solve solves p, which it does not modify. When the context ends it returns the best point so far,
// with the status TimeLimit or Interrupted. An error means that the solve could not begin.
func Solve(ctx context.Context, p *model.Problem, options Options) (*Result, error) {
	options, err := options.complete(p)
	if err != nil {
		return nil, err
	}
	if tooLargeToPresolve(p, options.MaxMemory) {
		return nil, memoryError("the low-rank stages need", factored.Bytes(p, 0), options.MaxMemory)
	}
	if options.Interior && options.Method == Auto {
		if cost, err := ipm.Predict(ctx, p); err == nil && cost.Work < 1e10 {
			options.Method = IPM
		}
	}
	team := par.NewTeam(options.Threads)
	defer team.Close()
	reduction, err := presolve.Run(context.WithoutCancel(ctx), team, p, options.Tol)
	if err != nil {
		return nil, err
	}
	d := &driver{options: options, problem: reduction.Problem, team: team, lastSaved: time.Now(),
		result: &Result{Presolve: reduction.Notes, CertificateError: math.NaN()}}
	d.judge = &judge{ctx: ctx, tol: options.Tol, reduction: reduction, checker: kkt.NewChecker(p, team, options.MaxMemory), result: d.result}
	if reduction.Status != "" {
		d.judge.checkRay(reduction.Status, reduction.Ray)
	}
	if !d.judge.settled() {
		var start *model.Solution
		if options.Start != nil {
			start = reduction.Reduce(options.Start)
		}
		if err := d.runStages(ctx, start); err != nil {
			return nil, err
		}
	}
	if !options.Interior {
		d.judge.preferRankOne()
	}
	d.conclude(ctx)
	return d.result, nil
}

// complete fills in the defaults and checks the options.
func (o Options) complete(p *model.Problem) (Options, error) {
	o.Tol, o.MaxIter = cmp.Or(o.Tol, DefaultTol), cmp.Or(o.MaxIter, DefaultMaxIter)
	o.Method, o.Preconditioner = cmp.Or(o.Method, Auto), cmp.Or(o.Preconditioner, "auto")
	switch o.Method {
	case Auto, SDPFPlus, SDPF, PALM, IPM, ADMM:
	default:
		return o, fmt.Errorf("unknown method %q", o.Method)
	}
	switch o.Preconditioner {
	case "auto", "exact", "incomplete", "cliques", "diagonal", "none":
	default:
		return o, fmt.Errorf("unknown preconditioner %q", o.Preconditioner)
	}
	if !(o.Tol > 0) || o.MaxIter < 0 || o.Rank < 0 || o.Threads < 0 || o.MaxMemory < 0 {
		return o, errors.New("the tolerance, the limits, the rank and the threads must be positive")
	}
	if o.Start != nil {
		if err := o.Start.Fits(p); err != nil {
			return o, fmt.Errorf("the starting point does not fit the problem: %w", err)
		}
	}
	return o, nil
}

func (d *driver) control() stage.Control {
	control := stage.Control{Team: d.team, Judge: d.judge, Tol: d.options.Tol, MaxIter: d.options.MaxIter - d.iterations,
		MaxMemory: d.options.MaxMemory, Observe: d.observe}
	if d.rescue != nil {
		control.Patience = feasibleShare * d.rescue.cost.Work
	}
	return control
}

// observe passes progress on, takes checkpoints and decides when another stage takes over.
func (d *driver) observe(progress stage.Progress, point func() *model.Solution) stage.Reason {
	if d.options.Progress != nil {
		d.options.Progress(progress)
	}
	if d.options.Checkpoint != nil && time.Since(d.lastSaved) >= d.options.CheckpointEvery {
		d.options.Checkpoint(d.judge.reduction.Restore(d.judge.ctx, point()))
		d.lastSaved = time.Now()
	}
	return d.handOver(progress)
}

// record runs one stage and notes its account.
func (d *driver) record(name string, run func() stage.Outcome) stage.Reason {
	began := time.Now()
	outcome := run()
	d.iterations += outcome.Iterations
	d.result.Stages = append(d.result.Stages, StageRun{Name: name, Outcome: outcome, Began: began, Elapsed: time.Since(began)})
	return outcome.Reason
}

// over reports whether no further stage should begin.
func (d *driver) over(ctx context.Context) bool {
	return d.judge.settled() || ctx.Err() != nil || d.iterations >= d.options.MaxIter
}

// conclude names the reason for stopping short, if the judge has given no status.
func (d *driver) conclude(ctx context.Context) {
	if d.result.Solution == nil {
		d.judge.Offer(origin(d.problem))
	}
	switch {
	case d.judge.settled():
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		d.result.Status = model.TimeLimit
	case ctx.Err() != nil:
		d.result.Status = model.Interrupted
	case d.iterations >= d.options.MaxIter:
		d.result.Status = model.IterationLimit
	default:
		d.result.Status = model.Stalled
	}
}

// origin is the point X = 0 with zero multipliers.
func origin(p *model.Problem) *model.Solution {
	point := p.ZeroSolution()
	point.Inequality, point.Conic = make([]float64, len(p.Lower)), make([]float64, len(p.Offset))
	return point
}
