package dense

import "math"

const (
	// roundoff is the largest relative error of rounding.
	roundoff = 0x1p-53
	// A sum of squares that is any smaller may have lost digits to underflow.
	negligibleSquares = 0x1p-900
)

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// largest is the greatest magnitude in x, or NaN if x has one.
func largest(x []float64) float64 {
	var most uint64 // without the sign, the order of the bits is that of the numbers, with NaN last
	for _, v := range x {
		most = max(most, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(most >> 1)
}

// largestLower is the greatest magnitude in the lower triangle.
func (m Matrix) largestLower() (float64, error) {
	size := 0.0
	for i := range m.Rows {
		size = max(size, largest(m.Row(i)[:i+1]))
	}
	if !finite(size) {
		return 0, ErrNotFinite
	}
	return size, nil
}

// unitScale is a power of two that brings size close to 1, and has a finite reciprocal.
func unitScale(size float64) float64 {
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, -min(max(exponent, -1000), 1000))
}
