package main

import "fmt"

// The general registers of the tile kernel. B and C take turns, as do the argument and Ahead.
const (
	tileArgs reg = iota
	tileCount
	tileRow    // the current row of B, then of C
	tileStride // from that row to the next
	tileOffset // of the current column of A
	tileStep   // from that column to the next
	tileA      // the first of one register for each row of A
)

// prefetchDepth is the least depth at which the product hides the cost of fetching C early.
const prefetchDepth = 24

// tileWriter writes the code for tiles of one width: so many vectors, the last perhaps partial.
type tileWriter struct {
	machine
	vectors int
	partial bool
}

// tile writes Tile.Run: a loop for each height and width, and an ending for each width.
func tile(m machine) {
	lanes, rows, vectors := m.shape()
	begin(m, "tile", tileArgs)
	prefetchC(m)
	m.loadWord(tileCount, field(tileArgs, "Tile_Cols"))
	m.setPartial(tileCount, tileRow)
	m.loadWord(tileA, field(tileArgs, "Tile_A"))
	loadStride(m, tileStep, field(tileArgs, "Tile_ARow"))
	for i := reg(1); i < reg(rows); i++ {
		m.sum(tileA+i, tileA+i-1, tileStep)
	}
	loadStride(m, tileStep, field(tileArgs, "Tile_ACol"))
	m.setZero(tileOffset)
	m.loadWord(tileRow, field(tileArgs, "Tile_B"))
	loadStride(m, tileStride, field(tileArgs, "Tile_BRow"))

	m.loadWord(tileCount, field(tileArgs, "Tile_Cols"))
	var widths []tileWriter
	for v := 1; v <= vectors; v++ {
		partial, whole := tileWriter{m, v, true}, tileWriter{m, v, false}
		m.branch(tileCount, less, v*lanes, partial.name("start", 0))
		m.branch(tileCount, equal, v*lanes, whole.name("start", 0))
		widths = append(widths, partial, whole)
	}
	m.ret()
	for _, w := range widths {
		w.products()
		w.finish()
	}
}

func loadStride(m machine, dst reg, src address) {
	m.loadWord(dst, src)
	m.shiftLeft(dst, 3)
}

func prefetchC(m machine) {
	lanes, _, vectors := m.shape()
	m.loadWord(tileCount, field(tileArgs, "Tile_Depth"))
	m.branch(tileCount, less, prefetchDepth, "fetched")
	m.loadWord(tileCount, field(tileArgs, "Tile_Rows"))
	m.loadWord(tileRow, field(tileArgs, "Tile_C"))
	loadStride(m, tileStride, field(tileArgs, "Tile_CRow"))
	m.label("fetch")
	for offset := 0; offset <= 8*lanes*vectors; offset += 64 {
		m.prefetch(at(tileRow, offset))
	}
	m.sum(tileRow, tileRow, tileStride)
	m.countDown(tileCount, "fetch")
	m.label("fetched")
}

func (w tileWriter) name(what string, row int) string {
	if w.partial {
		return fmt.Sprintf("%s%d_partial%d", what, row, w.vectors)
	}
	return fmt.Sprintf("%s%d_whole%d", what, row, w.vectors)
}

// total is the register that accumulates vector j of row i.
func (w tileWriter) total(i, j int) vec { return vec(i*w.vectors + j) }

// spare is one of the registers after the totals; there is one more than the widest tile has vectors.
func (w tileWriter) spare(k int) vec {
	_, rows, vectors := w.shape()
	return vec(rows*vectors + k)
}

// piece locates vector j of the current row.
func (w tileWriter) piece(j int) (place address, partial bool) {
	lanes, _, _ := w.shape()
	return at(tileRow, 8*lanes*j), w.partial && j == w.vectors-1
}

// products accumulates A·B.
func (w tileWriter) products() {
	_, rows, _ := w.shape()
	w.label(w.name("start", 0))
	for v := range vec(rows * w.vectors) {
		w.clear(v)
	}
	w.loadWord(tileCount, field(tileArgs, "Tile_Depth"))
	w.branch(tileCount, equal, 0, w.name("finish", 0))
	w.loadWord(tileCount, field(tileArgs, "Tile_Rows"))
	for height := rows; height > 1; height-- {
		w.branch(tileCount, equal, height, w.name("height", height))
	}
	for height := 1; height <= rows; height++ {
		w.label(w.name("height", height))
		w.loadWord(tileCount, field(tileArgs, "Tile_Depth"))
		w.loadWord(tileArgs, field(tileArgs, "Tile_Ahead"))
		w.label(w.name("loop", height))
		w.outerProduct(height)
		w.countDown(tileCount, w.name("loop", height))
		w.jump(w.name("finish", 0))
	}
}

func (w tileWriter) outerProduct(height int) {
	for j := range w.vectors {
		place, partial := w.piece(j)
		w.load(w.spare(1+j), place, partial)
	}
	for i := range height {
		w.broadcast(w.spare(0), indexed(tileA+reg(i), tileOffset))
		for j := range w.vectors {
			w.mulAdd(w.total(i, j), w.spare(0), w.spare(1+j))
		}
	}
	w.prefetch(indexed(tileArgs, tileOffset))
	w.sum(tileOffset, tileOffset, tileStep)
	w.sum(tileRow, tileRow, tileStride)
}

// finish scales, substitutes and stores one row after another, until the tile has no more.
func (w tileWriter) finish() {
	_, rows, _ := w.shape()
	w.label(w.name("finish", 0))
	w.argument(tileArgs)
	w.loadWord(tileRow, field(tileArgs, "Tile_C"))
	loadStride(w, tileStride, field(tileArgs, "Tile_CRow"))
	w.broadcast(w.spare(1), field(tileArgs, "Tile_Alpha"))
	w.broadcast(w.spare(2), field(tileArgs, "Tile_Beta"))
	for i := range rows {
		w.combine(i)
		w.substitute(i)
		for j := range w.vectors {
			place, partial := w.piece(j)
			w.store(w.total(i, j), place, partial)
		}
		if i+1 < rows {
			w.loadWord(tileCount, field(tileArgs, "Tile_Rows"))
			w.branch(tileCount, equal, i+1, w.name("done", 0))
			w.sum(tileRow, tileRow, tileStride)
		}
	}
	w.label(w.name("done", 0))
	w.ret()
}

func (w tileWriter) combine(i int) {
	for j := range w.vectors {
		w.apply(w.total(i, j), w.total(i, j), times, w.spare(1))
	}
	w.loadWord(tileCount, field(tileArgs, "Tile_Beta"))
	w.shiftLeft(tileCount, 1) // drops the sign of a zero
	w.branch(tileCount, equal, 0, w.name("combined", i))
	for j := range w.vectors {
		place, partial := w.piece(j)
		w.load(w.spare(0), place, partial)
		w.mulAdd(w.total(i, j), w.spare(0), w.spare(2))
	}
	w.label(w.name("combined", i))
}

func (w tileWriter) substitute(i int) {
	w.loadWord(tileCount, field(tileArgs, "Tile_Reciprocals"))
	w.branch(tileCount, equal, 0, w.name("solved", i))
	row := tileA + reg(i)
	for earlier := range i {
		w.broadcast(w.spare(0), indexed(row, tileOffset))
		w.sum(row, row, tileStep)
		for j := range w.vectors {
			w.mulSub(w.total(i, j), w.spare(0), w.total(earlier, j))
		}
	}
	w.broadcast(w.spare(0), at(tileCount, 8*i))
	for j := range w.vectors {
		w.apply(w.total(i, j), w.total(i, j), times, w.spare(0))
	}
	w.label(w.name("solved", i))
}
