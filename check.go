package sdpfplus

import (
	"context"
	"math"
	"time"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver"
)

// Mismatch is the status from [Check] for a solution that is neither optimal nor a certificate.
const Mismatch Status = "mismatch"

// CheckOptions are the settings of Check.
type CheckOptions struct {
	Tol       float64 // DefaultTol if zero
	MaxMemory int64   // bytes, beyond which Dfeas is estimated; no limit by default
	Threads   int     // GOMAXPROCS if zero
}

// Check measures any solver's solution on the problem's own data. The result's status is what the
// solution proves at the tolerance: [Optimal], [PrimalInfeasible], [DualInfeasible], or else [Mismatch].
// Blocks or multipliers that are left out count as zero.
func Check(ctx context.Context, p *Problem, s *Solution, options CheckOptions) (*Result, error) {
	began := time.Now()
	problem, err := p.compile()
	if err != nil {
		return nil, err
	}
	if s == nil {
		return nil, errNoSolution
	}
	settings := Options{Tol: options.Tol, MaxMemory: options.MaxMemory, Threads: options.Threads}.withDefaults(Options{})
	if err := settings.validate(); err != nil {
		return nil, err
	}
	point, zero := s.model(), problem.ZeroSolution()
	if len(point.Blocks) == 0 {
		point.Blocks = zero.Blocks
	}
	if len(point.Y) == 0 {
		point.Y = zero.Y
	}
	if err := point.Fits(problem); err != nil {
		return nil, err
	}
	team := par.NewTeam(settings.Threads)
	defer team.Close()
	verdict := verify(ctx, kkt.NewChecker(problem, team, settings.MaxMemory), point, settings.Tol)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return newResult(problem, verdict, began), nil
}

// verify finds what the point proves: optimality, infeasibility of either side, or nothing.
func verify(ctx context.Context, checker *kkt.Checker, point *model.Solution, tol float64) *solver.Result {
	residuals := checker.Measure(ctx, point, tol)
	verdict := &solver.Result{Status: model.Optimal, Solution: point, Residuals: residuals, CertificateError: math.NaN()}
	if residuals.Optimal(tol) {
		return verdict
	}
	for _, status := range [...]model.Status{model.PrimalInfeasible, model.DualInfeasible} {
		ray, violation := checker.Ray(ctx, status, point, tol)
		if violation <= tol {
			certificate := stoppedEarly(ctx) // for its measures, none of which applies
			certificate.Status, certificate.Solution, certificate.CertificateError = status, ray, violation
			return certificate
		}
	}
	verdict.Status = model.Status(Mismatch)
	return verdict
}
