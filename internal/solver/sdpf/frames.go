package sdpf

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// frames is the manifold of fixed diagonal blocks, such as identities: the rows of R in each group are
// orthogonal and have given lengths. The retraction is Gram and Schmidt's process on each group.
type frames struct {
	problem  *lowrank.Problem
	gradient *objectiveGradient
	x        []float64 // the last point evaluated
	// normal holds the symmetric Λ with G = S·R + Λ·R, a row of the widest group's size for each row of R.
	normal, scratch []float64
}

func newFrames(p *lowrank.Problem) *frames {
	size := p.Space.MatrixRows * lowrank.WidestGroup
	return &frames{problem: p, gradient: newObjectiveGradient(p), normal: make([]float64, size), scratch: make([]float64, size)}
}

// eachGroup visits the rows [first, end) of all blocks that form a group, with the place of the first in a point.
func (f *frames) eachGroup(visit func(first, end, offset, width int)) {
	p, s := f.problem, f.problem.Space
	team := s.Crew()
	team.Run(func(part int) {
		for k := range s.Blocks {
			b := &s.Blocks[k]
			for i, last := par.Span(b.N, part, team.Size()); i < last; i++ {
				if first := b.FirstRow + i; int(p.Group[first]) == first {
					end := first + 1
					for end < s.MatrixRows && int(p.Group[end]) == first {
						end++
					}
					visit(first, end, b.Offset+i*b.Width, b.Width)
				}
			}
		}
	})
	s.Work += stage.Work(s.Len)*12*stage.StreamedFlop + stage.Work(s.MatrixRows)*40*stage.IndexedFlop
}

// Evaluate implements lbfgs.Function.
func (f *frames) Evaluate(x, g []float64) float64 {
	f.x = x
	f.eachGroup(f.retract)
	value := f.gradient.evaluate(x, g)
	f.project(g, f.normal)
	return value / 2
}

func (f *frames) retract(first, end, offset, width int) {
	squares := f.problem.Diagonal[first:end]
	for a, squared := range squares {
		row, length, before := f.x[offset+a*width:][:width], 0.0, 0.0
		for axis := 0; length <= inSpan*before && axis <= len(squares); axis++ {
			if axis > 0 { // the row lay in the span of the others, so any other direction will do
				clear(row)
				row[axis-1] = 1
			}
			before = dot(row, row)
			for b := range a {
				other := f.x[offset+b*width:][:width]
				axpy(-dot(row, other)/squares[b], other, row)
			}
			length = dot(row, row)
		}
		vec.Scale(row, math.Sqrt(squared/length), row)
	}
}

// project takes Λ·R from d, where (‖R_a‖² + ‖R_b‖²)·Λ_ab = ⟨D_a,R_b⟩ + ⟨D_b,R_a⟩.
func (f *frames) project(d, normal []float64) {
	f.eachGroup(func(first, end, offset, width int) {
		squares, lambda := f.problem.Diagonal[first:end], normal[first*lowrank.WidestGroup:]
		row := func(v []float64, a int) []float64 { return v[offset+a*width:][:width] }
		for a := range squares {
			for b := range a + 1 {
				value := (dot(row(d, a), row(f.x, b)) + dot(row(d, b), row(f.x, a))) / (squares[a] + squares[b])
				lambda[a*lowrank.WidestGroup+b], lambda[b*lowrank.WidestGroup+a] = value, value
			}
		}
		for a := range squares {
			for b := range squares {
				axpy(-lambda[a*lowrank.WidestGroup+b], row(f.x, b), row(d, a))
			}
		}
	})
}

func (f *frames) multipliers(y []float64) {
	for _, e := range f.problem.Equalities.Entries {
		y[e.Row] = f.normal[int(e.I)*lowrank.WidestGroup+int(e.J-f.problem.Group[e.I])] / e.Value
	}
}

func (f *frames) tangent(d []float64) { f.project(d, f.scratch) }

// dot and axpy are inlined, since the rows are too short to repay a call to a kernel.
func dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

func axpy(a float64, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += a * v
	}
}
