package standard

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sdpfplus/sdpfplus/internal/cone"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/testproblem"
)

const roundoff = 1e-10

// image applies one of the blocks' maps to a point.
func image(p *model.Problem, x []model.Factor, rows int, of func(*model.Block) model.Map) []float64 {
	out := make([]float64, rows)
	for k := range p.Blocks {
		b, full, stride := &p.Blocks[k], x[k].Full(), 0
		if b.Kind == model.Semidefinite {
			stride = b.N
		}
		entries := slices.Clone(of(b).Entries)
		for _, term := range of(b).LowRank {
			entries = append(entries, testproblem.Outer(term.Row, term.Weight, term.Vector)...)
		}
		for _, e := range entries {
			out[e.Row] += model.Multiplicity(e.I, e.J) * e.Value * full[int(e.I)*stride+int(e.J)]
		}
	}
	return out
}

func cost(b *model.Block) model.Map         { return b.C }
func equalities(b *model.Block) model.Map   { return b.A }
func inequalities(b *model.Block) model.Map { return b.B }
func conicRows(b *model.Block) model.Map    { return b.H }

func gaussian(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// everything returns a problem with every kind of block, coefficient and constraint, and a feasible point.
func everything(seed uint64) (*model.Problem, []model.Factor) {
	rng, inf := rand.New(rand.NewPCG(seed, 0)), math.Inf(1)
	shapes := []testproblem.Shape{{Kind: 's', N: 6}, {Kind: 'r', N: 4}, {Kind: 'l', N: 4}, {Kind: 'f', N: 2}, {Kind: 'q', N: 3},
		{Kind: 's', N: 1}, {Kind: 'q', N: 1}, {Kind: 's', N: 4}, {Kind: 's', N: 2}}
	c := testproblem.Planted(seed, 8, shapes...)
	p, x := c.Problem, c.Solution.Blocks
	for k := range p.Blocks {
		p.Blocks[k].B = testproblem.Planted(seed+100, 5, shapes[k]).Problem.Blocks[0].A
		p.Blocks[k].H = testproblem.Planted(seed+200, 9, shapes[k]).Problem.Blocks[0].A
	}
	first, r := &p.Blocks[0], x[0].Matrix()
	for range 2 {
		u := gaussian(rng, first.N)
		for j := range r.Cols { // the planted columns are orthogonal
			column := make([]float64, r.Rows)
			for i := range column {
				column[i] = r.At(i, j)
			}
			floats.AddScaled(u, -floats.Dot(u, column)/floats.Dot(column, column), column)
		}
		first.Face = append(first.Face, u)
	}
	first.Face = append(first.Face, floats.AddTo(make([]float64, first.N), first.Face[0], first.Face[1]))
	p.Blocks[8].Face, x[8] = [][]float64{{1, 1}, {1, -1}}, model.Factor{Rank: 1, Data: make([]float64, 2)}
	for row, m := range []*model.Map{&first.C, &first.A, &first.B, &first.H} {
		m.LowRank = []model.RankOne{{Row: row, Weight: rng.NormFloat64(), Vector: gaussian(rng, first.N)}}
	}
	p.RHS = image(p, x, 8, equalities)
	v := image(p, x, 5, inequalities)
	p.Lower, p.Upper = []float64{v[0] - 1, -inf, v[2] - 2, v[3], -inf}, []float64{inf, v[1] + 1, v[2] + 0.5, v[3], inf}
	p.Cones = []model.Cone{{Kind: 'l', N: 2}, {Kind: 'q', N: 3}, {Kind: 'r', N: 3}, {Kind: 'f', N: 1}}
	p.Offset = []float64{1, 0, 2, -1, 1, 0.25, 4, -1, -3}
	floats.Sub(p.Offset, image(p, x, 9, conicRows))
	for _, k := range []int{0, 2, 3} {
		p.Blocks[k].Lower, p.Blocks[k].Upper = slices.Clone(x[k].Full()), slices.Clone(x[k].Full())
		floats.AddConst(-0.25, p.Blocks[k].Lower)
		floats.AddConst(0.5, p.Blocks[k].Upper)
	}
	p.Blocks[7].Lower = model.Field{floats.Min(x[7].Full()) - 0.1}
	return p, x
}

// embed writes a point of the problem in the form's slots, leaving the slacks NaN.
func embed(f *Form, blocks []model.Factor) (x []float64, factors []dense.Matrix) {
	x = slices.Repeat([]float64{math.NaN()}, len(f.C))
	for k, block := range blocks {
		switch at := f.places[k]; {
		case at.index == vanished:
		case at.kind == model.Semidefinite:
			factors = append(factors, embedMatrix(x, &f.Matrices[at.index], block.Matrix(), 1/math.Sqrt(f.PrimalScale)))
		default:
			v := floats.ScaleTo(x[at.index:][:len(block.Full())], 1/f.PrimalScale, block.Full())
			if f.lowering.source.Blocks[k].Kind == model.Rotated {
				v[0], v[1] = (v[0]+v[1])/math.Sqrt2, (v[0]-v[1])/math.Sqrt2
			}
		}
	}
	return x, factors
}

// embedMatrix keeps the rows of R that the face leaves free, and fills the slots from T·X·Tᵀ.
func embedMatrix(x []float64, m *Matrix, r dense.Matrix, scale float64) dense.Matrix {
	outer := dense.New(m.Outer(), r.Cols)
	for i, at := range m.position {
		if int(at) < m.N {
			floats.ScaleTo(outer.Row(int(at)), scale, r.Row(i))
		}
	}
	for k := range m.Extension.Rows {
		for i, weight := range m.Extension.Row(k) {
			floats.AddScaled(outer.Row(m.N+k), weight, outer.Row(i))
		}
	}
	for i := range m.Outer() {
		for slot := m.Slots.Ptr[i]; slot < m.Slots.Ptr[i+1]; slot++ {
			j := m.Slots.Index[slot]
			x[m.First+int(slot)] = model.Multiplicity(int32(i), j) * floats.Dot(outer.Row(i), outer.Row(int(j)))
		}
	}
	return outer.Slice(0, m.N, 0, r.Cols)
}

// violation fits the slacks by least squares, and returns the largest residual or distance from a vector cone.
func violation(t *testing.T, f *Form, x []float64) (worst float64) {
	t.Helper()
	var slacks []int
	for slot, value := range x {
		if math.IsNaN(value) {
			slacks, x[slot] = append(slacks, slot), 0
		}
	}
	if len(slacks) > 0 {
		columns := mat.NewDense(len(f.B), len(slacks), nil)
		for j, slot := range slacks {
			rows, values := f.At.Row(slot)
			for k, row := range rows {
				columns.Set(int(row), j, values[k])
			}
		}
		var fitted mat.VecDense
		if err := fitted.SolveVec(columns, mat.NewVecDense(len(f.B), residual(f, x))); err != nil {
			t.Fatal(err)
		}
		for j, slot := range slacks {
			x[slot] = fitted.AtVec(j)
		}
	}
	worst = floats.Norm(residual(f, x), math.Inf(1))
	worst = max(worst, cone.Distance(model.Nonnegative, x[f.Free:f.Cones[0]]))
	for k, end := range f.Cones[1:] {
		worst = max(worst, cone.Distance(model.SecondOrder, x[f.Cones[k]:end]))
	}
	return worst * f.PrimalScale
}

func residual(f *Form, x []float64) []float64 {
	rest := slices.Clone(f.B)
	for i := range rest {
		slots, values := f.A.Row(i)
		for k, slot := range slots {
			rest[i] -= values[k] * x[slot]
		}
	}
	return rest
}

func eachForm(t *testing.T, visit func(t *testing.T, p *model.Problem, point []model.Factor, f *Form)) {
	for seed := range uint64(5) {
		p, point := everything(seed)
		t.Run("everything", func(t *testing.T) { visit(t, p, point, New(p)) })
	}
	for _, c := range slices.Concat(testproblem.Linear(), testproblem.General()) {
		if p := c.Problem; c.Solution != nil && p.Linear() && p.ProjectP == nil && p.ProjectQ == nil {
			t.Run(c.Name, func(t *testing.T) { visit(t, p, c.Solution.Blocks, New(p)) })
		}
	}
}

func wantClose(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= roundoff*(1+math.Abs(want))) {
		t.Errorf("%s is %.15g, want %.15g", what, got, want)
	}
}

func TestFeasiblePointKeepsItsValueAndComesBack(t *testing.T) {
	eachForm(t, func(t *testing.T, p *model.Problem, point []model.Factor, f *Form) {
		x, factors := embed(f, point)
		wantClose(t, "the violation", violation(t, f, x), 0)
		wantClose(t, "the objective", f.PrimalScale*f.DualScale*floats.Dot(f.C, x), image(p, point, 1, cost)[0])
		for k, block := range f.Restore(x, factors, make([]float64, len(f.B))).Blocks {
			wantClose(t, "the change of a block", floats.Distance(block.Full(), point[k].Full(), 2), 0)
		}
	})
}

func TestEachBrokenConstraintMakesTheFormInfeasible(t *testing.T) {
	for name, tighten := range map[string]func(p *model.Problem){
		"equality":             func(p *model.Problem) { p.RHS[1]++ },
		"lower side":           func(p *model.Problem) { p.Lower[0] += 1.1 },
		"upper side":           func(p *model.Problem) { p.Upper[1] -= 1.1 },
		"lower end of a range": func(p *model.Problem) { p.Lower[2] += 2.1 },
		"upper end of a range": func(p *model.Problem) { p.Upper[2] -= 0.6 },
		"range of one point":   func(p *model.Problem) { p.Lower[3], p.Upper[3] = p.Lower[3]-1, p.Upper[3]-1 },
		"nonnegative row":      func(p *model.Problem) { p.Offset[1] -= 0.1 },
		"second-order rows":    func(p *model.Problem) { p.Offset[2] -= 0.7 },
		"rotated rows":         func(p *model.Problem) { p.Offset[7] -= 0.5 },
		"bound in a matrix":    func(p *model.Problem) { p.Blocks[0].Lower[1] += 0.3 },
		"bound on a diagonal":  func(p *model.Problem) { p.Blocks[0].Upper[0] -= 0.6 },
		"bound on a scalar":    func(p *model.Problem) { p.Blocks[2].Lower[1] += 0.3 },
		"bound on a free one":  func(p *model.Problem) { p.Blocks[3].Upper[0] -= 0.6 },
		"bound on all entries": func(p *model.Problem) { p.Blocks[7].Lower[0] += 0.2 },
	} {
		p, point := everything(1)
		tighten(p)
		f := New(p)
		x, _ := embed(f, point)
		if got := violation(t, f, x); !(got > 1e-3) {
			t.Errorf("%s: the violation is %g", name, got)
		}
	}
}

// For any y, the slack of the restored multipliers acts on X as the form's c − Aᵀy does on X's slots.
func TestRestoredMultipliersGiveTheSameSlack(t *testing.T) {
	eachForm(t, func(t *testing.T, p *model.Problem, point []model.Factor, f *Form) {
		x, factors := embed(f, point)
		y, inner := gaussian(rand.New(rand.NewPCG(1, 1)), len(f.B)), 0.0
		for slot, s := range f.C {
			rows, values := f.At.Row(slot)
			for k, row := range rows {
				s -= values[k] * y[row]
			}
			if !math.IsNaN(x[slot]) {
				inner += s * x[slot]
			}
		}
		sol := f.Restore(x, factors, y)
		want := image(p, point, 1, cost)[0] - floats.Dot(sol.Y, image(p, point, len(p.RHS), equalities)) -
			floats.Dot(sol.Inequality, image(p, point, len(p.Lower), inequalities)) - floats.Dot(sol.Conic, image(p, point, len(p.Offset), conicRows))
		for k, bound := range sol.Bound {
			if bound != nil {
				want -= floats.Dot(bound, point[k].Full())
			}
		}
		wantClose(t, "⟨S,X⟩", f.PrimalScale*f.DualScale*inner, want)
	})
}

func TestRowsHaveUnitLengthAndTheLightOnesComeFirst(t *testing.T) {
	eachForm(t, func(t *testing.T, _ *model.Problem, _ []model.Factor, f *Form) {
		loads := make([]int, len(f.B))
		for i := range f.B {
			row := make([]float64, len(f.C))
			slots, values := f.A.Row(i)
			for k, slot := range slots {
				row[slot] = values[k]
				if int(slot) >= f.Vectors() {
					loads[i]++
				}
			}
			wantClose(t, "the length of a row", f.DualNorm(row), 1)
		}
		wantClose(t, "‖b‖", floats.Norm(f.B, 2), 1)
		wantClose(t, "‖c‖", floats.Norm(f.C, 2), 1)
		if !slices.IsSorted(loads) {
			t.Errorf("the rows have %v matrix entries", loads)
		}
	})
}

func TestFacesShrinkTheirBlocksAndHoldAtAnyPoint(t *testing.T) {
	p, point := everything(1)
	f := New(p)
	if len(f.Matrices) != 2 || f.Matrices[0].N != 4 || f.Matrices[1].N != 4 {
		t.Fatalf("matrices %+v, want 6 less a face of 2, and 4", f.Matrices)
	}
	x, factors := embed(f, point)
	factors[0] = dense.View(4, 4, 4, gaussian(rand.New(rand.NewPCG(1, 2)), 16))
	full := dense.View(6, 6, 6, f.Restore(x, factors, make([]float64, len(f.B))).Blocks[0].Full())
	for _, u := range p.Blocks[0].Face {
		for i := range full.Rows {
			wantClose(t, "an entry of X·U", floats.Dot(full.Row(i), u), 0)
		}
	}
}

func TestBoundsThatTheConeImpliesAddNothing(t *testing.T) {
	p := testproblem.Planted(1, 3, testproblem.Shape{Kind: 's', N: 4}, testproblem.Shape{Kind: 'l', N: 5},
		testproblem.Shape{Kind: 'f', N: 2}, testproblem.Shape{Kind: 'q', N: 3}).Problem
	for k := range 3 {
		p.Blocks[k].Lower = model.Field{0}
	}
	const slacks = 6 + 2 // above the diagonal, and the free variables
	if f := New(p); len(f.B) != 3+slacks || f.Free != 2 || f.Degree() != 4+5+1+slacks {
		t.Errorf("%d rows, %d free slots and degree %d", len(f.B), f.Free, f.Degree())
	}
}
