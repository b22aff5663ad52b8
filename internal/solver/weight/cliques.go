package weight

import (
	"context"
	"math"
	"sort"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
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
	slots    rows.Pattern
	share    []float64 // of each constraint in each of its cliques, as a square root
	ones     []float64
	start    []int // of each clique's inverse, whose rows are padded
	inverses []float32
	in, out  [2][]float64 // by slot

	operands             [2][]float64
	spreadPart, joinPart func(part int)
}

func newCliqueInverse(j *jacobian) *cliqueInverse {
	c := &cliqueInverse{jacobian: j, slots: j.slotsByConstraint(), share: make([]float64, len(j.problem.B)),
		ones: make([]float64, len(j.constraint)), start: make([]int, j.rowCount()+1)}
	for i := range c.share {
		c.share[i] = 1 / math.Sqrt(float64(max(1, c.slots.Ptr[i+1]-c.slots.Ptr[i])))
	}
	for slot := range c.ones {
		c.ones[slot] = 1
	}
	for row := range j.rowCount() {
		t := len(j.clique(row))
		c.start[row+1] = c.start[row] + t*t
	}
	c.inverses = make([]float32, c.start[j.rowCount()])
	for k := range c.in {
		c.in[k], c.out[k] = make([]float64, len(j.constraint)), make([]float64, len(j.constraint))
	}
	c.spreadPart, c.joinPart = c.spread, c.join
	return c
}

// factor inverts the cliques of M + shift·I, given the diagonal of M.
func (c *cliqueInverse) factor(ctx context.Context, diagonal []float64, shift float64) {
	scratch := make([][]float64, c.problem.Team.Size())
	relative := factored.Knob("cshift", cliqueShift)
	c.eachRow(func(row, part int) {
		members := c.clique(row)
		t := len(members)
		if len(scratch[part]) < t*t {
			scratch[part] = make([]float64, t*t)
		}
		m := dense.View(t, t, t, scratch[part])
		dense.Syrk(nil, dense.NoTrans, c.scale(row), c.vectors(row, part), 0, m)
		for a, i := range members {
			m.Set(a, a, diagonal[i]*(1+relative)+shift)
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
				inverse[a*t+b] = float32(value * (c.share[i] * c.share[members[b]]))
			}
		}
	})
	c.problem.Work += 4 * c.assemblyWork()
}

func (c *cliqueInverse) applyWork() stage.Work {
	return cliqueWork(c.pairs) + stage.Work(8*len(c.constraint))*stage.IndexedFlop
}

func (c *cliqueInverse) Solve(x []float64) { c.SolvePair(x, nil) }

func (c *cliqueInverse) SolvePair(x, y []float64) {
	c.operands = [2][]float64{x, y}
	c.problem.Team.Run(c.spreadPart)
	c.problem.Team.Run(c.joinPart)
}

func (c *cliqueInverse) spread(part int) {
	cost := func(row int) int { return c.start[row] + 16*int(c.rowStart[row]) }
	lo, hi := par.Span(cost(c.rowCount()), part, c.problem.Team.Size())
	for row := sort.Search(c.rowCount(), func(row int) bool { return cost(row) >= lo }); cost(row) < hi; row++ {
		members, first := c.clique(row), c.rowStart[row]
		for k, x := range c.operands {
			if x == nil || len(members) == 0 {
				continue
			}
			in, out := c.in[k][first:][:len(members)], c.out[k][first:][:len(members)]
			for a, i := range members {
				in[a], out[a] = x[i], 0
			}
			vec.AddMixed(out, in, c.inverses[c.start[row]:], len(members))
		}
	}
}

func (c *cliqueInverse) join(part int) {
	lo, hi := par.Span(len(c.share), part, c.problem.Team.Size())
	for k, x := range c.operands {
		if x != nil {
			rows.MulVec(x, c.slots, c.ones, c.out[k], lo, hi)
		}
	}
}
