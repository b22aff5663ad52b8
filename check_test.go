package sdpfplus_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sdpfplus/sdpfplus"
)

func TestCheckSaysWhatASolutionProves(t *testing.T) {
	// Minimise cost·(x₀ + x₁) subject to a₀·x₀ + a₁·x₁ = b and x ≥ 0.
	program := func(cost, a0, a1, b float64) *sdpfplus.Problem {
		p := new(sdpfplus.Problem)
		x := p.AddBlock(sdpfplus.Nonnegative, 2)
		p.AddCost(x.Trace(cost))
		p.AddEquality(b, x.Element(a0, 0), x.Element(a1, 1))
		return p
	}
	at := func(x ...float64) []sdpfplus.Value { return []sdpfplus.Value{{Data: x}} }
	nan := math.NaN()
	for _, c := range []struct {
		problem  *sdpfplus.Problem
		solution sdpfplus.Solution
		tol      float64
		want     sdpfplus.Status
		fval     float64
	}{
		{program(1, 1, 2, 2), sdpfplus.Solution{Blocks: at(0, 1), Y: []float64{0.5}}, 0, sdpfplus.Optimal, 1},
		{program(1, 1, 2, 2), sdpfplus.Solution{Blocks: at(2, 0), Y: []float64{0.5}}, 0, sdpfplus.Mismatch, 2},
		{program(1, 1, 2, 2), sdpfplus.Solution{Blocks: at(0, 1.0001), Y: []float64{0.5}}, 0, sdpfplus.Mismatch, 1.0001},
		{program(1, 1, 2, 2), sdpfplus.Solution{Blocks: at(0, 1.0001), Y: []float64{0.5}}, 1e-3, sdpfplus.Optimal, 1.0001},
		{program(1, 1, 2, -2), sdpfplus.Solution{Y: []float64{-3}}, 0, sdpfplus.PrimalInfeasible, nan},
		{program(-1, 1, -1, 2), sdpfplus.Solution{Blocks: at(4, 4)}, 0, sdpfplus.DualInfeasible, nan},
	} {
		got, err := sdpfplus.Check(t.Context(), c.problem, &c.solution, sdpfplus.CheckOptions{Tol: c.tol})
		if err != nil {
			t.Fatal(err)
		}
		if got.Status != c.want || got.Fval != c.fval && !(math.IsNaN(got.Fval) && math.IsNaN(c.fval)) {
			t.Errorf("%v: %s at %v, want %s at %v", c.solution, got.Status, got.Fval, c.want, c.fval)
		}
	}
	for _, s := range []*sdpfplus.Solution{nil, {Blocks: at(1)}, {Blocks: at(1, nan)}} {
		if _, err := sdpfplus.Check(t.Context(), program(1, 1, 2, 2), s, sdpfplus.CheckOptions{}); err == nil {
			t.Errorf("%v was accepted", s)
		}
	}
}

func TestALargeCostDoesNotHideAWrongPoint(t *testing.T) {
	p, err := sdpfplus.ReadProblem(t.Context(), "testdata/reports/big-cost.dat-s", sdpfplus.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	wrong, err := p.ReadSolution(t.Context(), "testdata/reports/big-cost.not-optimal.sol")
	if err != nil {
		t.Fatal(err)
	}
	got, err := sdpfplus.Check(t.Context(), p, wrong, sdpfplus.CheckOptions{})
	if err != nil || got.Status != sdpfplus.Mismatch || got.Failed != "slack_error" {
		t.Errorf("got %+v, %v", got, err)
	}
	if failed := mustSolve(t, p, sdpfplus.Options{Start: wrong}, 1).Failed; failed != "" {
		t.Errorf("an optimal point failed %s", failed)
	}
}

func TestAStoppedSolveReportsWhatCheckFinds(t *testing.T) {
	p, _, _ := cycle(41)
	for _, method := range sdpfplus.Methods() {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		for want, options := range map[sdpfplus.Status]sdpfplus.Options{
			sdpfplus.IterationLimit: {Method: method, MaxIter: 1},
			sdpfplus.Interrupted:    {Method: method, Progress: func(sdpfplus.Progress) { cancel() }},
		} {
			run := ctx
			if want == sdpfplus.IterationLimit {
				run = t.Context()
			}
			stopped, err := sdpfplus.Solve(run, p, options)
			if err != nil || stopped.Status != want {
				t.Fatalf("%s: %+v, %v, want %s", method, stopped, err, want)
			}
			checked, err := sdpfplus.Check(t.Context(), p, stopped.Solution, sdpfplus.CheckOptions{})
			if err != nil {
				t.Fatal(err)
			}
			if math.Abs(stopped.Dfeas-checked.Dfeas)+math.Abs(stopped.Guard-checked.Guard) > 1e-12 || stopped.Failed != checked.Failed {
				t.Errorf("%s: solve reports %+v, and check %+v", method, stopped, checked)
			}
		}
	}
}

func TestWrittenProblemsReadBack(t *testing.T) {
	p, _, want := cycle(5)
	for _, c := range []struct {
		problem   *sdpfplus.Problem
		name      string
		layout    sdpfplus.Layout
		objective float64
		warnings  int
	}{
		{p, "a.dat-s.gz", sdpfplus.LayoutByName, -want, 1},
		{p, "a.mat", sdpfplus.LayoutByName, want, 0},
		{p, "a", sdpfplus.LayoutSDPT3, want, 0},
		{farFromCorrelation(sdpfplus.Huber(1, 0.5), nil), "a.mat", sdpfplus.LayoutByName, 1.75, 0},
	} {
		path := filepath.Join(t.TempDir(), c.name)
		warnings, err := sdpfplus.WriteProblem(path, c.problem, c.layout)
		if err != nil || len(warnings) != c.warnings {
			t.Fatalf("%s: %q, %v", c.name, warnings, err)
		}
		back, err := sdpfplus.ReadProblem(t.Context(), path, sdpfplus.ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		mustSolve(t, back, sdpfplus.Options{}, c.objective)
	}
}

func TestWriteProblemRefusesFunctions(t *testing.T) {
	p, x, _ := cycle(3)
	p.Restrict(clamp(-1, 1), x)
	path := filepath.Join(t.TempDir(), "a.mat")
	_, err := sdpfplus.WriteProblem(path, p, sdpfplus.LayoutByName)
	if err == nil || !strings.Contains(err.Error(), "Go functions") {
		t.Errorf("got %v", err)
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("a file was left")
	}
}

func TestTooLargeIsRecognisable(t *testing.T) {
	p, _, _ := cycle(5001)
	for _, method := range []sdpfplus.Method{sdpfplus.MethodAuto, sdpfplus.MethodIPM, sdpfplus.MethodADMM} {
		limit := int64(64 << 20)
		if method == sdpfplus.MethodAuto {
			limit = 1 << 10
		}
		_, err := sdpfplus.Solve(t.Context(), p, sdpfplus.Options{Without: []string{"chordal"}, Method: method, MaxMemory: limit})
		if !errors.Is(err, sdpfplus.ErrTooLarge) {
			t.Errorf("%s: got %v", method, err)
		}
	}
	_, err := sdpfplus.ReadProblem(t.Context(), "testdata/theta-1et.512.dat-s.gz", sdpfplus.ReadOptions{MaxMemory: 1 << 10})
	if !errors.Is(err, sdpfplus.ErrTooLarge) {
		t.Errorf("reading: got %v", err)
	}
	_, err = sdpfplus.Solve(t.Context(), p, sdpfplus.Options{Tol: 2})
	if err == nil || errors.Is(err, sdpfplus.ErrTooLarge) {
		t.Errorf("a bad tolerance: got %v", err)
	}
}

func TestReasonOfAnIterationLimit(t *testing.T) {
	p, _, _ := cycle(101)
	result, err := sdpfplus.Solve(t.Context(), p, sdpfplus.Options{Method: sdpfplus.MethodIPM, MaxIter: 1})
	if err != nil || result.Stages[0].Reason != sdpfplus.ReasonIterationLimit {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestInteriorPointHasTheHighestRank(t *testing.T) {
	var p sdpfplus.Problem // every X with trace 1 is optimal
	x := p.AddBlock(sdpfplus.Semidefinite, 6)
	p.AddEquality(1, x.Trace(1))
	value := mustSolve(t, &p, sdpfplus.Options{Interior: true}, 0).Solution.Blocks[x]
	for i := range 6 { // a dominant diagonal makes it definite
		margin := 2 * value.At(i, i)
		for j := range 6 {
			margin -= math.Abs(value.At(i, j))
		}
		if margin < 0.01 {
			t.Fatalf("X is not well inside the cone: %v", value.Full())
		}
	}
}
