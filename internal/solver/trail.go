package solver

import (
	"math"
	"sort"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// trail lists the errors of one method that were its best so far.
type trail []milestone

type milestone struct {
	work  stage.Work
	error float64
}

func (t *trail) add(now stage.Progress) {
	reached := kkt.Residuals{Pfeas: now.Pfeas, Dfeas: now.Dfeas, Comp: now.Comp, Pdgap: now.Pdgap}.Error()
	if len(*t) == 0 || reached < t.best() {
		*t = append(*t, milestone{now.Work, reached})
	}
}

func (t trail) best() float64 {
	if len(t) == 0 {
		return math.Inf(1)
	}
	return t[len(t)-1].error
}

// near reports whether little more than the last digit is left, which comes by fits and starts.
func (t trail) near(tol float64) bool { return t.best() < 30*tol }

// halfway is the best error within the first half of the work spent.
func (t trail) halfway(spent stage.Work) float64 {
	half := sort.Search(len(t), func(k int) bool { return t[k].work > spent/2 })
	return min(1, t[max(0, half-1)].error)
}

// remaining extrapolates the work still needed from the rate of the latter half of the work spent.
func (t trail) remaining(spent stage.Work, tol float64) stage.Work {
	then, now := t.halfway(spent), t.best()
	if now >= then && now > tol {
		return stage.Work(math.Inf(1))
	}
	return spent / 2 * stage.Work(math.Log(max(1, now/tol))/math.Log(max(then/now, 1.01)))
}
