package presolve

import (
	"context"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/units"
)

// Reduction is a presolved problem with the ways to and from it.
type Reduction struct {
	// OriginalUnits are those of the problem before presolve, if a pass needed them.
	OriginalUnits *units.Units
	// Problem may have no rows, or no blocks. Objective relates its optimum to the original one.
	Problem *model.Problem
	Notes   []string // what was found and done, a phrase each

	// Status is empty unless presolve found Problem infeasible. Then Ray is the certificate for it.
	Status model.Status
	Ray    *model.Solution

	// OnFace is the problem as it was once exact faces had been removed, or nil if there were none. No rounding
	// lies between it and the original, so an answer to it stands even if its multipliers cannot be lifted.
	OnFace    *model.Problem
	faceSteps int // how many steps lead to it

	// Tied says that the pass Ties acted. Its way back may fail on a ray, or after a later face.
	Tied bool

	far   *farStep
	steps []step
}

// A step maps solutions between the problems before and after it. It does not change its argument,
// but its result may share slices with it.
type step interface {
	// restore is told what the solution is for the problem after the step.
	restore(ctx context.Context, sol *model.Solution, kind solutionKind) *model.Solution
	reduce(sol *model.Solution) *model.Solution
}

// A step that changes the objective says how: f = slope·(f after the step) + offset. With a negative slope
// it has changed the problem's side, so that its way back exchanges primal and dual.
type objectiveStep interface {
	objective() (slope, offset float64)
}

// solutionKind is what travels back through the steps.
type solutionKind int

const (
	point       solutionKind = iota
	multipliers              // a certificate of primal infeasibility
	direction                // a certificate of dual infeasibility
	unlifted                 // a point whose multipliers need only be right on the face
)

var kindOf = map[model.Status]solutionKind{model.PrimalInfeasible: multipliers, model.DualInfeasible: direction}

// Answer is a point, or with a status a certificate of it.
type Answer struct {
	Status   model.Status
	Solution *model.Solution
}

// back takes an answer through the steps in reverse.
func back(ctx context.Context, steps []step, a Answer, pointKind solutionKind) Answer {
	for _, s := range slices.Backward(steps) {
		kind := pointKind
		if a.Status != "" {
			kind = kindOf[a.Status]
		}
		a.Solution = s.restore(ctx, a.Solution, kind)
		if slope, _ := objectiveOf(s); slope < 0 {
			a.Status = a.Status.Opposite()
		}
	}
	return a
}

func objectiveOf(s step) (slope, offset float64) {
	if changed, ok := s.(objectiveStep); ok {
		return changed.objective()
	}
	return 1, 0
}

// Restore takes a point of the reduced problem to the original one. The result may share slices with it.
func (r *Reduction) Restore(ctx context.Context, sol *model.Solution) *model.Solution {
	return back(ctx, r.steps, Answer{Solution: sol}, point).Solution
}

// ToFace takes an answer back to OnFace, or to the original problem if that is nil.
func (r *Reduction) ToFace(ctx context.Context, a Answer) Answer {
	if a.Status != "" {
		a.Solution = r.Problem.Ray(a.Status, a.Solution)
	}
	return back(ctx, r.steps[r.faceSteps:], a, point)
}

// FromFace takes the result of ToFace to the original problem. Without lift, the multipliers of a point
// make S semidefinite only on the face.
func (r *Reduction) FromFace(ctx context.Context, a Answer, lift bool) Answer {
	if lift {
		return back(ctx, r.steps[:r.faceSteps], a, point)
	}
	return back(ctx, r.steps[:r.faceSteps], a, unlifted)
}

// Reduce takes a starting point, which fits the original problem or is nil, to the reduced one.
func (r *Reduction) Reduce(start *model.Solution) *model.Solution {
	if start == nil {
		return nil
	}
	for _, s := range r.steps {
		start = s.reduce(start)
	}
	return start
}

// Objective converts a value of the reduced objective to the original one.
func (r *Reduction) Objective(f float64) float64 {
	for _, s := range slices.Backward(r.steps) {
		slope, offset := objectiveOf(s)
		f = slope*f + offset
	}
	return f
}

// Offset is the constant that makes the reduced objective a multiple of the original one.
func (r *Reduction) Offset() (sum float64) {
	for _, s := range r.steps {
		slope, offset := objectiveOf(s)
		sum = (sum + offset) / slope
	}
	return sum
}

// Dualised reports whether the reduced problem's primal side is the original one's dual.
func (r *Reduction) Dualised() bool {
	return slices.ContainsFunc(r.steps, func(s step) bool { slope, _ := objectiveOf(s); return slope < 0 })
}

// FarBoundBroken reports whether the last answer restored broke a bound that was set aside.
func (r *Reduction) FarBoundBroken() bool { return r.far != nil && r.far.broken }
