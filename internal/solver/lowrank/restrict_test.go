package lowrank_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

const order = 24

type fixedEntry struct {
	i, j  int
	value float64
}

// fixing has a row for each fixed entry, and then one for each index i > 0 that ties it to partner(i).
func fixing(fixed []fixedEntry, partner func(i int) int) *model.Problem {
	var entries []model.Entry
	var rhs []float64
	for _, e := range fixed {
		entries, rhs = append(entries, testproblem.Entry(len(rhs), e.i, e.j, 2)), append(rhs, 2*e.value)
	}
	for i := 1; i < order; i++ {
		entries = append(entries, testproblem.Entry(len(rhs), i, i, 1), testproblem.Entry(len(rhs), i, partner(i), -0.5))
		rhs = append(rhs, 1)
	}
	return &model.Problem{Blocks: []model.Block{{Kind: model.Semidefinite, N: order, A: testproblem.Sparse(entries...)}}, RHS: rhs}
}

func path(i int) int { return i - 1 }

func star(hub int) func(int) int {
	return func(i int) int {
		if i == hub {
			return 0
		}
		return hub
	}
}

func TestWhichRowsArePinned(t *testing.T) {
	corner := []fixedEntry{{0, 0, 1}, {1, 1, 9}, {0, 1, 0}}
	onFace := fixing(corner, path)
	onFace.Blocks[0].Face = [][]float64{testproblem.Ones(order)}
	for _, c := range []struct {
		why        string
		problem    *model.Problem
		rows       []int
		eliminated int // the first equalities
	}{
		{"a leading submatrix is fixed to a diagonal", fixing(corner, path), []int{0, 1}, 3},
		{"it grows by a whole column", fixing(append(corner, fixedEntry{2, 2, 4}, fixedEntry{0, 2, 0}, fixedEntry{1, 2, 0}), path), []int{0, 1, 2}, 6},
		{"but not by part of one", fixing(append(corner, fixedEntry{2, 2, 4}, fixedEntry{0, 2, 0}), path), []int{0, 1}, 3},
		{"rows at an angle are not orthogonal", fixing([]fixedEntry{{0, 0, 1}, {1, 1, 1}, {0, 1, 0.5}}, path), nil, 0},
		{"a row of length zero has no direction", fixing([]fixedEntry{{0, 0, 1}, {1, 1, 0}, {0, 1, 0}}, path), nil, 0},
		{"one row that few constraints share gains nothing", fixing([]fixedEntry{{0, 0, 1}}, path), nil, 0},
		{"one that all share would fill M", fixing([]fixedEntry{{0, 0, 1}}, star(0)), []int{0}, 1},
		{"wherever it stands", fixing([]fixedEntry{{7, 7, 3}}, star(7)), []int{7}, 1},
		{"unless its length is free", fixing([]fixedEntry{{0, 0, 1}}, star(7)), nil, 0},
		{"pinned rows could not follow a face", onFace, nil, 0},
		{"fixed diagonal blocks have a closed form", testproblem.Synchronisation(1, 5, 3).Problem, nil, 0},
	} {
		t.Run(c.why, func(t *testing.T) {
			p := lowrank.NewProblem(nil, c.problem, 1, 0)
			var rows []int
			for i, pinned := range p.Space.Pinned() {
				if pinned {
					rows = append(rows, i)
				}
			}
			if !slices.Equal(rows, c.rows) {
				t.Fatalf("pinned rows %v, want %v", rows, c.rows)
			}
			for row, movable := range p.MovableRows() {
				if movable != (row >= c.eliminated) {
					t.Errorf("equality %d: movable is %t", row, movable)
				}
			}
			if rows != nil {
				wantPinsToStay(t, p, rows, c.eliminated)
			}
		})
	}
}

// wantPinsToStay checks that points meet the eliminated equalities, and that directions leave the pinned rows alone.
func wantPinsToStay(t *testing.T, p *lowrank.Problem, rows []int, eliminated int) {
	t.Helper()
	image := make([]float64, len(p.B))
	wantFeasible := func(name string, it lowrank.Iterate) {
		p.Equal().Image(image, it.X)
		if !floats.EqualApprox(image[:eliminated], p.B[:eliminated], 1e-10) {
			t.Errorf("%s gives %v, want %v", name, image[:eliminated], p.B[:eliminated])
		}
	}
	wantFeasible("a start at zero", p.Import(*p.Source.ZeroSolution()))
	wantFeasible("a random point", p.Random(1))
	b, d := &p.Space.Blocks[0], p.Random(1).X
	p.Space.Restrict(d)
	for i := range b.N {
		if moves := floats.Norm(b.Matrix(d).Row(i), 2) > 0; moves == slices.Contains(rows, i) {
			t.Errorf("row %d: a restricted direction moves it: %t", i, moves)
		}
	}
}

// pinnedSolution returns a planted solution of rank three with two rows pinned, whose equalities are 0, 1 and 3.
func pinnedSolution(t *testing.T, seed uint64) (*lowrank.Problem, *model.Solution) {
	t.Helper()
	base := testproblem.Synchronisation(seed, 6, 3)
	const spoilt, added = 2, 6 // the row that fixes X₁₃ takes in another
	c := base.Recombined(func(row int) []testproblem.Term {
		if row == spoilt {
			return []testproblem.Term{{Row: row, Weight: 1}, {Row: added, Weight: 1}}
		}
		return []testproblem.Term{{Row: row, Weight: 1}}
	})
	base.Solution.Y[added] -= base.Solution.Y[spoilt]
	p := lowrank.NewProblem(nil, c.Problem, seed, 0)
	if pin := p.Space.Blocks[0].Pin; pin == nil || len(pin.Rows) != 2 {
		t.Fatalf("pin %+v, want two rows", pin)
	}
	return p, base.Solution
}

func TestMultipliersOfPinsAreRecovered(t *testing.T) {
	for seed := range uint64(5) {
		p, want := pinnedSolution(t, seed)
		it, b := p.Import(*want), &p.Space.Blocks[0]
		for _, e := range b.Pin.Entries {
			it.Y[e.Row] = p.Noise()
		}
		g := p.Space.New()
		p.SlackProduct(g, it, p.NewRows(), p.NewRows())
		b.SolveMultipliers(it.Y, it.X, g)
		if size := floats.Norm(g, 2); !(size < 1e-10) {
			t.Errorf("seed %d: S·R is left at %g", seed, size)
		}
		got := p.Export(it)
		if !floats.EqualApprox(got.Y, want.Y, 1e-10) {
			t.Errorf("seed %d: multipliers %v, want %v", seed, got.Y, want.Y)
		}
		if matrix := []float64{want.Y[0], want.Y[1], want.Y[1], want.Y[3]}; !floats.EqualApprox(got.Identity[0], matrix, 1e-10) {
			t.Errorf("seed %d: the identity's multiplier is %v, want %v", seed, got.Identity[0], matrix)
		}
	}
}

// At a solution S·R = 0, so taking columns of R from an escape direction keeps its curvature vᵀSv.
func TestUnpinKeepsTheCurvatureOfADirection(t *testing.T) {
	p, solution := pinnedSolution(t, 1)
	it, b := p.Import(*solution), &p.Space.Blocks[0]
	curvature := func(v []float64) float64 {
		x, g := p.Space.New(), p.Space.New()
		for i, value := range v {
			b.Matrix(x).Set(i, 0, value)
		}
		p.SlackProduct(g, lowrank.Iterate{X: x, Y: it.Y}, p.NewRows(), p.NewRows())
		return floats.Dot(x, g)
	}
	v := make([]float64, b.N)
	for i := range v {
		v[i] = p.Noise()
	}
	want := curvature(v)
	b.Unpin(v, it.X)
	if got := curvature(v); v[0] != 0 || v[1] != 0 || !(math.Abs(got-want) < 1e-10*want) {
		t.Errorf("pinned entries %v and curvature %g, want zeros and %g", v[:2], got, want)
	}
}
