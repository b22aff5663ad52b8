package admm

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// stepKey names the step in a checkpoint.
const stepKey = "step"

// point returns x with the multipliers of z, after an evaluation with factors.
func (s *operator) point() *model.Solution {
	p, q, m := s.problem, s.equations, len(s.problem.RHS)
	rows := make([]float64, m+len(p.Lower))
	for i, y := range s.y {
		rows[q.source[i]] = y * q.scale[i]
	}
	normal := make([]float64, len(s.z)) // the multipliers of the bounds
	vec.Combine(normal, 1/s.step, s.z, -1/s.step, s.u)
	s.entries.addGradient(normal, s.z)
	for _, f := range q.fixing {
		rows[f.source], normal[f.coordinate] = normal[f.coordinate]/f.coefficient, 0
	}
	out := &model.Solution{Blocks: make([]model.Factor, len(p.Blocks)), Y: rows[:m:m], Inequality: rows[m:],
		Resume: &model.Resume{Stage: string(stage.ADMM), State: map[string]float64{stepKey: s.step}}}
	for k := range p.Blocks {
		if cone := s.cones.matrices[k]; cone != nil {
			out.Blocks[k] = cone.lastFactor()
			s.convert(k, out.Blocks[k], 1)
		} else {
			out.Blocks[k].Data = slices.Clone(s.of(k, s.x))
		}
		if p.Blocks[k].Bounded() {
			if out.Bound == nil {
				out.Bound = make([][]float64, len(p.Blocks))
			}
			out.Bound[k] = s.inFull(k, normal)
		}
	}
	return out
}

// convert multiplies a factor of block k by a power of its units.
func (l layout) convert(k int, f model.Factor, power float64) {
	for i := range l.blocks[k].N {
		if unit, row := l.unit(k, i), f.Matrix().Row(i); unit != 1 {
			vec.Scale(row, math.Pow(unit, power), row)
		}
	}
}

// inFull writes out block k of a vector.
func (l layout) inFull(k int, v []float64) []float64 {
	b := &l.blocks[k]
	full := make([]float64, b.Len())
	l.eachEntry(k, func(at, entry int, ratio float64) { full[entry] = v[at] / ratio })
	if b.Kind == model.Semidefinite {
		dense.View(b.N, b.N, b.N, full).MirrorLower()
	}
	return full
}

// begin sets the step and w = X − t·S. Without a start w is zero, so that the iterates have every
// symmetry of the problem, which leaves the acceleration fewer dimensions to learn.
func (s *operator) begin(start *model.Solution) {
	s.step = s.firstStep()
	if start == nil {
		return
	}
	slack := s.load(start)
	if ratio := vec.Norm(s.x) / vec.Norm(slack); usable(ratio) {
		s.step = ratio
	}
	if start.Resume != nil && usable(start.Resume.State[stepKey]) {
		s.step = start.Resume.State[stepKey]
	}
	vec.Combine(s.w, 1, s.x, -s.step, slack)
}

func usable(step float64) bool { return step > 1e-100 && step < 1e100 }

// firstStep is the size of the least z that meets the constraints, over that of the gradient at zero.
func (s *operator) firstStep() float64 {
	gradient := slices.Clone(s.cost)
	s.entries.addGradient(gradient, s.x)
	s.step = 1e-100 // the losses then count for nothing
	s.meetEquations(math.Inf(1))
	clear(s.y)
	size := vec.Norm(s.z)
	if size < 1e-50 {
		size = 1
	}
	if step := size / vec.Norm(gradient); usable(step) {
		return step
	}
	return 1
}

// load sets x and y to those of the point, and returns its S.
func (s *operator) load(point *model.Solution) []float64 {
	q, slack := s.equations, slices.Clone(s.cost)
	for k, f := range point.Blocks {
		if cone := s.cones.matrices[k]; cone != nil {
			f.Data = slices.Clone(f.Data)
			s.convert(k, f, -1)
			dense.Syrk(s.team, dense.NoTrans, 1, f.Matrix(), 0, cone.work)
			cone.pack(s.of(k, s.x), 0)
		} else {
			copy(s.of(k, s.x), f.Data)
		}
		if k < len(point.Bound) && point.Bound[k] != nil {
			s.eachEntry(k, func(at, entry int, ratio float64) { slack[at] -= ratio * point.Bound[k][entry] })
		}
	}
	s.entries.addGradient(slack, s.x)
	m := len(s.problem.RHS)
	rows := make([]float64, m+len(s.problem.Lower))
	copy(rows, point.Y)
	copy(rows[m:], point.Inequality)
	image := make([]float64, q.Rows())
	q.MulVec(image, s.x)
	for i, source := range q.source {
		s.y[i] = rows[source] / q.scale[i]
		if source >= m {
			s.x[s.variables()+source-m] = math.Sqrt2 * image[i]
		}
	}
	q.AddTransposed(slack, -1, s.y)
	for _, f := range q.fixing {
		slack[f.coordinate] -= rows[f.source] * f.coefficient
	}
	clear(slack[s.variables():]) // an inequality's coordinate is in no cone
	return slack
}
