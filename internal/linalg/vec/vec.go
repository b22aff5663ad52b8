// Package vec holds the loops over long vectors. They run on the calling goroutine and do not allocate.
package vec

import (
	"math"
	"unsafe"
)

// Aligned returns n zeros that start on a 64-byte cache line.
func Aligned(n int) []float64 {
	const line = 64
	block := make([]float64, n+line/8)
	skip := int(-uintptr(unsafe.Pointer(&block[0])) % line / 8)
	return block[skip : skip+n : skip+n]
}

// Dot returns x·y.
func Dot(x, y []float64) float64 {
	sum := 0.0
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// Norm returns the Euclidean length of x.
func Norm(x []float64) float64 { return math.Sqrt(Dot(x, x)) }

// Axpy adds a·x to y.
func Axpy(a float64, x, y []float64) { Combine(y[:len(x)], a, x, 1, y) }

// Combine sets dst = a·x + b·y; dst may be x or y.
func Combine(dst []float64, a float64, x []float64, b float64, y []float64) {
	for i := range dst {
		dst[i] = a*x[i] + b*y[i]
	}
}

// Scale sets dst = a·x.
func Scale(dst []float64, a float64, x []float64) {
	for i := range dst {
		dst[i] = a * x[i]
	}
}

// Mul sets dst[i] = x[i]·y[i].
func Mul(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// Narrow sets dst = a·x + b·y, rounded to single precision.
func Narrow(dst []float32, a float64, x []float64, b float64, y []float64) {
	for i := range dst {
		dst[i] = float32(a*x[i] + b*y[i])
	}
}

// DotsMixed adds Σᵢ x[i]·h[k·stride+i] to each out[k].
func DotsMixed(out, x []float64, h []float32, stride int) {
	for k := range out {
		for i, v := range x {
			out[k] += v * float64(h[k*stride+i])
		}
	}
}

// AddMixed adds Σₖ coef[k]·h[k·stride+i] to each y[i].
func AddMixed(y, coef []float64, h []float32, stride int) {
	for k, c := range coef {
		for i := range y {
			y[i] += c * float64(h[k*stride+i])
		}
	}
}
