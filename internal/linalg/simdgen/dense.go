package main

import "fmt"

// The kernels of package dense/kernel are methods of the structs that hold their arguments. They take
// vectors of any length.
var denseKernels = []kernel{
	{name: "tile", params: "args *Tile", method: "Run", portable: "runPortable()", body: tile},
	{name: "pack", params: "args *packing", method: "pack", portable: "packPortable()", body: pack},
	{name: "dot1", params: "args *sweep", method: "dot1", portable: "dotPortable(1)", body: readRows(1, true, false)},
	{name: "dot4", params: "args *sweep", method: "dot4", portable: "dotPortable(4)", body: readRows(4, true, false)},
	{name: "add1", params: "args *sweep", method: "add1", portable: "addPortable(1)", body: readRows(1, false, true)},
	{name: "add4", params: "args *sweep", method: "add4", portable: "addPortable(4)", body: readRows(4, false, true)},
	{name: "dotAdd4", params: "args *sweep", method: "dotAdd4", portable: "dotAddPortable()", body: readRows(4, true, true)},
	{name: "scale", params: "args *sweep", method: "scale", portable: "scalePortable()", body: scaleInPlace},
	{name: "rotate", params: "args *rotation", method: "rotate", portable: "rotatePortable()", body: rotate},
	{name: "poleSums", params: "args *poles", method: "poleSums", portable: "poleSumsPortable()", body: poleSums},
	{name: "poleRatios", params: "args *poles", method: "poleRatios", portable: "poleRatiosPortable()", body: poleRatios},
}

// loop writes a kernel that runs along the vectors x and y.
type loop struct {
	receiver
	left, offset, x, y integer
}

func newLoop(c *coder, structName string) loop {
	return loop{c.receiver(structName), c.newInteger(), c.newInteger(), c.newInteger(), c.newInteger()}
}

// along calls body for each whole vector, then for the partial one that is left.
func (l loop) along(body func(at func(base integer) address)) {
	l.loadField(l.left, "length")
	l.setPartial(l.left, l.offset)
	l.loadField(l.left, "length")
	l.zeroInt(l.offset)
	l.place("loop")
	l.branchConstant(l.left, less, l.lanes(), "rest")
	body(func(base integer) address { return indexed(base, l.offset) })
	l.advance(l.offset, 8*l.lanes())
	l.advance(l.left, -l.lanes())
	l.jump("loop")
	l.place("rest")
	l.branchConstant(l.left, equal, 0, "done")
	body(func(base integer) address { return address{base: base, index: l.offset, scale: 1, partial: true} })
	l.place("done")
}

// readRows reads rows once, for their dot products with x, or to add their combination to y, or both.
func readRows(count int, dot, add bool) func(*coder) {
	return func(c *coder) {
		l, rows := newLoop(c, "sweep"), c.newIntegers(count)
		sums, weights, x, y, entry := c.newVectors(4), c.newVectors(4), c.newVector(), c.newVector(), c.newVector()
		l.loadField(rows[0], "a")
		l.loadStride(l.x, "stride")
		for i, row := range rows {
			if i > 0 {
				c.addScaled(row, rows[i-1], l.x, 1)
			}
			if dot {
				c.zero(sums[i])
			}
			if add {
				c.replicate(weights[i], l.field(fmt.Sprint("weights+", 8*i)))
			}
		}
		l.loadField(l.x, "x")
		l.loadField(l.y, "y")
		l.along(func(at func(integer) address) {
			if dot {
				c.load(x, at(l.x))
			}
			if add {
				c.load(y, at(l.y))
			}
			for i, row := range rows {
				c.load(entry, at(row))
				if dot {
					c.addProduct(sums[i], entry, x)
				}
				if add {
					c.addProduct(y, entry, weights[i])
				}
			}
			if add {
				c.store(at(l.y), y)
			}
		})
		for i := 0; dot && i < count; i++ {
			c.storeSum(l.field(fmt.Sprint("sums+", 8*i)), sums[i])
		}
	}
}

func pack(c *coder) {
	l, ahead := newLoop(c, "packing"), c.newInteger()
	from, to, step, regs := l.x, l.y, l.offset, c.newVectors(tileShapes[c.lanes()].vectors)
	l.loadField(from, "src")
	l.loadField(to, "dst")
	l.loadField(ahead, "ahead")
	l.loadField(l.left, "pieces")
	l.loadStride(step, "step")
	c.place("loop")
	for j, v := range regs {
		offset := c.lanes() * j
		if offset%line == 0 {
			c.prefetch(double(ahead, "", offset), 2)
		}
		c.load(v, double(from, "", offset))
		c.store(double(to, "", offset), v)
	}
	c.advance(from, 8*c.lanes()*len(regs))
	c.advance(ahead, 8*c.lanes()*len(regs))
	c.addScaled(to, to, step, 1)
	c.countDown(l.left, "loop")
}

func scaleInPlace(c *coder) {
	l := newLoop(c, "sweep")
	l.loadField(l.y, "y")
	factor, y := l.scalarField("weights"), c.newVector()
	l.along(func(at func(integer) address) {
		c.load(y, at(l.y))
		c.multiply(y, y, factor)
		c.store(at(l.y), y)
	})
}

func rotate(c *coder) {
	l := newLoop(c, "rotation")
	l.loadField(l.x, "x")
	l.loadField(l.y, "y")
	cos, sin := l.scalarField("cos"), l.scalarField("sin")
	x, y, newX, newY := c.newVector(), c.newVector(), c.newVector(), c.newVector()
	l.along(func(at func(integer) address) {
		c.load(x, at(l.x))
		c.load(y, at(l.y))
		c.multiply(newX, cos, x)
		c.multiply(newY, cos, y)
		c.addProduct(newX, sin, y)
		c.subtractProduct(newY, sin, x)
		c.store(at(l.x), newX)
		c.store(at(l.y), newY)
	})
}

// poleLoop is what the two kernels of the secular equation share. It reads the poles at x and writes at y.
type poleLoop struct {
	loop
	origin, shift, pole, distance vector
}

func newPoleLoop(c *coder) poleLoop {
	l := newLoop(c, "poles")
	l.loadField(l.x, "places")
	l.loadField(l.y, "out")
	return poleLoop{l, l.scalarField("origin"), l.scalarField("offset"), c.newVector(), c.newVector()}
}

func (l poleLoop) loadDistances(poles address) {
	l.load(l.pole, poles)
	l.subtract(l.distance, l.pole, l.origin)
	l.subtract(l.distance, l.distance, l.shift)
}

func poleSums(c *coder) {
	l, weights := newPoleLoop(c), c.newInteger()
	value, slope, weight, quotient := c.newVector(), c.newVector(), c.newVector(), c.newVector()
	l.loadField(weights, "weights")
	c.zeroAll([]vector{value, slope})
	l.along(func(at func(integer) address) {
		l.loadDistances(at(l.x))
		c.load(weight, at(weights))
		c.divide(quotient, weight, l.distance)
		c.store(at(l.y), quotient)
		c.addProduct(value, quotient, weight)
		c.addProduct(slope, quotient, quotient)
	})
	c.storeSum(l.field("value"), value)
	c.storeSum(l.field("slope"), slope)
}

func poleRatios(c *coder) {
	l := newPoleLoop(c)
	own, product := l.scalarField("pole"), c.newVector()
	l.along(func(at func(integer) address) {
		l.loadDistances(at(l.x))
		c.subtract(l.pole, l.pole, own)
		c.divide(l.distance, l.distance, l.pole)
		c.load(product, at(l.y))
		c.multiply(product, product, l.distance)
		c.store(at(l.y), product)
	})
}
