package sdpf

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/operator"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// sweeps minimises a sparse linear objective on the spheres by successive over-relaxation. With the other rows
// fixed, row i is best along −g, where g = Σ C_ij·R_j over j ≠ i. A sweep turns each row in place to that direction and
// about ω − 1 times as far again, which lowers f for any ω < 2. It costs one product with C, and needs no second array.
type sweeps struct {
	problem *lowrank.Problem
	account *stage.Account
	colouring
	relaxation

	x       []float64
	radial  []float64 // −⟨(C·R)_i,R_i⟩/‖R_i‖² for each row, when it was last measured
	value   float64   // f/2
	squares float64   // of the gradient's rows, each as the last pass found it

	turning   bool
	class     []batch // in progress
	spaces    []sweepSpace
	visitPart func(part int)
}

// sweepSpace holds a batch's rows R_i and the tangent parts t_i of their g, with g = t − a·R_i.
type sweepSpace struct {
	x, t      []float64
	a, xx, tt [batchRows]float64
}

// suitsSweeps reports whether a problem on the spheres has an objective that is linear and sparse.
func suitsSweeps(p *lowrank.Problem) bool {
	entries := 0.0
	for k := range p.Space.Blocks {
		entries += vec.Square(float64(p.Space.Blocks[k].N))
	}
	return p.Objective.Linear() && len(p.Objective.LowRank) == 0 && float64(2*len(p.Objective.Entries)) <= max(sweepFill*entries, fewEntries)
}

func newSweeps(p *lowrank.Problem, account *stage.Account) *sweeps {
	s := &sweeps{problem: p, account: account, colouring: newColouring(p), relaxation: relaxation{omega: firstOmega},
		radial: make([]float64, p.Space.MatrixRows), spaces: make([]sweepSpace, p.Space.Team.Size())}
	s.visitPart = s.visit
	return s
}

// Start implements minimizer.
func (s *sweeps) Start(x []float64, _ float64) bool {
	s.count = 0
	return math.Abs(s.valueAt(x)+s.squares) <= math.MaxFloat64
}

// valueAt retracts x, and makes it the point.
func (s *sweeps) valueAt(x []float64) float64 {
	s.x = x
	for k, b := range s.problem.Space.Blocks {
		retractRows(s.problem, operator.Segment{Block: k, Hi: b.N}, x, s.radial)
	}
	s.measure()
	return s.value
}

// Step implements minimizer.
func (s *sweeps) Step() bool {
	s.value += s.pass(true)
	s.account.Steps++
	s.adapt(s.squares)
	return s.squares > 0
}

func (s *sweeps) X() []float64          { return s.x }
func (s *sweeps) Value() float64        { return s.value }
func (s *sweeps) GradientNorm() float64 { return math.Sqrt(s.squares) }
func (s *sweeps) Release()              {}

func (s *sweeps) multipliers(y []float64) {
	s.measure()
	radialMultipliers(s.problem, y, s.radial)
}

// measure finds the radial parts, the value and the gradient's norm, and moves nothing.
func (s *sweeps) measure() {
	s.pass(false)
	s.value = -vec.Dot(s.radial, s.problem.Diagonal) / 2
}

// pass visits every row, and returns the change in the value.
func (s *sweeps) pass(turning bool) (change float64) {
	space := s.problem.Space
	s.turning, s.squares = turning, 0
	for _, s.class = range s.classes {
		s.team().Run(s.visitPart)
		for k := range s.class {
			change, s.squares = change+s.class[k].change, s.squares+s.class[k].squares
		}
	}
	space.Work += stage.CallWork + stage.Work(30*space.MatrixRows)*stage.IndexedFlop +
		stage.Work(space.Len)*(12+stage.Work(len(s.links.Index))/stage.Work(space.MatrixRows))*stage.StreamedFlop
	return change
}

// team is the one that shares the class in progress.
func (s *sweeps) team() *par.Team { return s.problem.Space.Team.If(len(s.class) >= threadedBatches) }

func (s *sweeps) visit(part int) {
	lo, hi := par.Span(len(s.class), part, s.team().Size())
	for k := lo; k < hi; k++ {
		run, w := &s.class[k], &s.spaces[part]
		b, members := &s.problem.Space.Blocks[run.block], s.order[run.lo:run.hi]
		run.change, run.squares = 0, s.split(w, b, members, run.lo)
		if s.turning {
			run.change = s.turn(w, b, members)
			continue
		}
		for at, i := range members {
			s.radial[b.FirstRow+int(i)] = w.a[at] - s.own[b.FirstRow+int(i)]
		}
	}
}

// split fills the space for the rows that begin at a place in the order, and returns Σ ‖t_i‖².
func (s *sweeps) split(w *sweepSpace, b *layout.Block, members []int32, first int) (squares float64) {
	count, width, r := len(members), b.Width, b.Rows(s.x)
	w.x, w.t = vec.Resize(w.x, count*width), vec.Resize(w.t, count*width)
	rows.Multiply(w.t, r, width, rows.Pattern{Ptr: s.links.Ptr[first:], Index: s.links.Index}, s.links.Values, 0, count)
	for at, i := range members {
		copy(w.x[at*width:][:width], r[int(i)*width:])
	}
	a := w.a[:count]
	rows.Dots(a, w.t, w.x, width)
	rows.Dots(w.xx[:count], w.x, w.x, width)
	for at := range a {
		a[at] /= -w.xx[at]
	}
	rows.AddScaled(w.t, w.t, a, w.x, width)
	rows.Dots(w.tt[:count], w.t, w.t, width)
	for _, tt := range w.tt[:count] {
		squares += tt
	}
	return squares
}

// turn moves each row along −ω·g + (1 − ω)·‖g‖/‖R_i‖·R_i, at its given length, and returns the change in the value.
func (s *sweeps) turn(w *sweepSpace, b *layout.Block, members []int32) (change float64) {
	omega, width, r, diagonal := s.omega, b.Width, b.Rows(s.x), s.problem.Diagonal[b.FirstRow:]
	ofX, ofT := w.a[:len(members)], w.tt[:len(members)] // each takes the place of what it is made from
	for at, i := range members {
		a, xx, tt := w.a[at], w.xx[at], w.tt[at]
		along := omega*a + (1-omega)*math.Sqrt(a*a+tt/xx)
		length := along*along*xx + omega*omega*tt
		if length == 0 { // nothing pulls on this row
			ofX[at] = 1
			continue
		}
		scale := math.Sqrt(diagonal[i] / length)
		ofX[at], ofT[at] = along*scale, -omega*scale
		change += a*xx*(1-ofX[at]) + ofT[at]*tt
	}
	rows.Scale(w.x, ofX, w.x, width)
	rows.AddScaled(w.x, w.x, ofT, w.t, width)
	for at, i := range members {
		copy(r[int(i)*width:][:width], w.x[at*width:])
	}
	return change
}
