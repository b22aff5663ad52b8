package dense

import (
	"context"
	"errors"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense/kernel"
)

var errNoConvergence = errors.New("eigenvalue iteration did not converge")

// tridiagonal is a symmetric matrix with diagonal d, and e[i] between rows i and i+1. The last entry
// of e is spare. Its norm is about 1 or more, unless it is part of such a matrix.
type tridiagonal struct{ d, e []float64 }

// negligible is far below the rounding error of a tridiagonal, and far above underflow when squared.
const negligible = roundoff * roundoff

func (t tridiagonal) slice(lo, hi int) tridiagonal { return tridiagonal{t.d[lo:hi], t.e[lo:hi]} }

// iterate leaves the eigenvalues in d, in no order, by the QL method with Wilkinson's shift. If q
// has rows, it rotates them too.
func (t tridiagonal) iterate(ctx context.Context, q Matrix) error {
	const patience, most = 30, 200 // sweeps for one eigenvalue, which usually takes two
	n, squared := len(t.d), q.Rows == 0
	if squared {
		for i := range n - 1 {
			t.e[i] *= t.e[i]
		}
	}
	for lo := range n {
		if lo%64 == 63 && ctx.Err() != nil {
			return ctx.Err()
		}
		for sweeps, floor := 0, negligible; ; sweeps++ {
			if sweeps == patience { // settle for an error that is small beside the whole matrix
				floor = roundoff
			}
			hi := t.blockEnd(lo, floor, squared)
			if hi == lo {
				break
			}
			switch {
			case sweeps == most:
				return errNoConvergence
			case squared:
				t.sweepSquares(lo, hi)
			default:
				t.sweep(lo, hi, q)
			}
		}
	}
	return nil
}

// blockEnd is the first row from lo on that is not coupled to the next.
func (t tridiagonal) blockEnd(lo int, floor float64, squared bool) int {
	for ; lo < len(t.d)-1; lo++ {
		small := roundoff*(math.Abs(t.d[lo])+math.Abs(t.d[lo+1])) + floor
		if squared {
			small *= small
		}
		if math.Abs(t.e[lo]) <= small {
			break
		}
	}
	return lo
}

// shift is the eigenvalue of the 2×2 block at lo that is nearer to d[lo].
func (t tridiagonal) shift(lo int, eSquared float64) float64 {
	half := (t.d[lo+1] - t.d[lo]) / 2
	return t.d[lo] - eSquared/(half+math.Copysign(math.Sqrt(half*half+eSquared), half))
}

// sweep is one implicit QL step on rows lo to hi inclusive.
func (t tridiagonal) sweep(lo, hi int, q Matrix) {
	d, e := t.d, t.e
	g := d[hi] - t.shift(lo, e[lo]*e[lo])
	sin, cos, moved := 1.0, 1.0, 0.0
	for i := hi - 1; i >= lo; i-- {
		bulge, b := sin*e[i], cos*e[i]
		squares := bulge*bulge + g*g
		if squares < negligibleSquares { // the matrix has split
			d[i+1] -= moved
			e[i+1], e[hi] = 0, 0
			return
		}
		length := math.Sqrt(squares)
		e[i+1], sin, cos = length, bulge/length, g/length
		g = d[i+1] - moved
		r := (d[i]-g)*sin + 2*b*cos
		moved = sin * r
		d[i+1], g = g+moved, cos*r-b
		kernel.Rotate(q.Row(i+1), q.Row(i), cos, sin)
	}
	d[lo] -= moved
	e[lo], e[hi] = g, 0
}

// sweepSquares is sweep in the form of Pal, Walker and Kahan, which takes no roots and has the
// squares of the couplings in e.
func (t tridiagonal) sweepSquares(lo, hi int) {
	d, e := t.d, t.e
	shift := t.shift(lo, e[lo])
	gamma := d[hi] - shift
	sin2, cos2, p := 0.0, 1.0, gamma*gamma
	for i := hi - 1; i >= lo; i-- {
		r := p + e[i]
		e[i+1] = sin2 * r
		previousCos2, previousGamma := cos2, gamma
		sin2, cos2 = e[i]/r, p/r
		gamma = cos2*(d[i]-shift) - sin2*previousGamma
		d[i+1] = previousGamma + (d[i] - gamma)
		if p > negligibleSquares {
			p = gamma * gamma * (r / p) // this division need not wait for the one above
		} else {
			p = previousCos2 * e[i]
		}
	}
	d[lo], e[lo] = shift+gamma, sin2*p
}
