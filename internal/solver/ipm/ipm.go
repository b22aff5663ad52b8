// Package ipm is the rescue stage: an infeasible primal-dual predictor-corrector method, with the
// HKM direction in semidefinite blocks and that of Nesterov and Todd in second-order cones.
package ipm

import (
	"context"
	"errors"
	"fmt"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/normal"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/standard"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

var (
	// ErrUnsupported reports a problem that the method cannot express.
	ErrUnsupported = errors.New("the interior-point method cannot solve this problem")
	// ErrTooLarge reports a problem that would not fit in the memory allowed.
	ErrTooLarge = errors.New("the problem is too large for the interior-point method")
)

func supported(p *model.Problem) error {
	switch {
	case !p.Linear():
		return fmt.Errorf("%w: its objective is not linear", ErrUnsupported)
	case p.ProjectP != nil || p.ProjectQ != nil:
		return fmt.Errorf("%w: it has a set that is given by a projection", ErrUnsupported)
	}
	return nil
}

func fits(bytes float64, allowed int64) error {
	if allowed <= 0 {
		allowed = addressable
	}
	if bytes > float64(allowed) {
		return fmt.Errorf("%w: it needs about %.0f MiB, and the limit is %d MiB", ErrTooLarge, bytes/(1<<20), allowed>>20)
	}
	return nil
}

// Solve runs the method until the judge accepts a point or a ray, or no progress is left to make.
func Solve(ctx context.Context, p *model.Problem, control stage.Control) (stage.Outcome, error) {
	s, err := prepare(ctx, p, control)
	switch {
	case errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		return stage.Outcome{Reason: stage.Cancelled}, nil
	case err != nil:
		return stage.Outcome{}, err
	}
	s.outcome.Reason = s.run()
	return s.outcome, nil
}

// prepare plans a solve and allocates for it, having checked each time that the memory suffices.
func prepare(ctx context.Context, p *model.Problem, control stage.Control) (*solver, error) {
	if err := supported(p); err != nil {
		return nil, err
	}
	size := survey(p)
	if err := errors.Join(size.indexable(), fits(size.bytes, control.MaxMemory)); err != nil {
		return nil, err
	}
	form := standard.New(p)
	cones := newCones(ctx, control.Team, form)
	cliques := make([][]int32, len(cones.blocks))
	for k, b := range cones.blocks {
		cliques[k] = b.Rows()
	}
	plan := normal.NewPlan(ctx, len(form.B), cliques, &cones.vectors.Columns)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := fits(size.bytes+plan.Bytes(), control.MaxMemory); err != nil {
		return nil, err
	}
	s := newSolver(ctx, control, form, cones, normal.NewSystem(plan))
	s.bytes = size.bytes + plan.Bytes()
	return s, nil
}
