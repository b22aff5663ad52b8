// Package rows holds the loops over tall factors, stored by rows of a width that is a multiple of 8.
package rows

import "github.com/sdpfplus/sdpfplus/internal/linalg/vec"

// Pattern lists the columns of row i in Index[Ptr[i]:Ptr[i+1]].
type Pattern struct{ Ptr, Index []int32 }

func row(a []float64, i, w int) []float64 { return a[i*w : (i+1)*w] }

// Multiply sets dst_i = Σ values[k]·src_j.
func Multiply(dst, src []float64, w int, p Pattern, values []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		clear(row(dst, i, w))
		for k := p.Ptr[i]; k < p.Ptr[i+1]; k++ {
			vec.Axpy(values[k], row(src, int(p.Index[k]), w), row(dst, i, w))
		}
	}
}

// Gram sets out[k] = a_i·a_j.
func Gram(out, a []float64, w int, p Pattern, lo, hi int) { Cross(out, a, a, w, p, lo, hi) }

// Cross sets out[k] = (a_i·b_j + b_i·a_j)/2.
func Cross(out, a, b []float64, w int, p Pattern, lo, hi int) {
	for i := lo; i < hi; i++ {
		for k := p.Ptr[i]; k < p.Ptr[i+1]; k++ {
			j := int(p.Index[k])
			out[k] = (vec.Dot(row(a, i, w), row(b, j, w)) + vec.Dot(row(b, i, w), row(a, j, w))) / 2
		}
	}
}

// CrossGram is Cross of a and b and Gram of b.
func CrossGram(cross, gram, a, b []float64, w int, p Pattern, lo, hi int) {
	Cross(cross, a, b, w, p, lo, hi)
	Gram(gram, b, w, p, lo, hi)
}

// MulVec sets out[i] = Σ values[k]·x[j].
func MulVec(out []float64, p Pattern, values, x []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		sum := 0.0
		for k := p.Ptr[i]; k < p.Ptr[i+1]; k++ {
			sum += values[k] * x[p.Index[k]]
		}
		out[i] = sum
	}
}

// Dots sets out[i] = a_i·b_i.
func Dots(out, a, b []float64, w int) {
	for i := range out {
		out[i] = vec.Dot(row(a, i, w), row(b, i, w))
	}
}

// Scale sets dst_i = coef[i]·a_i.
func Scale(dst, coef, a []float64, w int) {
	for i, c := range coef {
		vec.Scale(row(dst, i, w), c, row(a, i, w))
	}
}

// AddScaled sets dst_i = a_i + coef[i]·b_i.
func AddScaled(dst, a, coef, b []float64, w int) {
	for i, c := range coef {
		vec.Combine(row(dst, i, w), 1, row(a, i, w), c, row(b, i, w))
	}
}

// Sum adds Σ coef[i]·a_i to z.
func Sum(z, coef, a []float64, w int) {
	for i, c := range coef {
		vec.Axpy(c, row(a, i, w), z)
	}
}

// AddOuter adds coef[i]·z to dst_i.
func AddOuter(dst, coef, z []float64, w int) {
	for i, c := range coef {
		vec.Axpy(c, z[:w], row(dst, i, w))
	}
}

// Project sets out[i] = a_i·z.
func Project(out, a, z []float64, w int) {
	for i := range out {
		out[i] = vec.Dot(row(a, i, w), z)
	}
}
