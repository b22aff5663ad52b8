package main

import "fmt"

// tileShapes gives the rows and vectors of the largest tile, by the lanes of a vector.
var tileShapes = map[int]struct{ rows, vectors int }{8: {8, 3}, 4: {6, 2}, 2: {6, 4}}

// prefetchDepth is the least depth at which the product hides the cost of fetching C early.
const prefetchDepth = 24

// tileWriter writes the code for tiles of one width: so many vectors, the last perhaps partial.
type tileWriter struct {
	receiver     // while the product runs, args holds Ahead
	count        integer
	row, stride  integer   // the current row of B, then of C, and the way to the next
	offset, step integer   // the current column of A, and the way to the next
	a            []integer // the rows of A
	spares       []vector  // one more than the widest tile has vectors
	width        int
	partial      bool
}

// tile writes Tile.Run: a loop for each height and width, and an ending for each width.
func tile(c *coder) {
	shape := tileShapes[c.lanes()]
	w := tileWriter{receiver: c.receiver("Tile"), count: c.newInteger(), row: c.newInteger(), stride: c.newInteger(),
		offset: c.newInteger(), step: c.newInteger(), a: c.newIntegers(shape.rows)}
	c.newVectors(shape.rows * shape.vectors) // the totals
	w.spares = c.newVectors(shape.vectors + 1)
	w.prefetchC(shape.vectors * c.lanes())
	w.loadField(w.count, "Cols")
	w.setPartial(w.count, w.row)
	w.loadField(w.a[0], "A")
	w.loadStride(w.step, "ARow")
	for i := 1; i < shape.rows; i++ {
		w.addScaled(w.a[i], w.a[i-1], w.step, 1)
	}
	w.loadStride(w.step, "ACol")
	w.zeroInt(w.offset)
	w.loadField(w.row, "B")
	w.loadStride(w.stride, "BRow")

	w.loadField(w.count, "Cols")
	var widths []tileWriter
	for w.width = 1; w.width <= shape.vectors; w.width++ {
		partial := w
		partial.partial = true
		w.branchConstant(w.count, less, w.width*c.lanes(), partial.name("start", 0))
		w.branchConstant(w.count, equal, w.width*c.lanes(), w.name("start", 0))
		widths = append(widths, partial, w)
	}
	for _, w := range widths {
		w.leave() // ends the code before
		w.products()
		w.finish()
	}
}

func (w tileWriter) prefetchC(cols int) {
	w.loadField(w.count, "Depth")
	w.branchConstant(w.count, less, prefetchDepth, "fetched")
	w.loadField(w.count, "Rows")
	w.loadField(w.row, "C")
	w.loadStride(w.stride, "CRow")
	w.place("fetch")
	for offset := 0; offset <= cols; offset += line {
		w.prefetch(double(w.row, "", offset), 2)
	}
	w.addScaled(w.row, w.row, w.stride, 1)
	w.countDown(w.count, "fetch")
	w.place("fetched")
}

func (w tileWriter) name(what string, row int) label {
	if w.partial {
		return label(fmt.Sprintf("%s%d_partial%d", what, row, w.width))
	}
	return label(fmt.Sprintf("%s%d_whole%d", what, row, w.width))
}

// total is the register that accumulates vector j of row i.
func (w tileWriter) total(i, j int) vector { return vector(i*w.width + j) }

// piece locates vector j of the current row.
func (w tileWriter) piece(j int) address {
	return address{base: w.row, offset: 8 * w.lanes() * j, partial: w.partial && j == w.width-1}
}

// products accumulates A·B.
func (w tileWriter) products() {
	rows := len(w.a)
	w.place(w.name("start", 0))
	for v := range vector(rows * w.width) {
		w.zero(v)
	}
	w.loadField(w.count, "Depth")
	w.branchConstant(w.count, equal, 0, w.name("finish", 0))
	w.loadField(w.count, "Rows")
	for height := rows; height > 1; height-- {
		w.branchConstant(w.count, equal, height, w.name("height", height))
	}
	for height := 1; height <= rows; height++ {
		w.place(w.name("height", height))
		w.loadField(w.count, "Depth")
		w.loadField(w.args, "Ahead")
		w.place(w.name("loop", height))
		w.outerProduct(height)
		w.countDown(w.count, w.name("loop", height))
		w.jump(w.name("finish", 0))
	}
}

func (w tileWriter) outerProduct(height int) {
	for j := range w.width {
		w.load(w.spares[1+j], w.piece(j))
	}
	for i := range height {
		w.replicate(w.spares[0], indexed(w.a[i], w.offset))
		for j := range w.width {
			w.addProduct(w.total(i, j), w.spares[0], w.spares[1+j])
		}
	}
	w.prefetch(indexed(w.args, w.offset), 2)
	w.addScaled(w.offset, w.offset, w.step, 1)
	w.addScaled(w.row, w.row, w.stride, 1)
}

// finish scales, substitutes and stores one row after another, until the tile has no more.
func (w tileWriter) finish() {
	rows := len(w.a)
	w.place(w.name("finish", 0))
	w.loadInt(w.args, w.word("args"))
	w.loadField(w.row, "C")
	w.loadStride(w.stride, "CRow")
	w.replicate(w.spares[1], w.field("Alpha"))
	w.replicate(w.spares[2], w.field("Beta"))
	for i := range rows {
		w.combine(i)
		w.substitute(i)
		for j := range w.width {
			w.store(w.piece(j), w.total(i, j))
		}
		if i+1 < rows {
			w.loadField(w.count, "Rows")
			w.branchConstant(w.count, equal, i+1, w.name("done", 0))
			w.addScaled(w.row, w.row, w.stride, 1)
		}
	}
	w.place(w.name("done", 0))
}

func (w tileWriter) combine(i int) {
	for j := range w.width {
		w.multiply(w.total(i, j), w.total(i, j), w.spares[1])
	}
	w.loadField(w.count, "Beta")
	w.shiftLeft(w.count, 1) // drops the sign of a zero
	w.branchConstant(w.count, equal, 0, w.name("combined", i))
	for j := range w.width {
		w.load(w.spares[0], w.piece(j))
		w.addProduct(w.total(i, j), w.spares[0], w.spares[2])
	}
	w.place(w.name("combined", i))
}

func (w tileWriter) substitute(i int) {
	w.loadField(w.count, "Reciprocals")
	w.branchConstant(w.count, equal, 0, w.name("solved", i))
	row := w.a[i]
	for earlier := range i {
		w.replicate(w.spares[0], indexed(row, w.offset))
		w.addScaled(row, row, w.step, 1)
		for j := range w.width {
			w.subtractProduct(w.total(i, j), w.spares[0], w.total(earlier, j))
		}
	}
	w.replicate(w.spares[0], double(w.count, "", i))
	for j := range w.width {
		w.multiply(w.total(i, j), w.total(i, j), w.spares[0])
	}
	w.place(w.name("solved", i))
}
