package palm

import (
	"cmp"
	"math"
)

const (
	// The penalty starts at, and stays within, these multiples of the likely size of S.
	firstPenalty, minPenalty, maxPenalty = 3, 1e-6, 1e8
	// M is shifted by this share of its largest diagonal entry. A small shift lets the multipliers
	// move fast where M is nearly singular, and makes them noisy there; so it is lowered only as the
	// penalty has to rise, by this power of that rise, and only for an exact factor.
	maxShift, minShift, shiftPower = 1e-3, 1e-8, 3
	// A subproblem that is unsolved after this many steps asks for a better weight.
	struggleSteps = 140
)

// The names in a checkpoint.
const (
	penaltyKey   = "penalty"
	shiftKey     = "shift"
	stepsKey     = "steps"
	strugglesKey = "struggles"
)

// schedule is what the stage has learnt about a problem, which a checkpoint keeps.
type schedule struct {
	unit             float64 // the likely size of S
	penalty, shift   float64
	steps, struggles int
}

func newSchedule(unit float64, state map[string]float64) *schedule {
	saved := func(key string) float64 {
		if value := state[key]; value > 0 && !math.IsInf(value, 1) {
			return value
		}
		return 0
	}
	return &schedule{unit: unit, penalty: cmp.Or(saved(penaltyKey), firstPenalty*unit), shift: cmp.Or(saved(shiftKey), maxShift),
		steps: int(min(saved(stepsKey), math.MaxInt32)), struggles: int(min(saved(strugglesKey), math.MaxInt32))}
}

func (s *schedule) save(state map[string]float64) {
	state[penaltyKey], state[shiftKey] = s.penalty, s.shift
	state[stepsKey], state[strugglesKey] = float64(s.steps), float64(s.struggles)
}

// stiffen multiplies the penalty by the factor.
func (s *schedule) stiffen(factor float64, exact bool) {
	s.penalty = min(maxPenalty*s.unit, max(minPenalty*s.unit, s.penalty*factor))
	if exact {
		s.shift = min(maxShift, max(minShift, s.shift/math.Pow(factor, shiftPower)))
	}
}
