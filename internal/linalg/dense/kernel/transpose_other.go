//go:build !amd64

package kernel

func transpose(dst *float64, dstStride int, src *float64, srcStride, rows, cols int) {
	transposePortable(dst, dstStride, src, srcStride, rows, cols)
}
