package main

import (
	"fmt"
	"math"
)

const (
	line     = 8 // float64s in a cache line; kernels work on whole lines
	maxLines = 8 // the widest row with code of its own; rows.panel must agree
)

// coder adds registers and control flow to a machine.
type coder struct {
	machine
	*listing
	frame       frame
	spare       []integer
	usedVectors int
}

func (c *coder) newIntegers(n int) []integer {
	regs := c.spare[:n:n]
	c.spare = c.spare[n:]
	return regs
}

func (c *coder) newInteger() integer { return c.newIntegers(1)[0] }

func (c *coder) newVectors(n int) []vector {
	if n > c.freeVectors() {
		panic("out of vector registers")
	}
	regs := make([]vector, n)
	for k := range regs {
		regs[k] = vector(c.usedVectors + k)
	}
	c.usedVectors += n
	return regs
}

func (c *coder) newVector() vector { return c.newVectors(1)[0] }

func (c *coder) freeVectors() int { return c.vectors() - c.usedVectors }

// scope frees the registers that body takes.
func (c *coder) scope(body func()) {
	spare, used := c.spare, c.usedVectors
	body()
	c.spare, c.usedVectors = spare, used
}

func (c *coder) word(name string) address {
	offset, ok := c.frame.offsets[name]
	if !ok {
		panic("no argument " + name)
	}
	return address{word: fmt.Sprintf("%s+%d(FP)", name, offset)}
}

func (c *coder) argument(name string) integer {
	r := c.newInteger()
	c.loadInt(r, c.word(name))
	return r
}

func (c *coder) pointer(slice string) integer { return c.argument(slice + "_base") }

func (c *coder) length(slice string) integer { return c.argument(slice + "_len") }

// span returns the address of a slice, and the address that lies short elements before its end.
func (c *coder) span(slice string, elementSize, short int) (start, end integer) {
	start, end = c.pointer(slice), c.length(slice)
	if short > 0 {
		c.advance(end, -short)
	}
	c.addScaled(end, start, end, elementSize)
	return start, end
}

func (c *coder) scalar(name string) vector {
	v := c.newVector()
	c.broadcast(v, c.word(name))
	return v
}

func (c *coder) constant(value float64, scratch integer) vector {
	v := c.newVector()
	c.set(scratch, int64(math.Float64bits(value)))
	c.broadcastBits(v, scratch)
	return v
}

func (c *coder) counter() integer {
	r := c.newInteger()
	c.set(r, 0)
	return r
}

func (c *coder) zeroAll(regs []vector) {
	for _, v := range regs {
		c.zero(v)
	}
}

// fold adds the registers into the first, and returns it.
func (c *coder) fold(regs []vector) vector {
	for _, v := range regs[1:] {
		c.add(regs[0], v)
	}
	return regs[0]
}

// double is the address of element index+offset of a []float64; index may be empty.
func double(base, index integer, offset int) address {
	return address{base: base, index: index, scale: 8, offset: 8 * offset}
}

// single is double for elements of four bytes.
func single(base, index integer, offset int) address {
	return address{base: base, index: index, scale: 4, offset: 4 * offset}
}

// indexed is the address that lies index bytes past base.
func indexed(base, index integer) address { return address{base: base, index: index, scale: 1} }

// while repeats body as long as i < end. It writes out several copies, each with its own exit, so
// that they can use different accumulators without needing a remainder loop.
func (c *coder) while(i, end integer, copies int, body func(turn int)) {
	top, done := c.newLabel("loop"), c.newLabel("done")
	c.branch(i, atLeast, end, done)
	c.place(top)
	for turn := range copies {
		if turn > 0 {
			c.branch(i, atLeast, end, done)
		}
		body(turn)
	}
	c.branch(i, less, end, top)
	c.place(done)
}

// sweep calls body for each vector until the first of the cursors, which advance together, reaches
// end. The vector is offset elements past the cursors; successive vectors take turns among the banks.
func (c *coder) sweep(cursors []integer, end integer, banks int, body func(offset, bank int)) {
	perLine := line / c.lanes()
	c.while(cursors[0], end, max(1, banks/perLine), func(turn int) {
		for v := range perLine {
			body(v*c.lanes(), (turn*perLine+v)%banks)
		}
		for _, cursor := range cursors {
			c.advance(cursor, line)
		}
	})
}

// cases writes body(n) for the values step·n of the argument, n = 1, …, most. Each case returns;
// other values go on to the code that follows.
func (c *coder) cases(value integer, step, most int, body func(n int)) {
	for n := 1; n <= most; n++ {
		next := c.newLabel("next")
		c.branchConstant(value, unequal, step*n, next)
		c.scope(func() { body(n) })
		c.leave()
		c.place(next)
	}
}

// passes splits a row into as few equal runs of vectors as fit the free registers, and calls body
// with each run's registers and first element.
func (c *coder) passes(lines int, body func(regs []vector, first int)) {
	total := lines * line / c.lanes()
	count := (total + c.freeVectors() - 1) / c.freeVectors()
	for pass := range count {
		lo, hi := total*pass/count, total*(pass+1)/count
		c.scope(func() { body(c.newVectors(hi-lo), lo*c.lanes()) })
	}
}

// loadRun fills the registers from consecutive memory.
func (c *coder) loadRun(regs []vector, src address) {
	for _, v := range regs {
		c.load(v, src)
		src.offset += 8 * c.lanes()
	}
}

// storeRun is the reverse of loadRun.
func (c *coder) storeRun(dst address, regs []vector) {
	for _, v := range regs {
		c.store(dst, v)
		dst.offset += 8 * c.lanes()
	}
}
