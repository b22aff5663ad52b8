package dense

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// The benchmarks use as many threads as go test's -cpu flag gives.

var benchOrders = []int{3, 10, 30, 100, 400, 2000}

func benchMatrix(op Op, rows, cols int) Matrix {
	return random(rand.New(rand.NewPCG(1, 2)), op, rows, cols).Clone()
}

func benchTeam(b *testing.B) *par.Team {
	team := par.NewTeam(0)
	b.Cleanup(team.Close)
	b.ReportAllocs()
	return team
}

func reportFlops(b *testing.B, flops int) {
	b.ReportMetric(float64(flops)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
}

func benchProduct(b *testing.B, opA, opB Op, m, n, k int) {
	team, x, y, z := benchTeam(b), benchMatrix(opA, m, k), benchMatrix(opB, k, n), New(m, n)
	for b.Loop() {
		Gemm(team, opA, opB, 1, x, y, 0, z)
	}
	reportFlops(b, 2*m*n*k)
}

func BenchmarkGemm(b *testing.B) {
	for _, n := range benchOrders {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) { benchProduct(b, NoTrans, NoTrans, n, n, n) })
	}
	b.Run("n=2000-gonum", func(b *testing.B) {
		const n = 2000
		x, y, z := benchMatrix(NoTrans, n, n), benchMatrix(NoTrans, n, n), New(n, n)
		for b.Loop() {
			gonum.Implementation{}.Dgemm(blas.NoTrans, blas.NoTrans, n, n, n, 1, x.Data, n, y.Data, n, 0, z.Data, n)
		}
		reportFlops(b, 2*n*n*n)
	})
}

func BenchmarkTall(b *testing.B) {
	const tall, square = 20000, 2000
	for _, r := range []int{8, 32, 200} {
		b.Run(fmt.Sprint("RtR/r=", r), func(b *testing.B) { benchProduct(b, Trans, NoTrans, r, r, tall) })
		b.Run(fmt.Sprint("RQ/r=", r), func(b *testing.B) { benchProduct(b, NoTrans, NoTrans, tall, r, r) })
		b.Run(fmt.Sprint("xR/r=", r), func(b *testing.B) { benchProduct(b, NoTrans, NoTrans, 1, r, tall) })
		b.Run(fmt.Sprint("RRt/r=", r), func(b *testing.B) { benchProduct(b, NoTrans, Trans, square, square, r) })
		b.Run(fmt.Sprint("SR/r=", r), func(b *testing.B) { benchProduct(b, NoTrans, NoTrans, square, r, square) })
	}
}

// benchDefinite times an operation on a fresh copy of a positive definite matrix, copy included.
func benchDefinite(b *testing.B, run func(team *par.Team, a Matrix) error) {
	for _, n := range benchOrders {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			team, original, a := benchTeam(b), benchMatrix(NoTrans, n, n), New(n, n)
			for i := range n {
				original.Set(i, i, float64(n))
			}
			for b.Loop() {
				a.copyLower(original)
				if err := run(team, a); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkCholesky(b *testing.B) {
	benchDefinite(b, func(team *par.Team, a Matrix) error { return Cholesky(b.Context(), team, a) })
}

func BenchmarkCholeskyInverse(b *testing.B) {
	benchDefinite(b, func(team *par.Team, a Matrix) error { return CholeskyInverse(b.Context(), team, a) })
}

func BenchmarkEigen(b *testing.B) {
	benchDefinite(b, func(team *par.Team, a Matrix) error {
		_, _, err := Eigen(b.Context(), team, a)
		return err
	})
}

func BenchmarkEigenvalues(b *testing.B) {
	benchDefinite(b, func(team *par.Team, a Matrix) error {
		_, err := Eigenvalues(b.Context(), team, a)
		return err
	})
}
