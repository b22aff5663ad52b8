package solver_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

func mustSolve(t *testing.T, p *model.Problem, options solver.Options) *solver.Result {
	t.Helper()
	result, err := solver.Solve(t.Context(), p, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func wantOptimum(t *testing.T, c testproblem.Case, result *solver.Result) {
	t.Helper()
	if result.Status != model.Optimal {
		t.Fatalf("status %s with %+v after %+v", result.Status, result.Residuals, result.Stages)
	}
	if got := result.Residuals.Fval; math.Abs(got-c.Optimum) > 2e-5*(1+math.Abs(c.Optimum)) {
		t.Errorf("objective %.9g, want %.9g", got, c.Optimum)
	}
}

func stageNames(result *solver.Result) string {
	var names []string
	for _, s := range result.Stages {
		names = append(names, string(s.Name))
	}
	return strings.Join(names, " ")
}

func TestKnownOptima(t *testing.T) {
	for _, c := range slices.Concat(testproblem.Linear(), testproblem.General()) {
		for _, method := range []solver.Method{solver.Auto, solver.SDPFPlus, solver.PALM} {
			t.Run(c.Name+"/"+string(method), func(t *testing.T) {
				wantOptimum(t, c, mustSolve(t, c.Problem, solver.Options{Method: method}))
			})
		}
	}
}

func TestEveryWeightReachesTheOptimum(t *testing.T) {
	c := testproblem.ThetaCycle(41)
	for _, kind := range []string{"exact", "incomplete", "cliques", "diagonal", "none"} {
		t.Run(kind, func(t *testing.T) {
			result := mustSolve(t, c.Problem, solver.Options{Method: solver.PALM, Preconditioner: kind})
			wantOptimum(t, c, result)
			if got := result.Stages[0].Account.Weight; got != kind {
				t.Errorf("the weight was %s", got)
			}
		})
	}
}

func TestRankGrowsFromOne(t *testing.T) {
	c := testproblem.MaxCutCycle(101)
	for _, method := range []solver.Method{solver.SDPF, solver.PALM} {
		result := mustSolve(t, c.Problem, solver.Options{Method: method, Rank: 1})
		wantOptimum(t, c, result)
		if got := stageNames(result); got != string(method) {
			t.Errorf("method %s ran the stages %q", method, got)
		}
	}
}

func TestStartAtZeroEscapes(t *testing.T) {
	c := testproblem.ThetaCycle(201)
	wantOptimum(t, c, mustSolve(t, c.Problem, solver.Options{Method: solver.SDPFPlus, Start: c.Problem.ZeroSolution()}))
}

func TestCertificatesUnderEveryMethod(t *testing.T) {
	for _, c := range []testproblem.Case{testproblem.PrimalInfeasible(), testproblem.DualInfeasible()} {
		for _, method := range []solver.Method{solver.Auto, solver.SDPFPlus, solver.SDPF, solver.PALM, solver.IPM, solver.ADMM} {
			result := mustSolve(t, c.Problem, solver.Options{Method: method})
			if result.Status != c.Status || !(result.CertificateError <= solver.DefaultTol) {
				t.Errorf("%s by %s: %s, certificate off by %g", c.Name, method, result.Status, result.CertificateError)
			}
		}
	}
}

// Quasi-Newton steps are stored in single precision, and must not carry R off its face.
func TestIteratesStayOnTheirFace(t *testing.T) {
	c := testproblem.BisectionCycle(60)
	for _, method := range []solver.Method{solver.SDPF, solver.PALM} {
		result := mustSolve(t, c.Problem, solver.Options{Method: method})
		wantOptimum(t, c, result)
		r := result.Solution.Blocks[0]
		for j := range r.Rank {
			sum := 0.0
			for i := j; i < len(r.Data); i += r.Rank {
				sum += r.Data[i]
			}
			if math.Abs(sum) > 1e-11 {
				t.Errorf("%s: column %d of R sums to %g", method, j, sum)
			}
		}
	}
}

func TestSameOptionsGiveSameDigits(t *testing.T) {
	p, options := testproblem.ThetaCycle(301).Problem, solver.Options{Threads: 3, Seed: 5, MaxIter: 40}
	first, second := mustSolve(t, p, options), mustSolve(t, p, options)
	if !slices.Equal(first.Solution.Y, second.Solution.Y) {
		t.Error("two runs gave different multipliers")
	}
}

func TestLimitsReturnAMeasuredPoint(t *testing.T) {
	p := testproblem.MaxCutCycle(301).Problem
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	expired, release := context.WithTimeout(t.Context(), 0)
	defer release()
	for want, ctx := range map[model.Status]context.Context{model.IterationLimit: t.Context(), model.Interrupted: ended, model.TimeLimit: expired} {
		result, err := solver.Solve(ctx, p, solver.Options{MaxIter: 3})
		if err != nil {
			t.Fatal(err)
		}
		if e := result.Residuals.Error(); result.Status != want || result.Solution.Fits(p) != nil || e <= solver.DefaultTol || math.IsInf(e, 0) {
			t.Errorf("want %s, got %s with %+v", want, result.Status, result.Residuals)
		}
	}
}

func TestCheckpointResumesInItsStage(t *testing.T) {
	c := testproblem.ThetaCycle(61)
	var saved *model.Solution
	mustSolve(t, c.Problem, solver.Options{Method: solver.PALM, MaxIter: 4, Checkpoint: func(s *model.Solution) { saved = s }})
	if saved == nil || saved.Resume.Stage != "palm" || !(saved.Resume.State["penalty"] > 0) {
		t.Fatalf("checkpoint %+v", saved)
	}
	result := mustSolve(t, c.Problem, solver.Options{Method: solver.SDPFPlus, Start: saved})
	wantOptimum(t, c, result)
	if got := stageNames(result); got != "palm" {
		t.Errorf("resumed with the stages %q", got)
	}
}

func TestTooLittleMemoryIsRefusedWithTheEstimate(t *testing.T) {
	_, err := solver.Solve(t.Context(), testproblem.MaxCutCycle(2001).Problem, solver.Options{MaxMemory: 1 << 20})
	if err == nil || !strings.Contains(err.Error(), "MiB") {
		t.Errorf("got %v", err)
	}
}
