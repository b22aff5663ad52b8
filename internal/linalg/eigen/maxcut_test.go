package eigen

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

// slack is the dual slack A − Diag(λ) of a max-cut relaxation at a factor with unit rows. The
// diagonal entry comes first in each row of the pattern.
type slack struct {
	pattern rows.Pattern
	values  []float64
	factor  dense.Matrix
}

// newSlack joins each vertex i to neighbours(i) by edges of weight ±1.
func newSlack(n, rank int, neighbours func(i int, rng *rand.Rand) []int) *slack {
	rng := rand.New(rand.NewPCG(3, 3))
	index, weights := make([][]int32, n), make([][]float64, n)
	for i := range n {
		for _, j := range neighbours(i, rng) {
			if w := float64(2*rng.IntN(2) - 1); i != j {
				index[i], weights[i] = append(index[i], int32(j)), append(weights[i], w)
				index[j], weights[j] = append(index[j], int32(i)), append(weights[j], w)
			}
		}
	}
	s := &slack{pattern: rows.Pattern{Ptr: []int32{0}}, factor: blocks{n: n}.newBlock(rank)}
	for i := range n {
		s.pattern.Index = append(append(s.pattern.Index, int32(i)), index[i]...)
		s.values = append(append(s.values, 0), weights[i]...)
		s.pattern.Ptr = append(s.pattern.Ptr, int32(len(s.values)))
	}
	(&search{random: rng}).randomise(s.factor)
	return s
}

func torus(side, rank int) *slack {
	return newSlack(side*side, rank, func(i int, _ *rand.Rand) []int {
		return []int{i - i%side + (i+1)%side, (i + side) % (side * side)}
	})
}

func randomGraph(n, rank int) *slack {
	return newSlack(n, rank, func(_ int, rng *rand.Rand) []int { return []int{rng.IntN(n), rng.IntN(n), rng.IntN(n)} })
}

func (s *slack) Order() int { return s.factor.Rows }

func (s *slack) Apply(dst, src dense.Matrix) {
	rows.Multiply(dst.Data, src.Data, src.Stride, s.pattern, s.values, 0, src.Rows)
}

// descend minimises over one row of the factor at a time, and returns a basis of its columns.
func (s *slack) descend(sweeps int) dense.Matrix {
	b := blocks{n: s.Order()}
	pull := b.newBlock(s.factor.Cols)
	for range sweeps {
		for i := range b.n {
			diagonal := &s.values[s.pattern.Ptr[i]]
			*diagonal = 0
			rows.Multiply(pull.Data, s.factor.Data, pull.Stride, s.pattern, s.values, i, i+1)
			*diagonal = vec.Norm(pull.Row(i))
			if *diagonal > 0 {
				vec.Scale(s.factor.Row(i), -1 / *diagonal, pull.Row(i))
			}
		}
	}
	basis := search{blocks: b, width: s.factor.Cols, current: s.factor.Clone(), previous: pull}
	whitener, _ := basis.condition()
	b.transform(whitener, basis.current)
	return basis.current
}

// TestMaxCutSlack follows a descent with one solver, as the low-rank stages do.
func TestMaxCutSlack(t *testing.T) {
	for name, op := range map[string]*slack{"torus": torus(20, 8), "random": randomGraph(400, 8)} {
		var s Solver
		for _, sweeps := range []int{10, 40, 200} {
			t.Run(fmt.Sprint(name, sweeps), func(t *testing.T) {
				req := Request{Count: 4, Tol: 1e-6, Deflate: op.descend(sweeps)}
				exact := search{Request: req, blocks: blocks{n: op.Order()}, op: op, width: 8}
				if err := exact.diagonalise(t.Context()); err != nil {
					t.Fatal(err)
				}
				res, err := s.Lowest(t.Context(), nil, op, req)
				if err != nil {
					t.Fatal(err)
				}
				checkValues(t, res, exact.values, req.Tol)
			})
		}
	}
}

func BenchmarkLowest(b *testing.B) {
	for _, side := range []int{30, 100} {
		for _, name := range []string{"torus", "random"} {
			op := randomGraph(side*side, 16)
			if name == "torus" {
				op = torus(side, 16)
			}
			q := op.descend(300)
			for _, rough := range []bool{false, true} {
				b.Run(fmt.Sprintf("%s/n=%d/rough=%v", name, side*side, rough), func(b *testing.B) {
					for b.Loop() {
						res, err := new(Solver).Lowest(b.Context(), nil, op, Request{Count: 8, Tol: 1e-6, Deflate: q, Rough: rough})
						if err != nil {
							b.Fatal(err)
						}
						b.ReportMetric(float64(res.Applies), "products")
					}
				})
			}
		}
	}
}
