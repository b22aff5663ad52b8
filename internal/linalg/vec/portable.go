package vec

func dotPortable(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4; x, y = x[4:], y[4:] {
		_ = y[3]
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func combinePortable(dst []float64, a float64, x []float64, b float64, y []float64) {
	for i := range dst {
		dst[i] = a*x[i] + b*y[i]
	}
}

func narrowPortable(dst []float32, a float64, x []float64, b float64, y []float64) {
	for i := range dst {
		dst[i] = float32(a*x[i] + b*y[i])
	}
}

func recurPortable(dst []float64, a, b float64, x, y []float64) {
	for i, v := range dst {
		dst[i] = a*v + b*x[i] - y[i]
	}
}

func scalePortable(dst []float64, a float64, x []float64) {
	for i := range dst {
		dst[i] = a * x[i]
	}
}

func mulPortable(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// dotsMixedPortable overwrites out.
func dotsMixedPortable(out, x []float64, h []float32, stride int) {
	for k := range out {
		sum := 0.0
		for i, v := range h[k*stride:][:len(x)] {
			sum += x[i] * float64(v)
		}
		out[k] = sum
	}
}

func addMixedPortable(y, coef []float64, h []float32, stride int) {
	for k, c := range coef {
		for i, v := range h[k*stride:][:len(y)] {
			y[i] += c * float64(v)
		}
	}
}
