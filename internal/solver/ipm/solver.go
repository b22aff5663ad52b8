package ipm

import (
	"context"
	"fmt"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/normal"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/psd"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/standard"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// point holds the slots of X and S, and the multipliers. The blocks hold the rest of X.
type point struct{ x, y, s []float64 }

func newPoint(f *standard.Form) point {
	return point{x: make([]float64, len(f.C)), y: make([]float64, len(f.B)), s: make([]float64, len(f.C))}
}

// direction is a change of the point, with the steps at which it leaves the cones.
type direction struct {
	point
	primal, dual float64
}

type solver struct {
	ctx     context.Context
	control stage.Control
	form    *standard.Form
	cones   *cones
	system  *normal.System

	point
	primalResidual []float64 // b − A·x
	dualResidual   []float64 // c − Aᵀy − s
	mu             float64
	reach          float64 // the size of the first X

	d, trial direction
	// reduce is the share of the residuals that a full step removes.
	reducePrimal, reduceDual float64
	shift                    float64 // of the Schur complement's diagonal
	refiner
	slots, rows []float64 // scratch

	gauge
	lastStep float64
	work     float64
	outcome  stage.Outcome
	log      string
}

func newSolver(ctx context.Context, control stage.Control, f *standard.Form, cones *cones, system *normal.System) *solver {
	return &solver{
		ctx: ctx, control: control, form: f, cones: cones, system: system,
		point: newPoint(f), d: direction{point: newPoint(f)}, trial: direction{point: newPoint(f)},
		primalResidual: make([]float64, len(f.B)), dualResidual: make([]float64, len(f.C)),
		slots: make([]float64, len(f.C)), rows: make([]float64, len(f.B)),
		gauge: newGauge(f), refiner: newRefiner(f), shift: T("SHIFT", 1e-15),
	}
}

func (s *solver) run() stage.Reason {
	s.start()
	for {
		s.measure()
		if T("V", 0) > 0 {
			fmt.Printf("%3d p %.8e d %.8e pf %.1e df %.1e gap %.1e xs %.1e err %.1e |x| %.1e |y| %.1e%s\n", s.outcome.Iterations, s.now.Fval, s.now.Dfval, s.now.Pfeas, s.now.Dfeas, s.now.Pdgap, s.relativeMu, s.now.Error(), vec.Norm(s.x), vec.Norm(s.y), s.log)
			s.log = ""
		}
		if reason := s.verdict(); reason != "" {
			return s.finish(reason)
		}
		if !s.iterate() {
			return s.finish(stage.Stalled)
		}
		s.outcome.Iterations++
	}
}

// iterate takes one predictor-corrector step, and reports whether it could.
func (s *solver) iterate() bool {
	if !s.factor() {
		return false
	}
	d := &s.d
	s.reducePrimal, s.reduceDual = 1, 1
	s.newton(standard.Aim{}, d, T("PSLACK", 10))
	s.limit(d, 1, T("PACC", 0.1))

	aim := standard.Aim{Centre: s.centring(d) * s.mu, SecondOrder: true}
	s.log += fmt.Sprintf(" aff %.2f %.2f sig %.1e", d.primal, d.dual, aim.Centre/s.mu)
	if k := T("RED", 0); k > 0 {
		s.reducePrimal = 1 - k*aim.Centre/s.mu
		s.reduceDual = s.reducePrimal
	}
	s.cones.remember(s.secondOrderWeight(d), d)
	s.newton(aim, d, 1)
	s.limit(d, 1.15, T("CACC", 0.02))
	s.correct(aim)

	fraction := T("G0", 0.9) + T("G1", 0.09)*min(1, d.primal, d.dual)
	return s.ctx.Err() == nil && s.advance(min(1, fraction*d.primal), min(1, fraction*d.dual))
}

func (s *solver) secondOrderWeight(d *direction) float64 {
	return min(1, math.Pow(T("SOK", 1)*math.Sqrt(min(1, d.primal)*min(1, d.dual)), T("SOE", 0)))
}

func (s *solver) limit(d *direction, most, accuracy float64) {
	d.primal, d.dual = s.cones.boundary(&s.point, d, most, accuracy)
}

// gapAfter is x·s after the given steps.
func (s *solver) gapAfter(d *direction, primal, dual float64) float64 {
	k := s.form.Free
	x, z, dx, dz := s.x[k:], s.s[k:], d.x[k:], d.s[k:]
	return vec.Dot(x, z) + primal*vec.Dot(dx, z) + dual*vec.Dot(x, dz) + primal*dual*vec.Dot(dx, dz)
}

// centring is Mehrotra's rule, with an exponent that falls to 1 when the predictor is short.
func (s *solver) centring(d *direction) float64 {
	ratio := s.gapAfter(d, d.primal, d.dual) / s.gapAfter(d, 0, 0)
	if !(ratio > 0) {
		return 0
	}
	step := min(d.primal, d.dual)
	return min(1, math.Pow(ratio, max(T("E0", 1), T("E1", 3)*step*step)))
}

// correct repeats the corrector with its own second-order term for as long as the steps grow.
func (s *solver) correct(aim standard.Aim) {
	swap := func() {
		s.d, s.trial = s.trial, s.d
		for _, b := range s.cones.blocks {
			b.SwapDirection()
		}
	}
	for range int(T("NC", 0)) {
		if min(s.d.primal, s.d.dual) >= 1 {
			break
		}
		before := min(1, s.d.primal) * min(1, s.d.dual)
		s.cones.remember(min(1, T("CW", 0)+math.Pow(before, T("CE", 0.5))), &s.d)
		swap()
		s.newton(aim, &s.d, 1)
		s.limit(&s.d, 1.15, T("CACC", 0.02))
		after := min(1, s.d.primal) * min(1, s.d.dual)
		if !(after > before) {
			swap()
		}
		s.log += fmt.Sprintf(" [%.2f>%.2f]", math.Sqrt(before), math.Sqrt(after))
		if !(after > 1.05*before) {
			break
		}
	}
}

// advance takes the steps, shortened if rounding or the estimates of them would leave the cones.
func (s *solver) advance(primal, dual float64) bool {
	d, vectors := &s.d, s.form.Vectors()
	if sum := vec.Dot(d.x, d.x) + vec.Dot(d.s, d.s) + vec.Dot(d.y, d.y); !(sum < math.Inf(1)) {
		return false
	}
	primal = backtrack(primal, func(step float64) bool {
		vec.Combine(s.slots[:vectors], 1, s.x, step, d.x)
		return s.cones.vectors.Inside(s.slots) && s.cones.all(func(b *psd.Block, w *psd.Worker) bool { return b.TryPrimal(w, step) })
	})
	dual = backtrack(dual, func(step float64) bool {
		vec.Combine(s.slots, 1, s.s, step, d.s)
		return s.cones.vectors.Inside(s.slots) && s.cones.all(func(b *psd.Block, w *psd.Worker) bool { return b.TryDual(w, own(b, s.slots)) })
	})
	s.log += fmt.Sprintf(" step %.3f %.3f", primal, dual)
	if !(primal >= 0 && dual >= 0) {
		return false
	}
	s.lastStep = min(primal, dual)
	vec.Axpy(primal, d.x[:vectors], s.x)
	s.cones.each(func(b *psd.Block, w *psd.Worker) { b.Advance(w, primal, own(b, s.x)) })
	copy(s.s[s.form.Free:], s.slots[s.form.Free:])
	vec.Axpy(dual, d.y, s.y)
	return true
}

// backtrack returns the first of some falling shares of the step that is accepted, or NaN.
func backtrack(step float64, accept func(step float64) bool) float64 {
	for _, share := range [...]float64{1, 0.9, 0.7, 0.4, 0.1, 0} {
		if accept(share * step) {
			if share < 1 && T("V", 0) > 0 {
				fmt.Println("backtrack", share)
			}
			return share * step
		}
	}
	return math.NaN()
}
