package dense

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/testcontext"
)

var orders = []int{0, 1, 2, 3, 7, 8, 9, 10, 11, 17, 25, 63, 65, 127, 129, triangleOrder + 1}

func TestTriangularProductsAndSolves(t *testing.T) {
	everyWay(t, func(t *testing.T, team *par.Team, rng *rand.Rand) {
		for _, n := range append(orders, 2*triangleOrder+17) {
			exact := randomTriangle(rng, n)
			l := withUpper(exact, math.NaN())
			for _, op := range ops {
				for _, count := range []int{1, 2 + rng.IntN(50)} {
					b := random(rng, NoTrans, n, count)
					before := b.Clone()
					triangular{crew: unstoppable(team), opL: op}.apply(l, b)
					requireClose(t, "product from the left", b, times(op, NoTrans, exact, before), 1e-13)
					SolveLowerLeft(team, op, l, b)
					requireClose(t, "SolveLowerLeft", b, before, 1e-13)
					requireFence(t, b)

					b = random(rng, NoTrans, count, n)
					before = b.Clone()
					triangular{crew: unstoppable(team), opL: !op, opB: Trans}.apply(l, b)
					requireClose(t, "product from the right", b, times(NoTrans, op, before, exact), 1e-13)
					SolveLowerRight(team, op, l, b)
					requireClose(t, "SolveLowerRight", b, before, 1e-13)
					requireFence(t, b)
				}
			}
		}
	})
}

func TestCholeskyWithSolveAndInverses(t *testing.T) {
	everyWay(t, func(t *testing.T, team *par.Team, rng *rand.Rand) {
		for _, n := range append(orders, 2*triangleOrder+17, sharedOrder+3) {
			exact, a := randomTriangle(rng, n), New(n, n)
			Gemm(nil, NoTrans, Trans, 1, exact, exact, 0, a)
			l := withUpper(a, math.NaN())
			must(t, Cholesky(t.Context(), team, l))
			requireClose(t, "Cholesky", l, withUpper(exact, math.NaN()), 1e-13)

			want := column(randomVector(rng, n))
			x := times(NoTrans, NoTrans, a, want)
			CholeskySolve(team, l, x.Data)
			requireClose(t, "CholeskySolve", x, want, 1e-13)

			product := New(n, n)
			must(t, CholeskyInverse(t.Context(), team, l))
			requireClose(t, "symmetry", l, explicit(Trans, l), 0)
			Gemm(nil, NoTrans, NoTrans, 1, l, a, 0, product)
			requireClose(t, "CholeskyInverse", product, identity(n), 1e-13)
			requireFence(t, l)
		}
	})
}

func TestCholeskySkippingSolvesConsistentSingularSystems(t *testing.T) {
	everyWay(t, func(t *testing.T, team *par.Team, rng *rand.Rand) {
		for _, n := range []int{4, 31, triangleOrder + 40} {
			factor, floor := randomTriangle(rng, n), make([]float64, n)
			for i := 2; i < n; i += 3 {
				copy(factor.Row(i), factor.Row(i/2))
				floor[i] = 1e-10
			}
			a := times(NoTrans, Trans, factor, factor)
			l := a.Clone()
			skipped, err := CholeskySkipping(t.Context(), team, l, floor)
			if err != nil || skipped != n/3 {
				t.Fatalf("order %d: skipped %d with error %v, want %d", n, skipped, err, n/3)
			}
			b := times(NoTrans, NoTrans, a, column(randomVector(rng, n)))
			x := b.Clone()
			CholeskySolve(team, l, x.Data)
			requireClose(t, "residual", times(NoTrans, NoTrans, a, x), b, 1e-11)
			for i := 2; i < n-1; i += 3 {
				if x.Data[i] != 0 || l.At(i, i) != SkippedPivot || l.At(n-1, i) != 0 {
					t.Fatalf("order %d: row %d was not dropped", n, i)
				}
			}
		}
	})
}

func TestCholeskyRefusesIndefiniteMatrices(t *testing.T) {
	for _, n := range orders[1:] {
		for _, pivot := range []float64{0, -1} {
			a := identity(n)
			a.Set(n-1, n-1, pivot)
			if err := Cholesky(t.Context(), nil, a); !errors.Is(err, ErrNotPositive) {
				t.Errorf("order %d, pivot %v: error %v", n, pivot, err)
			}
		}
	}
}

// fallible lists everything that returns an error.
var fallible = map[string]func(context.Context, Matrix) error{
	"Cholesky":         func(ctx context.Context, a Matrix) error { return Cholesky(ctx, nil, a) },
	"CholeskyInverse":  func(ctx context.Context, a Matrix) error { return CholeskyInverse(ctx, nil, a) },
	"CholeskySkipping": func(ctx context.Context, a Matrix) error { _, err := CholeskySkipping(ctx, nil, a, nil); return err },
	"PivotedCholesky":  func(ctx context.Context, a Matrix) error { _, err := PivotedCholesky(ctx, nil, a, 0); return err },
	"Eigenvalues":      func(ctx context.Context, a Matrix) error { _, err := Eigenvalues(ctx, nil, a); return err },
	"Eigen":            func(ctx context.Context, a Matrix) error { _, _, err := Eigen(ctx, nil, a); return err },
}

func TestEntriesThatAreNotFiniteAreErrors(t *testing.T) {
	for name, run := range fallible {
		for _, n := range []int{2, 30, 250} {
			for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
				for _, j := range []int{0, n - 1} {
					a := identity(n)
					a.Set(n-1, j, bad)
					if err := run(t.Context(), a); !errors.Is(err, ErrNotFinite) && !errors.Is(err, ErrNotPositive) {
						t.Errorf("%s of order %d with %v in column %d: error %v", name, n, bad, j, err)
					}
				}
			}
		}
	}
}

func TestCancellationAtAnyMomentIsReported(t *testing.T) {
	l := randomTriangle(rand.New(rand.NewPCG(1, 1)), 2*triangleOrder+17)
	a := New(l.Rows, l.Rows)
	Syrk(nil, NoTrans, 1, l, 0, a)
	for name, run := range fallible {
		whole := testcontext.Fuse{Context: t.Context(), Left: math.MaxInt}
		must(t, run(&whole, a.Clone()))
		checks := math.MaxInt - whole.Left
		for left := checks - 1; left >= 0; left -= 1 + (checks-left)/2 {
			if err := run(&testcontext.Fuse{Context: t.Context(), Left: left}, a.Clone()); !errors.Is(err, context.Canceled) {
				t.Errorf("%s, cancelled after %d of %d checks: error %v", name, left, checks, err)
			}
		}
	}
}

func TestPivotedCholeskyFindsTheRank(t *testing.T) {
	everyWay(t, func(t *testing.T, team *par.Team, rng *rand.Rand) {
		for _, s := range [][2]int{{0, 0}, {1, 1}, {5, 0}, {9, 1}, {30, 30}, {127, 65}, {170, 129}} {
			planted := random(rng, NoTrans, s[0], s[1])
			a := times(NoTrans, Trans, planted, planted)
			given := withUpper(a, math.NaN())
			f, err := PivotedCholesky(t.Context(), team, given, 1e-10)
			if err != nil || f.Cols != s[1] {
				t.Fatalf("order %d: rank %d with error %v, want %d", s[0], f.Cols, err, s[1])
			}
			requireClose(t, "F·Fᵀ", times(NoTrans, Trans, f, f), a, 1e-11)
			requireClose(t, "input", given, withUpper(a, math.NaN()), 0)
		}
	})
}

func TestOrthonormalRowsSpanTheRowSpace(t *testing.T) {
	everyWay(t, func(t *testing.T, team *par.Team, rng *rand.Rand) {
		for _, s := range [][3]int{{0, 4, 0}, {4, 0, 0}, {3, 5, 0}, {1, 1, 1}, {9, 4, 4}, {20, 50, 7}, {65, 1200, 65}, {129, 127, 63}} {
			a := times(NoTrans, NoTrans, random(rng, NoTrans, s[0], s[2]), random(rng, NoTrans, s[2], s[1]))
			q := a.Clone()
			for i := range q.Rows {
				rescale(q.Row(i), []float64{1, 1e-200, 1e200}[i%3])
			}
			if rank := OrthonormalRows(team, q); rank != s[2] {
				t.Fatalf("shape %v: rank %d", s, rank)
			}
			basis, rest := q.Slice(0, s[2], 0, s[1]), q.Slice(s[2], s[0], 0, s[1])
			requireClose(t, "Q·Qᵀ", times(NoTrans, Trans, basis, basis), identity(s[2]), 1e-14)
			requireClose(t, fmt.Sprint("span ", s), times(NoTrans, NoTrans, times(NoTrans, Trans, a, basis), basis), a, 1e-10)
			requireClose(t, "other rows", rest, New(rest.Rows, rest.Cols), 0)
		}
	})
}

func TestOrthonormalRowsOfAHilbertMatrix(t *testing.T) {
	a := New(100, 150)
	for i := range a.Rows {
		for j := range a.Cols {
			a.Set(i, j, 1/float64(i+j+1))
		}
	}
	q := a.Clone()
	q = q.Slice(0, OrthonormalRows(nil, q), 0, q.Cols)
	requireClose(t, "Q·Qᵀ", times(NoTrans, Trans, q, q), identity(q.Rows), 1e-14)
	requireClose(t, "span", times(NoTrans, NoTrans, times(NoTrans, Trans, a, q), q), a, 1e-11)
}
