package eigen

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

// segment is a run of steps of the Chebyshev recurrence for the interval [cut, upper].
type segment struct {
	cut, upper float64
	steps      int
}

// rate is the growth, in e-folds a step, of an eigenvector with the given value.
func (g segment) rate(value float64) float64 {
	if value >= g.cut {
		return 0
	}
	return math.Acosh(1 + 2*(g.cut-value)/(g.upper-g.cut))
}

// filter runs as much of a segment as the limits allow, and returns that part. It expects the image
// of current, and leaves one product for the Rayleigh-Ritz step.
func (s *search) filter(ctx context.Context, g segment) segment {
	g.steps = min(g.steps, s.MaxApplies-s.applies)
	for done := range g.steps {
		if ctx.Err() != nil {
			g.steps = done
			break
		}
		if done > 0 {
			s.deflateIfDue()
			s.apply(s.image, s.current)
			s.leak.age++
		}
		s.step(g)
	}
	return g
}

// step takes X₊ = 2·T·X − X₋, or T·X from rest, where T = (centre − S)/radius maps the interval
// onto [−1, 1] and the outliers to 0.
func (s *search) step(g segment) {
	centre, radius := (g.upper+g.cut)/2, (g.upper-g.cut)/2
	s.subtractOutliers(s.image, s.current, func(u outlier) float64 { return u.value - centre })
	s.share(s.width, func(_, lo, hi int) {
		next, current := flat(s.image, lo, hi), flat(s.current, lo, hi)
		if s.moving {
			vec.Recur(next, -2/radius, 2*centre/radius, current, flat(s.previous, lo, hi))
		} else {
			vec.Combine(next, -1/radius, next, centre/radius, current)
		}
	})
	s.previous, s.current, s.image = s.current, s.image, s.previous
	s.moving = true
}
