package main

import "fmt"

// The general registers of the kernels that run along vectors.
const (
	loopArgs reg = iota
	loopLeft
	loopOffset
	loopX
	loopY
	loopZ // the first of as many as are needed
)

// along writes a loop over the given length: body for each whole vector, then for what is left.
func along(m machine, length string, body func(partial bool)) {
	lanes, _, _ := m.shape()
	m.loadWord(loopLeft, field(loopArgs, length))
	m.setPartial(loopLeft, loopOffset)
	m.loadWord(loopLeft, field(loopArgs, length))
	m.setZero(loopOffset)
	m.label("loop")
	m.branch(loopLeft, less, lanes, "rest")
	body(false)
	m.addConst(loopOffset, 8*lanes)
	m.addConst(loopLeft, -lanes)
	m.jump("loop")
	m.label("rest")
	m.branch(loopLeft, equal, 0, "done")
	body(true)
	m.label("done")
}

func current(base reg) address { return indexed(base, loopOffset) }

// sweep reads rows once, for their dot products with X, or to add their combination to Y, or both.
func sweep(m machine, name string, rows int, dot, add bool) {
	const sums, weights, x, y, entry vec = 0, 4, 8, 9, 10
	begin(m, name, loopArgs)
	m.loadWord(loopZ, field(loopArgs, "sweep_a"))
	loadStride(m, loopX, field(loopArgs, "sweep_stride"))
	for i := range rows {
		if i > 0 {
			m.sum(loopZ+reg(i), loopZ+reg(i-1), loopX)
		}
		if dot {
			m.clear(sums + vec(i))
		}
		if add {
			m.broadcast(weights+vec(i), field(loopArgs, fmt.Sprintf("(sweep_weights+%d)", 8*i)))
		}
	}
	m.loadWord(loopX, field(loopArgs, "sweep_x"))
	m.loadWord(loopY, field(loopArgs, "sweep_y"))
	along(m, "sweep_length", func(partial bool) {
		if dot {
			m.load(x, current(loopX), partial)
		}
		if add {
			m.load(y, current(loopY), partial)
		}
		for i := range rows {
			m.load(entry, current(loopZ+reg(i)), partial)
			if dot {
				m.mulAdd(sums+vec(i), entry, x)
			}
			if add {
				m.mulAdd(y, entry, weights+vec(i))
			}
		}
		if add {
			m.store(y, current(loopY), partial)
		}
	})
	for i := 0; dot && i < rows; i++ {
		m.storeTotal(sums+vec(i), entry, field(loopArgs, fmt.Sprintf("(sweep_sums+%d)", 8*i)))
	}
	m.ret()
}

func pack(m machine) {
	const from, to, ahead, step = loopX, loopY, loopZ, loopOffset
	lanes, _, vectors := m.shape()
	begin(m, "pack", loopArgs)
	m.loadWord(from, field(loopArgs, "packing_src"))
	m.loadWord(to, field(loopArgs, "packing_dst"))
	m.loadWord(ahead, field(loopArgs, "packing_ahead"))
	m.loadWord(loopLeft, field(loopArgs, "packing_pieces"))
	loadStride(m, step, field(loopArgs, "packing_step"))
	m.label("loop")
	for j := range vectors {
		offset := 8 * lanes * j
		if offset%64 == 0 {
			m.prefetch(at(ahead, offset))
		}
		m.load(vec(j), at(from, offset), false)
		m.store(vec(j), at(to, offset), false)
	}
	m.addConst(from, 8*lanes*vectors)
	m.addConst(ahead, 8*lanes*vectors)
	m.sum(to, to, step)
	m.countDown(loopLeft, "loop")
	m.ret()
}

func scale(m machine) {
	const factor, y vec = 0, 1
	begin(m, "scale", loopArgs)
	m.loadWord(loopY, field(loopArgs, "sweep_y"))
	m.broadcast(factor, field(loopArgs, "sweep_weights"))
	along(m, "sweep_length", func(partial bool) {
		m.load(y, current(loopY), partial)
		m.apply(y, y, times, factor)
		m.store(y, current(loopY), partial)
	})
	m.ret()
}

func rotate(m machine) {
	const cos, sin, x, y, newX, newY vec = 0, 1, 2, 3, 4, 5
	begin(m, "rotate", loopArgs)
	m.loadWord(loopX, field(loopArgs, "rotation_x"))
	m.loadWord(loopY, field(loopArgs, "rotation_y"))
	m.broadcast(cos, field(loopArgs, "rotation_cos"))
	m.broadcast(sin, field(loopArgs, "rotation_sin"))
	along(m, "rotation_length", func(partial bool) {
		m.load(x, current(loopX), partial)
		m.load(y, current(loopY), partial)
		m.apply(newX, cos, times, x)
		m.apply(newY, cos, times, y)
		m.mulAdd(newX, sin, y)
		m.mulSub(newY, sin, x)
		m.store(newX, current(loopX), partial)
		m.store(newY, current(loopY), partial)
	})
	m.ret()
}

// The vector registers that the two kernels of the secular equation share.
const (
	poleOrigin vec = iota
	poleOffset
	polePlace
	poleDistance
	poleSpare // the first of as many as are needed
)

func beginPoles(m machine, name string) {
	begin(m, name, loopArgs)
	m.loadWord(loopX, field(loopArgs, "poles_places"))
	m.loadWord(loopY, field(loopArgs, "poles_out"))
	m.broadcast(poleOrigin, field(loopArgs, "poles_origin"))
	m.broadcast(poleOffset, field(loopArgs, "poles_offset"))
}

func poleDistances(m machine, partial bool) {
	m.load(polePlace, current(loopX), partial)
	m.apply(poleDistance, polePlace, minus, poleOrigin)
	m.apply(poleDistance, poleDistance, minus, poleOffset)
}

func poleSums(m machine) {
	const value, slope, weight, quotient = poleSpare, poleSpare + 1, poleSpare + 2, poleSpare + 3
	beginPoles(m, "poleSums")
	m.loadWord(loopZ, field(loopArgs, "poles_weights"))
	m.clear(value)
	m.clear(slope)
	along(m, "poles_length", func(partial bool) {
		poleDistances(m, partial)
		m.load(weight, current(loopZ), partial)
		m.apply(quotient, weight, over, poleDistance)
		m.store(quotient, current(loopY), partial)
		m.mulAdd(value, quotient, weight)
		m.mulAdd(slope, quotient, quotient)
	})
	m.storeTotal(value, weight, field(loopArgs, "poles_value"))
	m.storeTotal(slope, weight, field(loopArgs, "poles_slope"))
	m.ret()
}

func poleRatios(m machine) {
	const pole, product = poleSpare, poleSpare + 1
	beginPoles(m, "poleRatios")
	m.broadcast(pole, field(loopArgs, "poles_pole"))
	along(m, "poles_length", func(partial bool) {
		poleDistances(m, partial)
		m.apply(polePlace, polePlace, minus, pole)
		m.apply(poleDistance, poleDistance, over, polePlace)
		m.load(product, current(loopY), partial)
		m.apply(product, product, times, poleDistance)
		m.store(product, current(loopY), partial)
	})
	m.ret()
}
