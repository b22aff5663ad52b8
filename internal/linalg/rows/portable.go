package rows

import "github.com/sdpfplus/sdpfplus/internal/linalg/vec"

// These loops define what the vector kernels compute. In them, w is the distance between rows;
// first is the offset of the row that ptr starts with; and the cursor in b steps back by rewind after
// each row, so that w stands for one row used throughout.

func multiplyPortable(dst, src, values []float64, w, width int, ptr, index []int32, _ int) {
	for i := range len(ptr) - 1 {
		row := dst[i*w:][:width]
		clear(row)
		for k := ptr[i]; k < ptr[i+1]; k++ {
			addMultiple(row, row, values[k], src[int(index[k])*w:])
		}
	}
}

func gramPortable(squares, b []float64, w, first int, ptr, index []int32, _ int) {
	for i := range len(ptr) - 1 {
		bi := b[first+i*w:][:w]
		for k := ptr[i]; k < ptr[i+1]; k++ {
			squares[k] = vec.Dot(bi, b[int(index[k])*w:])
		}
	}
}

func crossPortable(mixed, a, b []float64, w, first int, ptr, index []int32, _ int) {
	for i := range len(ptr) - 1 {
		ai, bi := a[first+i*w:][:w], b[first+i*w:][:w]
		for k := ptr[i]; k < ptr[i+1]; k++ {
			j := int(index[k]) * w
			mixed[k] = (vec.Dot(ai, b[j:]) + vec.Dot(bi, a[j:])) / 2
		}
	}
}

func crossGramPortable(mixed, squares, a, b []float64, w, first int, ptr, index []int32, prefetchEnd int) {
	crossPortable(mixed, a, b, w, first, ptr, index, prefetchEnd)
	gramPortable(squares, b, w, first, ptr, index, prefetchEnd)
}

func dotsPortable(out, a, b []float64, w, rewind int) {
	for i := range out {
		out[i] = vec.Dot(a[i*w:][:w], b[i*(w-rewind):])
	}
}

func addScaledPortable(dst, a, coef, b []float64, w, rewind int) {
	for i, c := range coef {
		addMultiple(dst[i*w:][:w], a[i*w:], c, b[i*(w-rewind):])
	}
}

func scalePortable(dst, coef, a []float64, w int) {
	for i, c := range coef {
		vec.Scale(dst[i*w:][:w], c, a[i*w:])
	}
}

func sumPortable(z, coef, a []float64, w int) {
	for i, c := range coef {
		addMultiple(z, z, c, a[i*w:])
	}
}

// addMultiple sets dst = a + c·b.
func addMultiple(dst, a []float64, c float64, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] + c*b[i]
	}
}
