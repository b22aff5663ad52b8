// Package cone has the geometry of the vector cones: nonnegative, free, second-order and rotated.
// All but the free one are their own duals; its dual is {0}.
package cone

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// Project overwrites v with the nearest point of the cone.
func Project(kind model.Kind, v []float64) {
	switch kind {
	case model.Nonnegative:
		for i, x := range v {
			v[i] = max(x, 0)
		}
	case model.SecondOrder, model.Rotated:
		projectRound(kind, v)
	}
}

// projectRound keeps the nonnegative spectral values of v in a second-order or rotated cone.
func projectRound(kind model.Kind, v []float64) {
	axis, radius := Polar(kind, v)
	switch {
	case radius <= axis:
	case radius <= -axis:
		clear(v)
	default:
		height := (axis + radius) / 2
		floats.Scale(height/radius, v)
		if kind == model.SecondOrder {
			v[0] = height
			return
		}
		across := (v[0] - v[1]) / 2
		v[0], v[1] = height/math.Sqrt2+across, height/math.Sqrt2-across
	}
}

// Distance is the Euclidean distance from v to the cone.
func Distance(kind model.Kind, v []float64) float64 {
	switch kind {
	case model.Nonnegative:
		sum := 0.0
		for _, x := range v {
			x = min(x, 0)
			sum += x * x
		}
		return math.Sqrt(sum)
	case model.SecondOrder, model.Rotated:
		axis, radius := Polar(kind, v)
		return math.Hypot(min(axis-radius, 0), min(axis+radius, 0)) / math.Sqrt2
	}
	return 0
}

// Polar returns the length of v along the axis of a second-order or rotated cone, and its distance
// from that axis. The cone is radius ≤ axis.
func Polar(kind model.Kind, v []float64) (axis, radius float64) {
	if kind == model.Rotated {
		return (v[0] + v[1]) / math.Sqrt2, math.Hypot((v[0]-v[1])/math.Sqrt2, floats.Norm(v[2:], 2))
	}
	return v[0], floats.Norm(v[1:], 2)
}
