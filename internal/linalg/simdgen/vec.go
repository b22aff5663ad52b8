package main

// maxColumns is how many single-precision columns one pass reads; vec.columnsPerPass must agree.
const maxColumns = 8

// The lengths of the vectors are multiples of a line.
var vecKernels = []kernel{
	{name: "dot", params: "x []float64, y []float64", sums: true, body: dot},
	{name: "combine", params: "dst []float64, a float64, x []float64, b float64, y []float64", body: combine},
	{name: "narrow", params: "dst []float32, a float64, x []float64, b float64, y []float64", body: narrow},
	{name: "recur", params: "dst []float64, a float64, b float64, x []float64, y []float64", body: recur},
	{name: "scale", params: "dst []float64, a float64, x []float64", body: scale},
	{name: "mul", params: "dst []float64, x []float64, y []float64", body: mul},
	{name: "dotsMixed", params: "out []float64, x []float64, h []float32, stride int", body: dotsMixed},
	{name: "addMixed", params: "y []float64, coef []float64, h []float32, stride int", body: addMixed},
}

// elementwise stores in dst the vectors that compute leaves in v.
func elementwise(c *coder, store func(dst, i integer, offset int, v vector), compute func(v vector, i integer, offset int)) {
	dst, n, i, v := c.pointer("dst"), c.length("dst"), c.counter(), c.newVector()
	c.sweep([]integer{i}, n, 1, func(offset, _ int) {
		compute(v, i, offset)
		store(dst, i, offset, v)
	})
}

func (c *coder) asDoubles(dst, i integer, offset int, v vector) { c.store(double(dst, i, offset), v) }

func (c *coder) asSingles(dst, i integer, offset int, v vector) {
	c.storeSingles(single(dst, i, offset), v)
}

func combine(c *coder) { elementwise(c, c.asDoubles, combination(c)) }

func narrow(c *coder) { elementwise(c, c.asSingles, combination(c)) }

func combination(c *coder) func(v vector, i integer, offset int) {
	a, x, b, y := c.scalar("a"), c.pointer("x"), c.scalar("b"), c.pointer("y")
	return func(v vector, i integer, offset int) {
		c.multiplyFrom(v, b, double(y, i, offset))
		c.addProductFrom(v, a, double(x, i, offset))
	}
}

func recur(c *coder) {
	a, b, minusOne := c.scalar("a"), c.scalar("b"), c.constant(-1, c.newInteger())
	old, x, y := c.pointer("dst"), c.pointer("x"), c.pointer("y")
	elementwise(c, c.asDoubles, func(v vector, i integer, offset int) {
		c.multiplyFrom(v, a, double(old, i, offset))
		c.addProductFrom(v, b, double(x, i, offset))
		c.addProductFrom(v, minusOne, double(y, i, offset))
	})
}

func scale(c *coder) {
	a, x := c.scalar("a"), c.pointer("x")
	elementwise(c, c.asDoubles, func(v vector, i integer, offset int) {
		c.multiplyFrom(v, a, double(x, i, offset))
	})
}

func mul(c *coder) {
	x, y := c.pointer("x"), c.pointer("y")
	elementwise(c, c.asDoubles, func(v vector, i integer, offset int) {
		c.load(v, double(x, i, offset))
		c.multiplyFrom(v, v, double(y, i, offset))
	})
}

func dot(c *coder) {
	x, y, n, i := c.pointer("x"), c.pointer("y"), c.length("x"), c.counter()
	c.storeSum(c.word("ret"), innerProduct(c, x, y, []integer{i}, n, 4))
}

// innerProduct returns the lanes of x·y, reading x at the first cursor and y at the last.
func innerProduct(c *coder, x, y integer, cursors []integer, end integer, banks int) vector {
	sums, v := c.newVectors(banks), c.newVector()
	c.zeroAll(sums)
	c.sweep(cursors, end, banks, func(offset, bank int) {
		c.load(v, double(x, cursors[0], offset))
		c.addProductFrom(sums[bank], v, double(y, cursors[len(cursors)-1], offset))
	})
	return c.fold(sums)
}

// eachColumnCount writes body for every possible length of the slice, with a pointer to each column of h.
func eachColumnCount(c *coder, slice string, body func(columns []integer)) {
	count := c.length(slice)
	c.cases(count, 1, maxColumns, func(n int) {
		stride := count
		c.loadInt(stride, c.word("stride"))
		columns := []integer{c.pointer("h")}
		for k := 1; k < n; k++ {
			columns = append(columns, c.newInteger())
			c.addScaled(columns[k], columns[k-1], stride, 4)
		}
		body(columns)
	})
}

func dotsMixed(c *coder) {
	out, x, n, i := c.pointer("out"), c.pointer("x"), c.length("x"), c.counter()
	eachColumnCount(c, "out", func(columns []integer) {
		sums, xi, hi := c.newVectors(len(columns)), c.newVector(), c.newVector()
		c.zeroAll(sums)
		c.sweep([]integer{i}, n, 1, func(offset, _ int) {
			c.load(xi, double(x, i, offset))
			for k, h := range columns {
				c.loadSingles(hi, single(h, i, offset))
				c.addProduct(sums[k], xi, hi)
			}
		})
		for k, sum := range sums {
			c.storeSum(double(out, "", k), sum)
		}
	})
}

func addMixed(c *coder) {
	y, coef, n, i := c.pointer("y"), c.pointer("coef"), c.length("y"), c.counter()
	eachColumnCount(c, "coef", func(columns []integer) {
		weights, yi, hi := c.newVectors(len(columns)), c.newVector(), c.newVector()
		for k, weight := range weights {
			c.broadcast(weight, double(coef, "", k))
		}
		c.sweep([]integer{i}, n, 1, func(offset, _ int) {
			c.load(yi, double(y, i, offset))
			for k, h := range columns {
				c.loadSingles(hi, single(h, i, offset))
				c.addProduct(yi, weights[k], hi)
			}
			c.store(double(y, i, offset), yi)
		})
	})
}
