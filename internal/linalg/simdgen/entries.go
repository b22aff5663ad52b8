package main

import "strings"

// The widths of the tiles are multiples of a line. Each tile is a slice and a stride.
var entriesKernels = []kernel{
	{name: "bound", params: tileParams("dst", "base", "x", "multiplier", "lower", "upper") + ", beta float64, step float64", body: bound},
	{name: "huber", params: tileParams("dst", "base", "x", "target", "scale") + ", weight float64, floor float64, ceiling float64", body: huber},
}

func tileParams(names ...string) string {
	params := []string{"sums []float64", "rows int", "cols int"}
	for _, name := range names {
		params = append(params, name+" []float64", name+"Stride int")
	}
	return strings.Join(params, ", ")
}

// eachEntry calls body for every vector of a tile, then stores the sums. It prefetches the next row
// of the far tiles: they are parts of large matrices, and their rows are too short for the hardware.
func eachEntry(c *coder, near, far []string, sums []vector, body func(at func(tile string) address)) {
	row, next := map[string]integer{}, map[string]integer{}
	for _, name := range near {
		row[name] = c.pointer(name)
	}
	for _, name := range far {
		row[name], next[name] = c.pointer(name), c.newInteger()
	}
	left, cols, j := c.argument("rows"), c.argument("cols"), c.newInteger()
	below := func(dst integer, name string) {
		c.loadInt(j, c.word(name+"Stride"))
		c.addScaled(dst, row[name], j, 8)
	}
	c.zeroAll(sums)
	top, done := c.newLabel("row"), c.newLabel("done")
	c.place(top)
	c.branchConstant(left, less, 1, done)
	for _, name := range far {
		below(next[name], name)
	}
	c.set(j, 0)
	c.sweep([]integer{j}, cols, 1, func(offset, _ int) {
		if offset == 0 {
			for _, name := range far {
				c.prefetch(double(next[name], j, 0), 1)
			}
		}
		body(func(tile string) address { return double(row[tile], j, offset) })
	})
	for _, name := range append(near, far...) {
		below(row[name], name)
	}
	c.advance(left, -1)
	c.branchConstant(left, atLeast, 1, top)
	c.place(done)
	c.loadInt(j, c.word("sums_base"))
	for k, sum := range sums {
		c.storeSum(double(j, "", k), sum)
	}
}

func bound(c *coder) {
	sums, beta, step := c.newVectors(5), c.scalar("beta"), c.scalar("step")
	x, shifted, projected, v := c.newVector(), c.newVector(), c.newVector(), c.newVector()
	eachEntry(c, []string{"dst", "base", "x"}, []string{"multiplier", "lower", "upper"}, sums, func(at func(string) address) {
		c.load(x, at("x"))
		c.multiplyFrom(shifted, step, at("multiplier"))
		c.subtract(shifted, x, shifted)
		c.load(projected, at("lower"))
		c.maximum(projected, projected, shifted)
		c.load(v, at("upper"))
		c.minimum(projected, projected, v)
		c.addProduct(sums[2], x, x)
		excess, miss := shifted, x
		c.subtract(excess, shifted, projected)
		c.subtract(miss, x, projected)
		c.addProduct(sums[0], excess, excess)
		c.addProduct(sums[1], miss, miss)
		c.addProduct(sums[3], excess, miss)
		c.addProduct(sums[4], excess, projected)
		c.load(v, at("base"))
		c.addProduct(v, beta, excess)
		c.store(at("dst"), v)
	})
}

func huber(c *coder) {
	sums, weight, floor, ceiling := c.newVectors(2), c.scalar("weight"), c.scalar("floor"), c.scalar("ceiling")
	x, t, slope, v := c.newVector(), c.newVector(), c.newVector(), c.newVector()
	eachEntry(c, []string{"dst", "base", "x"}, []string{"target", "scale"}, sums, func(at func(string) address) {
		c.load(x, at("x"))
		c.load(t, at("target"))
		c.subtract(t, x, t)
		c.load(v, at("scale"))
		c.multiply(t, t, v)
		c.maximum(slope, t, floor)
		c.minimum(slope, slope, ceiling)
		c.addProduct(sums[0], slope, t)
		c.addProduct(sums[1], slope, slope)
		c.multiply(slope, slope, v)
		c.load(v, at("base"))
		c.addProduct(v, weight, slope)
		c.store(at("dst"), v)
	})
}
