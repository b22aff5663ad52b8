// Package stage is the contract between the driver and the methods that it runs.
package stage

import (
	"context"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// The names of the stages.
const (
	SDPF = "sdpf"
	PALM = "palm"
	IPM  = "ipm"
	ADMM = "admm"
)

// Work is a count of operations, weighted so that one unit is about a nanosecond of one core.
// Decisions rest on it, not on the clock, so that runs repeat.
type Work float64

// The work of one floating-point operation, by how it reaches memory.
const (
	BlockedFlop  Work = 0.015 // matrix products and factorisations
	StreamedFlop Work = 0.08  // vectorised passes over arrays
	IndexedFlop  Work = 0.5   // scalar loops through index arrays
)

// Judge takes points of the presolved problem back to the original one and measures them there. It
// remembers the best. A stage offers a point when its own estimates say that it may be optimal, and
// offers its best one before it returns. The judge keeps what it is given, so pass a copy.
type Judge interface {
	// Offer returns the point's residuals; the solve is over if they are optimal.
	Offer(point *model.Solution) kkt.Residuals
	// OfferRay reports whether the ray, at any scale, proves the status, which is PrimalInfeasible
	// (only multipliers are read) or DualInfeasible (only Blocks are read). If so the solve is over.
	OfferRay(status model.Status, ray *model.Solution) bool
}

// Control is what the driver gives a stage.
type Control struct {
	Team      *par.Team
	Judge     Judge
	Tol       float64
	MaxIter   int   // iterations left
	MaxMemory int64 // bytes
	// Patience is the work that the feasible method may spend on degenerate constraints before its first
	// review; zero for no limit.
	Patience Work
	// Observe is called after every iteration. Point builds the current iterate, for checkpoints.
	// A reason other than "" tells the stage to stop with that reason.
	Observe func(progress Progress, point func() *model.Solution) Reason
}

// Progress is a stage's own running estimate of where it stands. What it does not know is NaN.
type Progress struct {
	Stage                     string
	Iteration, InnerSteps     int // within this stage
	Fval                      float64
	Pfeas, Dfeas, Comp, Pdgap float64
	Guard                     float64
	Penalty                   float64
	Rank                      int // the largest of any block; 0 for the interior-point method
	Work                      Work
}

// Reason says why a stage ended.
type Reason string

// The reasons. The three after Stalled are the paper's conditions for leaving the feasible method.
const (
	Converged        Reason = "converged"
	Certified        Reason = "certificate_found"
	Cancelled        Reason = "cancelled" // the context ended
	OutOfIterations  Reason = "iteration_limit"
	Stalled          Reason = "stalled"
	FactorTooCostly  Reason = "cholesky_too_costly"
	RetractionFailed Reason = "retraction_failed"
	Degenerate       Reason = "degenerate"
	Diverged         Reason = "diverged" // the objective ran away
	RescueCheaper    Reason = "rescue_cheaper"
	SplittingCheaper Reason = "admm_cheaper"
	LowRankCheaper   Reason = "low_rank_cheaper"
)

// Outcome is a stage's account of its run.
type Outcome struct {
	Reason     Reason
	Iterations int
	InnerSteps int // PCG iterations, or steps on ALM subproblems
	Choleskys  int
	Degenerate bool
	Weight     string // the last weight or preconditioner in use, if any
}

// Stop gives the stage its reason, unless it has one.
func (o *Outcome) Stop(reason Reason) {
	if o.Reason == "" {
		o.Reason = reason
	}
}

// Report shows the driver an iteration, and stops the stage if the driver or a limit says so.
func (o *Outcome) Report(ctx context.Context, control Control, progress Progress, point func() *model.Solution) {
	o.Stop(control.Observe(progress, point))
	if ctx.Err() != nil {
		o.Stop(Cancelled)
	}
	if o.Iterations >= control.MaxIter {
		o.Stop(OutOfIterations)
	}
}
