package sdpf

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/operator"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// spheres is the manifold of a fixed diagonal: each row of R has a given length. The retraction
// rescales the rows and the projection removes each row's radial part. With a linear objective the
// projection follows the product C·R segment by segment, while that is in cache.
type spheres struct {
	problem  *lowrank.Problem
	gradient *objectiveGradient
	radial   []float64 // −⟨G_i,R_i⟩/‖R_i‖² for each row
	along    []float64 // the same for a direction
	inverse  []float64 // −1/‖R_i‖²

	x, g        []float64
	retractPart func(part int)
	projectRows func(seg operator.Segment)
}

func newSpheres(p *lowrank.Problem) *spheres {
	s := &spheres{problem: p, gradient: newObjectiveGradient(p), radial: make([]float64, p.Space.MatrixRows),
		along: make([]float64, p.Space.MatrixRows), inverse: make([]float64, p.Space.MatrixRows)}
	for i, squared := range p.Diagonal {
		s.inverse[i] = -1 / squared
	}
	s.retractPart, s.projectRows = s.retract, s.project
	return s
}

// Evaluate implements lbfgs.Function.
func (s *spheres) Evaluate(x, g []float64) float64 {
	p, op := s.problem, s.problem.ObjectiveMap()
	s.x, s.g = x, g
	defer func() { s.g = nil }()
	if len(op.Shares()) == 1 {
		s.retract(0)
	} else {
		p.Space.Team.Run(s.retractPart)
	}
	p.Space.Work += stage.Work(8*p.Space.Len) * stage.StreamedFlop
	if !p.Objective.Linear() {
		value := s.gradient.evaluate(x, g)
		for k, b := range p.Space.Blocks {
			s.project(operator.Segment{Block: k, Hi: b.N})
		}
		return value / 2
	}
	op.MultiplyThen(g, nil, x, s.projectRows)
	return -vec.Dot(s.radial, p.Diagonal) / 2 // ⟨G,R⟩
}

func (s *spheres) retract(part int) {
	for _, seg := range s.problem.ObjectiveMap().Shares()[part] {
		retractRows(s.problem, seg, s.x, s.radial)
	}
}

// retractRows gives a segment's rows their lengths. Scratch has a place for each row of R.
func retractRows(p *lowrank.Problem, seg operator.Segment, x, scratch []float64) {
	b := &p.Space.Blocks[seg.Block]
	r, scale := b.Rows(x)[seg.Lo*b.Width:seg.Hi*b.Width], scratch[b.FirstRow+seg.Lo:b.FirstRow+seg.Hi]
	rows.Dots(scale, r, r, b.Width)
	for i, squared := range p.Diagonal[b.FirstRow+seg.Lo:][:len(scale)] {
		if scale[i] == 0 { // any direction will do
			r[i*b.Width], scale[i] = 1, 1
		}
		scale[i] = math.Sqrt(squared / scale[i])
	}
	rows.Scale(r, scale, r, b.Width)
}

func (s *spheres) project(seg operator.Segment) {
	b := &s.problem.Space.Blocks[seg.Block]
	lo, hi := seg.Lo*b.Width, seg.Hi*b.Width
	r, g, radial := b.Rows(s.x)[lo:hi], b.Rows(s.g)[lo:hi], s.radial[b.FirstRow+seg.Lo:b.FirstRow+seg.Hi]
	rows.Dots(radial, g, r, b.Width)
	vec.Mul(radial, radial, s.inverse[b.FirstRow+seg.Lo:][:len(radial)])
	rows.AddScaled(g, g, radial, r, b.Width)
}

func (s *spheres) multipliers(y []float64) { radialMultipliers(s.problem, y, s.radial) }

func radialMultipliers(p *lowrank.Problem, y, radial []float64) {
	for _, e := range p.Equalities.Entries {
		y[e.Row] = -radial[e.I] / e.Value
	}
}

func (s *spheres) tangent(d []float64) {
	for k := range s.problem.Space.Blocks {
		b := &s.problem.Space.Blocks[k]
		along := s.along[b.FirstRow : b.FirstRow+b.N]
		rows.Dots(along, b.Rows(d), b.Rows(s.x), b.Width)
		vec.Mul(along, along, s.inverse[b.FirstRow:][:b.N])
		rows.AddScaled(b.Rows(d), b.Rows(d), along, b.Rows(s.x), b.Width)
	}
}
