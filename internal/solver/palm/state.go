package palm

import (
	"cmp"
	"math"
)

// The names in a checkpoint.
const (
	penaltyKey  = "penalty"
	shiftKey    = "shift"
	stepsKey    = "steps"
	unsolvedKey = "struggles"
)

// load takes what an earlier run learnt about the problem, or else the defaults.
func (s *Stage) load(state map[string]float64) {
	saved := func(key string) float64 {
		if value := state[key]; value > 0 && !math.IsInf(value, 1) {
			return value
		}
		return 0
	}
	s.lagrangian.beta, s.shift = cmp.Or(saved(penaltyKey), firstPenalty*s.unit), cmp.Or(saved(shiftKey), maxShift)
	s.steps, s.unsolved = int(min(saved(stepsKey), math.MaxInt32)), int(min(saved(unsolvedKey), math.MaxInt32))
}

func (s *Stage) save(state map[string]float64) {
	state[penaltyKey], state[shiftKey] = s.lagrangian.beta, s.shift
	state[stepsKey], state[unsolvedKey] = float64(s.steps), float64(s.unsolved)
}
