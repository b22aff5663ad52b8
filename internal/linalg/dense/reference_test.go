package dense

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/cpu"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

var ops = []Op{NoTrans, Trans}

// everyWay runs a test with each kernel alone, and with the best on teams of two and five.
func everyWay(t *testing.T, test func(t *testing.T, team *par.Team, rng *rand.Rand)) {
	run := func(name string, size int) {
		t.Run(name, func(t *testing.T) {
			team := par.NewTeam(size)
			defer team.Close()
			test(t, team, rand.New(rand.NewPCG(uint64(cpu.Level), uint64(size))))
		})
	}
	for range cpu.Levels() {
		run(cpu.Name(), 1)
	}
	run("two", 2)
	run("five", 5)
}

// fenced returns a zero matrix with NaN between and after its rows, to expose stray reads and writes.
func fenced(rows, cols, gap int) Matrix {
	m := View(rows, cols, cols+gap, make([]float64, (rows+1)*(cols+gap)))
	for i := range m.Data {
		m.Data[i] = math.NaN()
	}
	m.Zero()
	return m
}

func requireFence(t *testing.T, m Matrix) {
	t.Helper()
	for i, v := range m.Data {
		if (i%m.Stride >= m.Cols || i/m.Stride >= m.Rows) && !math.IsNaN(v) {
			t.Fatalf("a %d×%d matrix was written at (%d, %d)", m.Rows, m.Cols, i/m.Stride, i%m.Stride)
		}
	}
}

// random returns a fenced m for which op(m) has the given shape.
func random(rng *rand.Rand, op Op, rows, cols int) Matrix {
	if op == Trans {
		rows, cols = cols, rows
	}
	m := fenced(rows, cols, []int{0, 1, 3, nearStride}[rng.IntN(4)])
	for i := range rows {
		for j := range cols {
			m.Set(i, j, 2*rng.Float64()-1)
		}
	}
	return m
}

func randomVector(rng *rand.Rand, n int) []float64 { return random(rng, NoTrans, 1, n).Row(0) }

func column(x []float64) Matrix { return View(len(x), 1, 1, x) }

func explicit(op Op, m Matrix) Matrix {
	if op == NoTrans {
		return m
	}
	t := New(m.Cols, m.Rows)
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			t.Set(j, i, v)
		}
	}
	return t
}

// times is the product by its definition.
func times(opA, opB Op, a, b Matrix) Matrix {
	a, b = explicit(opA, a), explicit(opB, b)
	c := New(a.Rows, b.Cols)
	for i := range a.Rows {
		out := c.Row(i)
		for k, v := range a.Row(i) {
			for j, w := range b.Row(k) {
				out[j] += v * w
			}
		}
	}
	return c
}

func identity(n int) Matrix {
	m := New(n, n)
	m.setIdentity()
	return m
}

// withUpper returns a fenced copy of m with the given value above the diagonal.
func withUpper(m Matrix, value float64) Matrix {
	c := fenced(m.Rows, m.Cols, 1+m.Rows%2*nearStride)
	c.CopyFrom(m)
	for i := range m.Rows {
		for j := i + 1; j < m.Cols; j++ {
			c.Set(i, j, value)
		}
	}
	return c
}

// randomTriangle is well conditioned, with zeros above its diagonal.
func randomTriangle(rng *rand.Rand, n int) Matrix {
	l := withUpper(random(rng, NoTrans, n, n), 0)
	for i := range n {
		rescale(l.Row(i), 1/math.Sqrt(float64(n)))
		l.Set(i, i, 1.5+rng.Float64())
	}
	return l
}

// requireClose lets NaN match only NaN.
func requireClose(t *testing.T, what string, got, want Matrix, tolerance float64) {
	t.Helper()
	if got.Rows != want.Rows || got.Cols != want.Cols {
		t.Fatalf("%s: %d×%d, want %d×%d", what, got.Rows, got.Cols, want.Rows, want.Cols)
	}
	for i := range want.Rows {
		for j, w := range want.Row(i) {
			if g := got.At(i, j); math.IsNaN(g) != math.IsNaN(w) || math.Abs(g-w) > tolerance {
				t.Fatalf("%s, %d×%d: entry (%d, %d) is %v, want %v", what, want.Rows, want.Cols, i, j, g, w)
			}
		}
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
