package kernel

import "github.com/sdpfplus/sdpfplus/internal/linalg/cpu"

//go:noescape
func transpose4AVX2(dst *float64, dstStride int, src *float64, srcStride, cols int)

func transpose(dst *float64, dstStride int, src *float64, srcStride, rows, cols int) {
	if cpu.Level == cpu.Portable || rows < 4 {
		transposePortable(dst, dstStride, src, srcStride, rows, cols)
		return
	}
	for next := 0; next < rows; next += 4 {
		i := min(next, rows-4) // the last four rows may overlap those before
		transpose4AVX2(element(dst, i), dstStride, element(src, i*srcStride), srcStride, cols)
	}
}
