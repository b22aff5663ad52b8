package sdpf

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/monitor"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/weight"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// gramSolver solves M·δ = d by preconditioned CG. It starts with the diagonal preconditioner, and
// goes over to a Cholesky factor if that fails.
type gramSolver struct {
	monitor *monitor.Monitor
	weight  *weight.Weight
	// diagonal is set if M is, so that the preconditioner is the solution.
	diagonal bool
	// alone allows a factor at any cost, since no other stage will follow.
	alone     bool
	stale     bool
	tooCostly bool

	residual, search, image, preconditioned, normal []float64
}

func newGramSolver(m *monitor.Monitor, w *weight.Weight, alone bool) *gramSolver {
	count := len(m.Problem.B)
	return &gramSolver{monitor: m, weight: w, diagonal: w.IsDiagonal(), alone: alone, stale: true,
		residual: vec.Aligned(count), search: vec.Aligned(count), image: vec.Aligned(count), preconditioned: vec.Aligned(count)}
}

// lift returns A*(δ)·R, within the faces, in the solver's own buffer.
func (s *gramSolver) lift(x, delta []float64) []float64 {
	s.normal = s.monitor.Problem.Space.Fit(s.normal)
	s.monitor.Problem.Equal().Multiply(s.normal, delta, x)
	s.monitor.Problem.Space.Restrict(s.normal)
	return s.normal
}

// solve finds δ with a relative residual below tol, and reports whether it did.
func (s *gramSolver) solve(ctx context.Context, delta, x, d []float64, tol float64) bool {
	if s.diagonal {
		s.weight.RefreshDiagonal(x)
		copy(delta, d)
		s.weight.Apply(delta)
		return true
	}
	for fresh := s.stale; ctx.Err() == nil; fresh = true {
		if fresh {
			before := s.weight.Factorisations
			err := s.weight.Refresh(ctx, x, factorShift)
			s.monitor.Account.Choleskys += s.weight.Factorisations - before
			if err != nil {
				return false
			}
		}
		iterations := s.iterate(delta, x, d, tol)
		s.stale = iterations >= slowCG
		switch {
		case iterations <= maxCG:
			return true
		case !fresh:
		case s.weight.Kind == weight.Exact || !s.adoptCholesky(ctx):
			return false
		}
	}
	return false
}

func (s *gramSolver) adoptCholesky(ctx context.Context) bool {
	s.monitor.Account.Degenerate = true
	product := 2 * s.monitor.Problem.Equal().PassWork()
	if s.alone {
		product = stage.Work(math.Inf(1))
	}
	s.tooCostly = !s.weight.ExactWithin(ctx, refreshProducts*product, applyProducts*product)
	if !s.tooCostly {
		s.weight.Kind = weight.Exact
	}
	return !s.tooCostly
}

// iterate runs PCG from zero and returns its count, which exceeds maxCG if it failed.
func (s *gramSolver) iterate(delta, x, d []float64, tol float64) int {
	clear(delta)
	copy(s.residual, d)
	target, previous := tol*vec.Norm(d), math.Inf(1)
	clear(s.search)
	for k := 0; k <= maxCG; k++ {
		if vec.Norm(s.residual) <= target {
			return k
		}
		copy(s.preconditioned, s.residual)
		s.weight.Apply(s.preconditioned)
		energy := vec.Dot(s.residual, s.preconditioned)
		vec.Combine(s.search, 1, s.preconditioned, energy/previous, s.search)
		s.monitor.Problem.Equal().Cross(s.image, x, s.lift(x, s.search))
		s.monitor.Account.InnerSteps++
		step := energy / vec.Dot(s.search, s.image)
		if !(step > 0 && step < math.Inf(1)) {
			break
		}
		vec.Axpy(step, s.search, delta)
		vec.Axpy(-step, s.image, s.residual)
		previous = energy
	}
	return maxCG + 1
}
