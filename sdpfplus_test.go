package sdpfplus_test

import (
	"context"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sdpfplus/sdpfplus"
)

// cycle is the max-cut relaxation of an odd cycle, whose minimum is −n·cos(π/n).
func cycle(n int) (*sdpfplus.Problem, sdpfplus.Block, float64) {
	p := new(sdpfplus.Problem)
	x := p.AddBlock(sdpfplus.Semidefinite, n)
	for i := range n {
		p.AddCost(x.Entry(1, i, (i+1)%n))
		p.AddEquality(1, x.Entry(1, i, i))
	}
	return p, x, -float64(n) * math.Cos(math.Pi/float64(n))
}

func mustSolve(t *testing.T, p *sdpfplus.Problem, options sdpfplus.Options, want float64) *sdpfplus.Result {
	t.Helper()
	result, err := sdpfplus.Solve(t.Context(), p, options)
	if err != nil {
		t.Fatal(err)
	}
	if result.Status != sdpfplus.Optimal || math.Abs(result.Objective-want) > 2e-5*(1+math.Abs(want)) {
		t.Fatalf("%s at %v, want optimal at %v", result.Status, result.Objective, want)
	}
	return result
}

func clamp(lower, upper float64) sdpfplus.Projection {
	return sdpfplus.ProjectionFunc(func(v []float64) {
		for i := range v {
			v[i] = min(max(v[i], lower), upper)
		}
	})
}

func TestEveryKindOfConstraint(t *testing.T) {
	const n = 5
	edge := func(x sdpfplus.Block, i int) sdpfplus.Affine {
		return sdpfplus.Affine{Terms: []sdpfplus.Term{x.Entry(1, i, (i+1)%n)}}
	}
	// Each of these keeps the pentagon's five edges at or above −1/2, in sum if not one by one.
	for name, constrain := range map[string]func(*sdpfplus.Problem, sdpfplus.Block){
		"bounds":   func(p *sdpfplus.Problem, x sdpfplus.Block) { p.SetBounds(x, []float64{-0.5}, nil) },
		"restrict": func(p *sdpfplus.Problem, x sdpfplus.Block) { p.Restrict(clamp(-0.5, 2), x) },
		"restrict two blocks": func(p *sdpfplus.Problem, x sdpfplus.Block) {
			v := p.AddBlock(sdpfplus.Free, 1)
			p.AddEquality(1, v.Element(1, 0))
			p.Restrict(clamp(-0.5, 2), v, x)
		},
		"bounds beside a restriction": func(p *sdpfplus.Problem, x sdpfplus.Block) {
			v := p.AddBlock(sdpfplus.Nonnegative, 1)
			p.AddCost(v.Trace(1))
			p.Restrict(clamp(0, 1), v)
			p.SetBounds(x, []float64{-0.5}, nil)
		},
		"inequalities": func(p *sdpfplus.Problem, x sdpfplus.Block) {
			for i := range n {
				p.AddInequality(-0.5, math.Inf(1), edge(x, i).Terms...)
			}
		},
		"second-order cone": func(p *sdpfplus.Problem, x sdpfplus.Block) {
			p.AddCone(sdpfplus.SecondOrder, sdpfplus.Affine{Constant: math.Sqrt(n) / 2}, edge(x, 0), edge(x, 1), edge(x, 2), edge(x, 3), edge(x, 4))
		},
		"a set between cones": func(p *sdpfplus.Problem, x sdpfplus.Block) {
			p.AddCone(sdpfplus.Nonnegative, sdpfplus.Affine{Terms: edge(x, 0).Terms, Constant: 0.5})
			p.AddSet(clamp(-0.5, 2), edge(x, 1), edge(x, 2), edge(x, 3))
			p.AddCone(sdpfplus.SecondOrder, sdpfplus.Affine{Constant: 0.5}, edge(x, 4))
		},
	} {
		t.Run(name, func(t *testing.T) {
			p, x, _ := cycle(n)
			constrain(p, x)
			mustSolve(t, p, sdpfplus.Options{Threads: 1}, -2.5)
		})
	}
}

func TestFace(t *testing.T) {
	var p sdpfplus.Problem
	x := p.AddBlock(sdpfplus.Semidefinite, 3)
	p.AddCost(x.Entry(1, 0, 0), x.Entry(2, 1, 1), x.Entry(3, 2, 2))
	p.AddEquality(1, x.Trace(1))
	p.AddFace(x, []float64{1, 0, 0})
	mustSolve(t, &p, sdpfplus.Options{}, 2)
}

func TestOnlyTheSymmetricPartOfAGradientCounts(t *testing.T) {
	var p sdpfplus.Problem
	x := p.AddBlock(sdpfplus.Semidefinite, 2)
	p.AddEquality(1, x.Entry(1, 0, 0))
	p.AddEquality(1, x.Entry(1, 1, 1))
	p.SetObjective(sdpfplus.MatrixObjective(func(x, gradient [][]float64) float64 {
		gradient[0][1] = 2 * (x[0][1] - 3)
		return (x[0][1] - 3) * (x[0][1] - 3)
	}))
	result := mustSolve(t, &p, sdpfplus.Options{}, 4)
	if y := result.Solution.Y; math.Abs(y[0]+2) > 1e-3 || math.Abs(y[1]+2) > 1e-3 {
		t.Errorf("multipliers %v, want −2 and −2", y)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for want, mistake := range map[string]func(*sdpfplus.Problem, sdpfplus.Block){
		"AddCost: block 0: the index 5": func(p *sdpfplus.Problem, x sdpfplus.Block) { p.AddCost(x.Entry(1, 0, 5)) },
		"the index -1":                  func(p *sdpfplus.Problem, x sdpfplus.Block) { p.AddEquality(1, x.Entry(1, -1, 0)) },
		"there is no block 1":           func(p *sdpfplus.Problem, x sdpfplus.Block) { p.SetBounds(x+1, nil, nil) },
		"use Entry":                     func(p *sdpfplus.Problem, x sdpfplus.Block) { p.AddCost(x.Element(1, 0)) },
		"length 2":                      func(p *sdpfplus.Problem, x sdpfplus.Block) { p.AddCost(x.Quadratic(1, []float64{1, 1})) },
		"the size 0":                    func(p *sdpfplus.Problem, _ sdpfplus.Block) { p.AddBlock(sdpfplus.Free, 0) },
		"NaN":                           func(p *sdpfplus.Problem, x sdpfplus.Block) { p.AddEquality(math.NaN(), x.Trace(1)) },
		"needs a set":                   func(p *sdpfplus.Problem, x sdpfplus.Block) { p.Restrict(nil, x) },
		"two sets": func(p *sdpfplus.Problem, x sdpfplus.Block) {
			p.SetBounds(x, []float64{0}, nil)
			p.Restrict(clamp(0, 1), x)
		},
	} {
		p, x, _ := cycle(5)
		mistake(p, x)
		_, err := sdpfplus.Solve(t.Context(), p, sdpfplus.Options{})
		if err == nil || !strings.Contains(err.Error(), want) || p.Err() == nil {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
}

func TestStartNeedsNoMultipliers(t *testing.T) {
	p, _, optimum := cycle(5)
	cut := &sdpfplus.Solution{Blocks: []sdpfplus.Value{{Rank: 1, Data: []float64{1, -1, 1, -1, 1}}}}
	mustSolve(t, p, sdpfplus.Options{Start: cut}, optimum)
	if cut.Y != nil {
		t.Error("the start was changed")
	}
}

func TestAnObjectiveThatIsNeverFiniteIsReported(t *testing.T) {
	for _, value := range []float64{math.NaN(), math.Inf(1)} {
		p, _, _ := cycle(5)
		p.SetObjective(sdpfplus.FactorObjective(func([]sdpfplus.Value, [][]float64) float64 { return value }))
		result, err := sdpfplus.Solve(t.Context(), p, sdpfplus.Options{MaxIter: 100})
		if err != nil || result.Status == sdpfplus.Optimal || !strings.Contains(strings.Join(result.Warnings, "\n"), "finite") {
			t.Errorf("f = %v: %+v, %v", value, result, err)
		}
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	p, _, _ := cycle(5)
	for _, options := range []sdpfplus.Options{
		{Tol: -1}, {Tol: math.NaN()}, {MaxIter: -1}, {Threads: -1}, {Method: "newton"}, {Preconditioner: "magic"},
		{Start: &sdpfplus.Solution{Blocks: []sdpfplus.Value{{Rank: 2, Data: make([]float64, 7)}}}},
	} {
		if _, err := sdpfplus.Solve(t.Context(), p, options); err == nil {
			t.Errorf("%+v was accepted", options)
		}
	}
	if _, err := sdpfplus.Solve(t.Context(), nil, sdpfplus.Options{}); err == nil {
		t.Error("a nil problem was accepted")
	}
}

func TestConcurrentSolvesAgree(t *testing.T) {
	p, _, want := cycle(21)
	results := make([]*sdpfplus.Result, 4)
	var group sync.WaitGroup
	for i := range results {
		group.Go(func() { results[i], _ = sdpfplus.Solve(t.Context(), p, sdpfplus.Options{Threads: 2}) })
	}
	group.Wait()
	alone := mustSolve(t, p, sdpfplus.Options{Threads: 2}, want)
	for _, result := range results {
		if result == nil || !reflect.DeepEqual(result.Solution.Blocks, alone.Solution.Blocks) {
			t.Fatal("a concurrent solve gave other digits")
		}
	}
}

func TestProblemGrowsBetweenSolves(t *testing.T) {
	p, err := sdpfplus.ReadProblem(t.Context(), "testdata/forms/nearest-square.mat", sdpfplus.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	const optimum = 1.0717283
	mustSolve(t, p, sdpfplus.Options{}, optimum)
	v := p.AddBlock(sdpfplus.Nonnegative, 2)
	p.AddCost(v.Element(2, 0), v.Element(3, 1))
	p.AddEquality(1, v.Trace(1))
	mustSolve(t, p, sdpfplus.Options{}, optimum+2)
}

func TestStoppingReturnsTheBestPoint(t *testing.T) {
	p, _, _ := cycle(101)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := sdpfplus.Solve(ctx, p, sdpfplus.Options{Progress: func(sdpfplus.Progress) { cancel() }})
	if err != nil || result.Status != sdpfplus.Interrupted || result.Solution == nil || math.IsNaN(result.Pfeas) {
		t.Errorf("after a cancel: %+v, %v", result, err)
	}
	result, err = sdpfplus.Solve(t.Context(), p, sdpfplus.Options{MaxTime: time.Nanosecond})
	if err != nil || result.Status != sdpfplus.TimeLimit {
		t.Errorf("with no time: %+v, %v", result, err)
	}
}

func TestCheckpointSurvivesAFileAndResumes(t *testing.T) {
	p, _, want := cycle(31)
	path := filepath.Join(t.TempDir(), "checkpoint.mat")
	result, err := sdpfplus.Solve(t.Context(), p, sdpfplus.Options{
		MaxIter: 3, CheckpointEvery: time.Nanosecond,
		Checkpoint: func(point *sdpfplus.Solution) {
			if err := p.WriteSolution(path, point, sdpfplus.WriteOptions{}); err != nil {
				t.Error(err)
			}
		},
	})
	if err != nil || result.Status != sdpfplus.IterationLimit {
		t.Fatalf("%+v, %v", result, err)
	}
	start, err := p.ReadSolution(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	mustSolve(t, p, sdpfplus.Options{Start: start}, want)
}

func TestSlackIsCostLessMultipliers(t *testing.T) {
	const n = 5
	p, x, want := cycle(n)
	solution := mustSolve(t, p, sdpfplus.Options{}, want).Solution
	slack, err := p.Slack(solution)
	if err != nil {
		t.Fatal(err)
	}
	if s := slack[x]; math.Abs(s[0]+solution.Y[0]) > 1e-12 || s[1] != 0.5 || s[n] != 0.5 || s[2] != 0 {
		t.Errorf("S begins %v, with y = %v", s[:n+1], solution.Y)
	}
}
