package kernel

// packing is the argument of the kernel that copies one row in pieces as wide as a tile.
type packing struct {
	dst, src, ahead *float64
	pieces, step    int
}

// Pack copies a block of rows×cols numbers in pieces as wide as a tile: piece p of row i goes to
// dst[i*dstStride+p*step]. It fetches the rows ahead of time, which hardware cannot do across a long stride.
func Pack(dst []float64, dstStride, step int, src []float64, srcStride, rows, cols int) {
	const lead = 4
	width := TileShape().Cols
	var p packing
	p.pieces, p.step = cols/width, step
	whole := p.pieces * width
	for i := range rows {
		from, to := src[i*srcStride:][:cols], dst[i*dstStride:]
		if p.pieces > 0 {
			p.dst, p.src, p.ahead = start(to, (p.pieces-1)*step+width), &from[0], &src[min(i+lead, rows-1)*srcStride]
			p.pack()
		}
		if whole < cols {
			copy(to[p.pieces*step:][:cols-whole], from[whole:])
		}
	}
}

func (p *packing) packPortable() {
	width := portableShape.Cols
	for k := range p.pieces {
		copy(row(p.dst, k*p.step, width), row(p.src, k*width, width))
	}
}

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
