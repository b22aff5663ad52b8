// Package vec holds the loops over long vectors. They run on the calling goroutine and do not
// allocate. The output gives the length, or x where there is none; a shorter operand panics.
//
// The vector kernels take whole cache lines of eight elements, and the portable loops the rest.
package vec

//go:generate go run ../simdgen

import (
	"math"
	"unsafe"
)

// line is the number of float64s in a cache line.
const line = 8

// whole rounds n down to whole lines.
func whole(n int) int { return n &^ (line - 1) }

// Aligned returns n zeros that start on a 64-byte cache line.
func Aligned(n int) []float64 {
	block := make([]float64, n+line)
	skip := int(-uintptr(unsafe.Pointer(&block[0])) / 8 % line)
	return block[skip : skip+n : skip+n]
}

// Dot returns x·y.
func Dot(x, y []float64) float64 {
	n := whole(len(x))
	return dotPortable(x[n:], y[n:]) + dot(x[:n], y)
}

// Norm returns the Euclidean length of x, whose squares must not overflow.
func Norm(x []float64) float64 { return math.Sqrt(Dot(x, x)) }

// Axpy adds a·x to the first len(x) elements of y.
func Axpy(a float64, x, y []float64) { Combine(y[:len(x):len(y)], a, x, 1, y) }

// Combine sets dst = a·x + b·y; dst may be x or y.
func Combine(dst []float64, a float64, x []float64, b float64, y []float64) {
	n := whole(len(dst))
	combinePortable(dst[n:], a, x[n:], b, y[n:])
	combine(dst[:n], a, x, b, y)
}

// Recur sets dst = a·dst + b·x − y, the step of a three-term recurrence.
func Recur(dst []float64, a, b float64, x, y []float64) {
	n := whole(len(dst))
	recurPortable(dst[n:], a, b, x[n:], y[n:])
	recur(dst[:n], a, b, x, y)
}

// Scale sets dst = a·x; dst may be x.
func Scale(dst []float64, a float64, x []float64) {
	n := whole(len(dst))
	scalePortable(dst[n:], a, x[n:])
	scale(dst[:n], a, x)
}

// Mul sets dst[i] = x[i]·y[i]; dst may be x or y.
func Mul(dst, x, y []float64) {
	n := whole(len(dst))
	mulPortable(dst[n:], x[n:], y[n:])
	mul(dst[:n], x, y)
}

// Padded rounds a count up to whole lines, as the row kernels need of a width.
func Padded(n int) int { return whole(n + line - 1) }

// Resize returns an aligned buffer of n arbitrary values, which is the given one if that is large enough.
func Resize(buffer []float64, n int) []float64 {
	if cap(buffer) >= n {
		return buffer[:n]
	}
	if buffer == nil {
		return Aligned(n)
	}
	return Aligned(n + Headroom(n))[:n]
}

// Headroom is what a buffer that has grown to n entries reserves for growing again, since fresh
// memory is slow to touch. It is bounded, since memory is short where buffers are huge.
func Headroom(n int) int { return min(n/2, 1<<20) }

// Square is x².
func Square(x float64) float64 { return x * x }

// SquaredNorm is ‖x‖².
func SquaredNorm(x []float64) float64 { return Dot(x, x) }
