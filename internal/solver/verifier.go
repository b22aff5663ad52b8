package solver

import (
	"context"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/presolve"
)

// unliftedWarning goes with a verdict that rests on a face; see presolve.Reduction.OnFace.
const unliftedWarning = "the constraints fix part of X at zero exactly, and their multipliers cannot be represented: " +
	"S was checked on the rest, so the saved multipliers do not prove the status on their own"

// verifier measures answers on the original problem, and keeps the best in the result.
type verifier struct {
	ctx     context.Context
	team    *par.Team
	options Options
	problem *model.Problem
	result  *Result

	checkers       map[*model.Problem]*kkt.Checker
	farBoundBroken bool // by the last answer
}

func newVerifier(ctx context.Context, p *model.Problem, team *par.Team, options Options, result *Result) *verifier {
	return &verifier{ctx: ctx, team: team, options: options, problem: p, result: result, checkers: map[*model.Problem]*kkt.Checker{}}
}

func (v *verifier) checker(p *model.Problem) *kkt.Checker {
	if v.checkers[p] == nil {
		v.checkers[p] = kkt.NewChecker(p, v.team, v.options.MaxMemory)
		v.checkers[p].PaperRule, v.checkers[p].Final = v.options.PaperRule, true
	}
	return v.checkers[p]
}

func (v *verifier) measure(p *model.Problem, point *model.Solution) kkt.Residuals {
	return v.checker(p).Measure(v.ctx, point, v.options.Tol)
}

func (v *verifier) error(r kkt.Residuals) float64 { return r.ErrorBy(v.options.PaperRule) }

// settled reports whether there is an answer, and done whether there is no point in going on.
func (v *verifier) settled() bool { return v.result.Status != "" }
func (v *verifier) done() bool    { return v.settled() || v.farBoundBroken }

// keep makes a point the result's if it is the best so far.
func (v *verifier) keep(point *model.Solution, found kkt.Residuals) {
	r := v.result
	if v.settled() || r.Solution != nil && !(v.error(found) < v.error(r.Residuals)) {
		return
	}
	r.Solution, r.Residuals = point, found
	if found.Optimal(v.options.Tol) {
		r.Status = model.Optimal
	} else if v.error(found) <= v.options.Tol {
		r.Status = model.PaperRule
	}
}

// conclude makes sure that the result has a point, and is no worse than the start.
func (v *verifier) conclude() {
	if start := v.options.Start; start != nil && !v.settled() {
		v.keep(start, v.measure(v.problem, start))
	}
	if v.result.Solution == nil {
		v.keep(origin(v.problem), v.measure(v.problem, origin(v.problem)))
	}
	if !v.options.Interior {
		v.preferRankOne()
	}
}

// formVerifier implements stage.Verifier for one presolved form of the problem.
type formVerifier struct {
	all  *verifier
	form *presolve.Reduction
}

func (v *verifier) on(form *presolve.Reduction) formVerifier { return formVerifier{v, form} }

// restore also notes whether the answer breaks a bound that was set aside.
func (f formVerifier) restore(onFace presolve.Answer, lift bool) *model.Solution {
	restored := f.form.FromFace(f.all.ctx, onFace, lift)
	f.all.farBoundBroken = f.form.FarBoundBroken()
	return restored.Solution
}

// Check implements stage.Verifier.
func (f formVerifier) Check(point *model.Solution) (passes float64, done bool) {
	v := f.all
	v.result.Presolve = f.form.Notes
	onFace := f.form.ToFace(v.ctx, presolve.Answer{Solution: point})
	restored := f.restore(onFace, true)
	found := v.measure(v.problem, restored)
	v.keep(restored, found)
	if v.done() || f.form.OnFace == nil {
		return v.error(found), v.done()
	}
	reduced := v.measure(f.form.OnFace, onFace.Solution)
	if !reduced.Optimal(v.options.Tol) {
		return min(v.error(found), v.error(reduced)), false
	}
	restored = f.restore(onFace, false)
	found = v.measure(v.problem, restored).WithSlackOf(reduced)
	if !v.farBoundBroken && found.Optimal(v.options.Tol) {
		v.keep(restored, found)
		v.result.Warnings = append(v.result.Warnings, unliftedWarning)
	}
	return v.error(found), v.done()
}

// CheckRay implements stage.Verifier.
func (f formVerifier) CheckRay(status model.Status, iterate *model.Solution) (done bool) {
	v, tol := f.all, f.all.options.Tol
	own := v.checker(f.form.Problem)
	ray, accuracy := own.Ray(v.ctx, status, iterate, tol)
	if !(accuracy <= roughRay*tol) || own.Refutes(iterate, status, ray) || !own.HoldsTermwise(v.ctx, status, ray) {
		return false
	}
	onFace := f.form.ToFace(v.ctx, presolve.Answer{Status: status, Solution: ray})
	status, whole := onFace.Status, v.checker(v.problem)
	ray, violation := whole.Ray(v.ctx, status, f.restore(onFace, true), tol)
	v.farBoundBroken = v.farBoundBroken && accuracy <= tol
	unlifted := !(violation <= tol) && status == model.PrimalInfeasible && f.form.OnFace != nil && !v.farBoundBroken
	if unlifted {
		_, violation = v.checker(f.form.OnFace).Ray(v.ctx, status, onFace.Solution, tol)
	}
	if !(violation <= tol) || !unlifted && v.result.Solution != nil && whole.Refutes(v.result.Solution, status, ray) {
		return v.done()
	}
	if unlifted {
		v.result.Warnings = append(v.result.Warnings, unliftedWarning)
	}
	r := v.result
	r.Status, r.Solution, r.CertificateError, r.Residuals, r.Presolve = status, ray, violation, kkt.Unknown(), f.form.Notes
	return true
}

// A ray is taken back to the original problem once it is within this factor of passing on the presolved one.
const roughRay = 100
