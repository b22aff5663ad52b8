package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

func checkProduct(t *testing.T, team *par.Team, rng *rand.Rand, opA, opB Op, m, n, k int) {
	t.Helper()
	a, b := random(rng, opA, m, k), random(rng, opB, k, n)
	exact := times(opA, opB, a, b)
	for _, lower := range []bool{false, true} {
		alpha, beta := []float64{1, -1, 0.7}[rng.IntN(3)], []float64{0, 1, -0.3}[rng.IntN(3)]
		c := random(rng, NoTrans, m, n)
		want := c.Clone()
		for i := range m {
			for j := 0; j < n && (!lower || j <= i); j++ {
				want.Set(i, j, alpha*exact.At(i, j)+beta*c.At(i, j))
				if beta == 0 {
					c.Set(i, j, math.NaN())
				}
			}
		}
		if lower {
			GemmLower(team, opA, opB, alpha, a, b, beta, c)
		} else {
			Gemm(team, opA, opB, alpha, a, b, beta, c)
		}
		requireClose(t, fmt.Sprint("transposed ", opA, opB, ", lower ", lower, ", depth ", k), c, want, 2e-15*float64(k+1))
		requireFence(t, c)
	}
}

func TestProductsOfEverySmallShape(t *testing.T) {
	everyWay(t, func(t *testing.T, team *par.Team, rng *rand.Rand) {
		for m := range 19 {
			for n := range 27 {
				checkProduct(t, team, rng, ops[rng.IntN(2)], ops[rng.IntN(2)], m, n, rng.IntN(12))
			}
		}
	})
}

func TestProductsAtBlockEdges(t *testing.T) {
	shapes := [][3]int{
		{63, 65, 127}, {129, 127, 65}, {65, 63, 129}, {121, 241, 33}, {25, 70, 257}, {523, 490, 5}, {9, 13, 3001},
		{3001, 9, 13}, {3, 700, 150}, {1, 300, 200}, {300, 1, 200}, {1, 9, 5000}, {9, 1, 5000}, {1, 1, 70},
	}
	everyWay(t, func(t *testing.T, team *par.Team, rng *rand.Rand) {
		for _, s := range shapes {
			for _, opA := range ops {
				for _, opB := range ops {
					checkProduct(t, team, rng, opA, opB, s[0], s[1], s[2])
				}
			}
		}
	})
}

func TestSyrkAndGemv(t *testing.T) {
	everyWay(t, func(t *testing.T, team *par.Team, rng *rand.Rand) {
		for _, s := range [][2]int{{0, 3}, {3, 0}, {5, 7}, {63, 129}, {127, 265}} {
			for _, op := range ops {
				a, x, y := random(rng, op, s[0], s[1]), randomVector(rng, s[1]), randomVector(rng, s[0])
				c := withUpper(New(s[0], s[0]), 7)
				Syrk(team, op, 1, a, 0, c)
				requireClose(t, "Syrk", c, withUpper(times(op, !op, a, a), 7), 1e-12)

				want := times(op, NoTrans, a, column(x))
				for i := range y {
					want.Data[i] = 2*want.Data[i] - y[i]
				}
				Gemv(team, op, 2, a, x, -1, y)
				requireClose(t, "Gemv", column(y), want, 1e-12)
			}
		}
	})
}

func TestConcurrentProductsGiveTheSameDigits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	team := par.NewTeam(3)
	defer team.Close()
	a, want := random(rng, NoTrans, 150, 300), New(150, 150)
	Gemm(team, NoTrans, Trans, 1, a, a, 0, want)
	results := make([]Matrix, 6)
	var callers sync.WaitGroup
	for k := range results {
		callers.Go(func() {
			results[k] = New(150, 150)
			Gemm(team, NoTrans, Trans, 1, a, a, 0, results[k])
		})
	}
	callers.Wait()
	for _, got := range results {
		requireClose(t, "concurrent product", got, want, 0)
	}
}

func TestBadShapesPanicBeforeAnyKernelRuns(t *testing.T) {
	for name, a := range map[string]Matrix{"depth": New(4, 5), "data": {4, 4, 4, make([]float64, 15)}} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			Gemm(nil, NoTrans, NoTrans, 1, a, New(4, 4), 0, New(4, 4))
		})
	}
}
