package kernel

// Transpose sets dst[j*dstStride+i] = src[i*srcStride+j] for i < rows and j < cols. It reads a few
// rows of src at a time from end to end, so dst should be small enough to stay in cache.
func Transpose(dst []float64, dstStride int, src []float64, srcStride, rows, cols int) {
	if rows == 0 || cols == 0 {
		return
	}
	transpose(start(dst, (cols-1)*dstStride+rows), dstStride, start(src, (rows-1)*srcStride+cols), srcStride, rows, cols)
}

func transposePortable(dst *float64, dstStride int, src *float64, srcStride, rows, cols int) {
	i := 0
	for ; i+4 <= rows; i += 4 {
		for j := range cols {
			from, to := element(src, i*srcStride+j), row(dst, j*dstStride+i, 4)
			to[0], to[1], to[2], to[3] = *from, *element(from, srcStride), *element(from, 2*srcStride), *element(from, 3*srcStride)
		}
	}
	for ; i < rows; i++ {
		for j, v := range row(src, i*srcStride, cols) {
			*element(dst, j*dstStride+i) = v
		}
	}
}
