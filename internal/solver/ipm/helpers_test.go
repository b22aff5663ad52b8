package ipm

import (
	"context"
	"math"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

const tolerance = 1e-6

// verifier measures what the method offers on the problem as it is, with no presolve between them.
type verifier struct {
	checker *kkt.Checker
	tol     float64
	status  model.Status
	offers  int
	last    kkt.Residuals
}

func (j *verifier) Check(point *model.Solution) (float64, bool) {
	j.offers++
	j.last = j.checker.Measure(context.Background(), point, j.tol)
	if j.last.Optimal(j.tol) {
		j.status = model.Optimal
	}
	return j.last.Error(), j.status != ""
}

var ample = stage.Budget{Work: stage.Work(math.Inf(1)), Iterations: 1000}

func (j *verifier) CheckRay(status model.Status, ray *model.Solution) bool {
	_, violation := j.checker.Ray(context.Background(), status, ray, j.tol)
	if violation <= j.tol {
		j.status = status
	}
	return violation <= j.tol
}

func newControl(t testing.TB, p *model.Problem, threads int, tol float64) (stage.Control, *verifier) {
	t.Helper()
	team := par.NewTeam(threads)
	t.Cleanup(team.Close)
	j := &verifier{checker: kkt.NewChecker(p, team, 0), tol: tol}
	return stage.Control{Team: team, Verifier: j, Tol: tol}, j
}

func mustPrepare(t testing.TB, p *model.Problem, control stage.Control) *Stage {
	t.Helper()
	s, err := New(t.Context(), p, control)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// wantAnswer runs a solver to the case's status and optimum.
func wantAnswer(t testing.TB, c testproblem.Case, s *Stage, j *verifier) {
	t.Helper()
	if _, reason := s.Run(t.Context(), ample); j.status != c.Status {
		t.Fatalf("%s after %d iterations with status %q, want %s; residuals %+v", reason, s.account.Iterations, j.status, c.Status, j.last)
	}
	if c.Status == model.Optimal && math.Abs(j.last.Fval-c.Optimum) > 20*j.tol*(1+math.Abs(c.Optimum)) {
		t.Errorf("objective %.12g, want %.12g", j.last.Fval, c.Optimum)
	}
}

func solveCase(t testing.TB, c testproblem.Case, threads int, tol float64) *Stage {
	t.Helper()
	control, j := newControl(t, c.Problem, threads, tol)
	s := mustPrepare(t, c.Problem, control)
	wantAnswer(t, c, s, j)
	return s
}

func shape(kind model.Kind, n int) testproblem.Shape { return testproblem.Shape{Kind: kind, N: n} }

// everyKind has a block of each kind.
func everyKind(seed uint64) testproblem.Case {
	return testproblem.Planted(seed, 14, shape(model.Free, 3), shape(model.Nonnegative, 7), shape(model.SecondOrder, 5),
		shape(model.Rotated, 4), shape(model.Semidefinite, 9), shape(model.Semidefinite, 1))
}
