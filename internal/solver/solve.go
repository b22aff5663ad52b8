// Package solver is the driver. It presolves, and then asks the schedule which stage to run, runs that for a
// budget, and asks again, until the verifier has an answer.
package solver

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/presolve"
)

// Solve solves p, which it does not modify. When the context ends it returns the best point so far,
// with the status TimeLimit or Interrupted. An error means that the solve could not begin.
func Solve(ctx context.Context, p *model.Problem, options Options) (*Result, error) {
	options, err := options.complete(p)
	if err != nil {
		return nil, err
	}
	if err := admitToPresolve(p, options.MaxMemory); err != nil {
		return nil, err
	}
	team := par.NewTeam(options.Threads)
	defer team.Close()
	result := &Result{CertificateError: math.NaN()}
	v := newVerifier(ctx, p, team, options, result)
	settings := presolve.Options{Tol: options.Tol, Without: options.Without, Interior: options.Interior}
	for again := true; again && err == nil; {
		again, err = attempt(ctx, p, v, &settings)
	}
	if err != nil {
		return nil, err
	}
	v.conclude()
	if result.Status == "" {
		result.Status = shortfall(ctx, result, options)
	}
	return result, nil
}

// attempt presolves and solves. If presolve assumed something that proved false, it changes the settings and
// asks for another attempt.
func attempt(ctx context.Context, p *model.Problem, v *verifier, settings *presolve.Options) (again bool, err error) {
	reduction := presolve.Run(ctx, v.team, p, *settings)
	v.result.Presolve, v.farBoundBroken = reduction.Notes, false
	if reduction.OriginalUnits != nil {
		v.checker(p).Units = reduction.OriginalUnits
	}
	switch {
	case ctx.Err() != nil:
	case reduction.Status != "":
		v.on(reduction).CheckRay(reduction.Status, reduction.Ray)
		settings.TrustFeasibility, again = !v.farBoundBroken, true
	case len(reduction.Problem.Blocks) == 0:
		v.on(reduction).Check(origin(reduction.Problem))
	default:
		err = newDriver(v, reduction, *settings).run(ctx)
	}
	if reduction.Tied {
		settings.Without, again = append(slices.Clip(settings.Without), presolve.Ties), true
	}
	if v.farBoundBroken {
		settings.Without, again = append(slices.Clip(settings.Without), presolve.FarBounds), true
	}
	return again && !v.settled() && shortfall(ctx, v.result, v.options) == model.Stalled, err
}

// shortfall is the status of a solve that has no answer.
func shortfall(ctx context.Context, result *Result, options Options) model.Status {
	switch {
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return model.TimeLimit
	case ctx.Err() != nil:
		return model.Interrupted
	case result.iterations() >= options.MaxIter:
		return model.IterationLimit
	}
	return model.Stalled
}

// origin is the point X = 0 with zero multipliers.
func origin(p *model.Problem) *model.Solution {
	point := p.ZeroSolution()
	point.Inequality, point.Conic = make([]float64, len(p.Lower)), make([]float64, len(p.Offset))
	return point
}
