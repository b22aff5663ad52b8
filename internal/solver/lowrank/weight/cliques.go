package weight

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// cliqueShift is added to the diagonal of each clique's matrix, relatively, so that its inverse stays
// positive definite in single precision.
const cliqueShift = 1e-4

// cliqueInverse is an additive Schwarz approximation of M⁻¹ that never forms M. For each row of R it
// inverts the submatrix of the constraints that meet there, V_k·V_kᵀ with the diagonal of M, and it
// averages the results. It is applied by small dense products, in parallel.
type cliqueInverse struct {
	*jacobian
	share    []float64 // of each constraint in each of its cliques, as a square root
	start    []int     // of each clique's inverse, whose rows are padded to whole vectors
	inverses []float32
	outStart []int        // of each clique's padded result
	places   rows.Pattern // each constraint's places among the results
	ones     []float64
	in, out  []float64

	operand              []float64
	spreadPart, joinPart func(part int)
}

func newCliqueInverse(j *jacobian) *cliqueInverse {
	n := j.rowCount()
	c := &cliqueInverse{jacobian: j, places: j.slotsByConstraint(), share: make([]float64, len(j.problem.B)),
		ones: slices.Repeat([]float64{1}, len(j.constraint)), start: make([]int, n+1), outStart: make([]int, n+1)}
	for i := range c.share {
		c.share[i] = 1 / math.Sqrt(float64(max(1, c.places.Ptr[i+1]-c.places.Ptr[i])))
	}
	place := make([]int32, 0, len(j.constraint))
	for row := range n {
		t := len(j.clique(row))
		c.start[row+1], c.outStart[row+1] = c.start[row]+t*vec.Padded(t), c.outStart[row]+vec.Padded(t)
		for a := range t {
			place = append(place, int32(c.outStart[row]+a))
		}
	}
	for k, slot := range c.places.Index {
		c.places.Index[k] = place[slot]
	}
	c.inverses, c.in, c.out = make([]float32, c.start[n]), make([]float64, len(j.constraint)), vec.Aligned(c.outStart[n])
	c.spreadPart, c.joinPart = c.spread, c.join
	return c
}

// factor inverts the cliques of M + shift·I, given the diagonal of M.
func (c *cliqueInverse) factor(ctx context.Context, diagonal []float64, shift float64) {
	scratch := make([][]float64, c.problem.Space.Team.Size())
	c.eachRow(func(row, part int) {
		members := c.clique(row)
		t := len(members)
		if len(scratch[part]) < t*t {
			scratch[part] = make([]float64, t*t)
		}
		m := dense.View(t, t, t, scratch[part])
		dense.Syrk(nil, dense.NoTrans, 1, c.vectors(row, part), 0, m)
		for a, i := range members {
			m.Set(a, a, diagonal[i]*(1+cliqueShift)+shift)
		}
		if dense.Cholesky(ctx, nil, m) != nil || dense.CholeskyInverse(ctx, nil, m) != nil {
			m.Zero()
			for a, i := range members {
				m.Set(a, a, 1/(diagonal[i]+shift))
			}
		}
		inverse := c.inverses[c.start[row]:]
		for a, i := range members {
			for b, value := range m.Row(a) {
				inverse[a*vec.Padded(t)+b] = float32(value * (c.share[i] * c.share[members[b]]))
			}
		}
	})
	c.problem.Space.Work += 4 * c.assemblyWork()
}

func (c *cliqueInverse) applyWork() stage.Work {
	return cliqueWork(c.pairs) + stage.Work(8*len(c.constraint))*stage.IndexedFlop
}

func (c *cliqueInverse) Solve(x []float64) {
	c.operand = x
	c.problem.Space.Team.Run(c.spreadPart)
	c.problem.Space.Team.Run(c.joinPart)
}

func (c *cliqueInverse) SolvePair(x, y []float64) {
	c.Solve(x)
	c.Solve(y)
}

func (c *cliqueInverse) spread(part int) {
	cost := func(row int) int { return c.start[row] + 16*c.outStart[row] }
	lo, hi := par.Span(cost(c.rowCount()), part, c.problem.Space.Team.Size())
	for row := sort.Search(c.rowCount(), func(row int) bool { return cost(row) >= lo }); cost(row) < hi; row++ {
		members := c.clique(row)
		in, out := c.in[c.rowStart[row]:][:len(members)], c.out[c.outStart[row]:c.outStart[row+1]]
		for a, i := range members {
			in[a] = c.operand[i]
		}
		clear(out)
		vec.AddMixed(out, in, c.inverses[c.start[row]:], len(out))
	}
}

func (c *cliqueInverse) join(part int) {
	lo, hi := par.Span(len(c.share), part, c.problem.Space.Team.Size())
	rows.MulVec(c.operand, c.places, c.ones, c.out, lo, hi)
}
