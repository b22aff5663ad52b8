package kernel

import "unsafe"

// sweep is the argument of the kernels that read one or four rows of a, for sums = a·x, or for
// y += aᵀ·weights, or both. Arguments are filled in field by field, because the compiler builds a
// literal aside and stalls the processor in copying it.
type sweep struct {
	a, x, y        *float64
	stride, length int
	weights, sums  [4]float64
}

// start returns the address of x, which must have at least the given length.
func start(x []float64, length int) *float64 {
	if length > len(x) {
		panic("kernel: slice is too short")
	}
	return unsafe.SliceData(x)
}

// Dot returns xᵀ·y over the length of x.
func Dot(x, y []float64) float64 {
	var s sweep
	s.a, s.x, s.length = start(x, 0), start(y, len(x)), len(x)
	s.dot1()
	return s.sums[0]
}

// Scale multiplies x by factor.
func Scale(x []float64, factor float64) {
	var s sweep
	s.y, s.length, s.weights[0] = start(x, 0), len(x), factor
	if len(x) < 8 {
		s.scalePortable()
	} else {
		s.scale()
	}
}

// AddScaled adds alpha·x to y over the length of y.
func AddScaled(y []float64, alpha float64, x []float64) {
	var s sweep
	s.a, s.y, s.length, s.weights[0] = start(x, len(y)), start(y, 0), len(y), alpha
	s.add1()
}

// AddProduct adds alpha·A·x to y, where row i of A starts at a[i*stride].
func AddProduct(y []float64, alpha float64, a []float64, stride int, x []float64) {
	if len(x) == 0 || len(y) == 0 {
		return
	}
	first := start(a, (len(y)-1)*stride+len(x))
	var s sweep
	s.x, s.stride, s.length = &x[0], stride, len(x)
	i := 0
	for ; i+4 <= len(y); i += 4 {
		s.a = element(first, i*stride)
		s.dot4()
		y := y[i : i+4]
		y[0], y[1], y[2], y[3] = y[0]+alpha*s.sums[0], y[1]+alpha*s.sums[1], y[2]+alpha*s.sums[2], y[3]+alpha*s.sums[3]
	}
	for ; i < len(y); i++ {
		s.a = element(first, i*stride)
		s.dot1()
		y[i] += alpha * s.sums[0]
	}
}

// AddTransposedProduct adds alpha·Aᵀ·x to y, where row i of A starts at a[i*stride].
func AddTransposedProduct(y []float64, alpha float64, a []float64, stride int, x []float64) {
	if len(x) == 0 || len(y) == 0 {
		return
	}
	first := start(a, (len(x)-1)*stride+len(y))
	var s sweep
	s.y, s.stride, s.length = &y[0], stride, len(y)
	i := 0
	for ; i+4 <= len(x); i += 4 {
		x := x[i : i+4]
		s.a = element(first, i*stride)
		s.weights[0], s.weights[1], s.weights[2], s.weights[3] = alpha*x[0], alpha*x[1], alpha*x[2], alpha*x[3]
		s.add4()
	}
	for ; i < len(x); i++ {
		s.a, s.weights[0] = element(first, i*stride), alpha*x[i]
		s.add1()
	}
}

// AddSymmetricProduct adds to y what rows [lo, hi) of the lower triangle of a symmetric A, and their
// mirror images, contribute to A·x. It reads each entry once.
func AddSymmetricProduct(y, a []float64, stride int, x []float64, lo, hi int) {
	if lo >= hi {
		return
	}
	first := start(a, (hi-1)*stride+hi)
	var s sweep
	s.x, s.y, s.stride = start(x, hi), start(y, hi), stride
	i := lo
	for ; i+4 <= hi; i += 4 {
		x, y := x[i:i+4], y[i:i+4]
		s.a, s.length = element(first, i*stride), i
		s.weights[0], s.weights[1], s.weights[2], s.weights[3] = x[0], x[1], x[2], x[3]
		s.dotAdd4()
		r0, r1, r2, r3 := row(s.a, i, 1), row(s.a, stride+i, 2), row(s.a, 2*stride+i, 3), row(s.a, 3*stride+i, 4)
		y[0] += s.sums[0] + (r0[0]*x[0] + r1[0]*x[1] + r2[0]*x[2] + r3[0]*x[3])
		y[1] += s.sums[1] + (r1[0]*x[0] + r1[1]*x[1] + r2[1]*x[2] + r3[1]*x[3])
		y[2] += s.sums[2] + (r2[0]*x[0] + r2[1]*x[1] + r2[2]*x[2] + r3[2]*x[3])
		y[3] += s.sums[3] + (r3[0]*x[0] + r3[1]*x[1] + r3[2]*x[2] + r3[3]*x[3])
	}
	for ; i < hi; i++ {
		r := row(first, i*stride, i+1)
		AddScaled(y[:i], x[i], r)
		y[i] += Dot(r, x)
	}
}

func (s *sweep) scalePortable() {
	y, factor := unsafe.Slice(s.y, s.length), s.weights[0]
	for i := range y {
		y[i] *= factor
	}
}

func (s *sweep) dotPortable(rows int) {
	x := unsafe.Slice(s.x, s.length)
	for i := range rows {
		sum := 0.0
		for j, a := range row(s.a, i*s.stride, len(x)) {
			sum += a * x[j]
		}
		s.sums[i] = sum
	}
}

func (s *sweep) addPortable(rows int) {
	y := unsafe.Slice(s.y, s.length)
	for i, weight := range s.weights[:rows] {
		for j, a := range row(s.a, i*s.stride, len(y)) {
			y[j] += weight * a
		}
	}
}

func (s *sweep) dotAddPortable() {
	s.dotPortable(4)
	s.addPortable(4)
}

type rotation struct {
	x, y     *float64
	length   int
	cos, sin float64
}

// Rotate sets (x, y) = (cos·x + sin·y, cos·y − sin·x).
func Rotate(x, y []float64, cos, sin float64) {
	var r rotation
	r.x, r.y, r.length, r.cos, r.sin = start(x, 0), start(y, len(x)), len(x), cos, sin
	r.rotate()
}

func (r *rotation) rotatePortable() {
	xs, ys := unsafe.Slice(r.x, r.length), unsafe.Slice(r.y, r.length)
	for i, x := range xs {
		xs[i], ys[i] = r.cos*x+r.sin*ys[i], r.cos*ys[i]-r.sin*x
	}
}
