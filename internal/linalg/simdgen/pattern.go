package main

// prefetchAhead is how many entries early a row is requested; rows.prefetchAhead must agree.
const prefetchAhead = 24

// walk holds the registers of a pass over a sparse pattern.
type walk struct {
	*coder
	w, ptr, lastPtr, index, prefetchEnd integer
	k, end                              integer // the entry, and the end of its row's entries
	j                                   integer // the offset of the row that an entry points to
}

func newWalk(c *coder) walk {
	p := walk{coder: c, w: c.argument("w"), index: c.pointer("index"), prefetchEnd: c.argument("prefetchEnd")}
	p.ptr, p.lastPtr = c.span("ptr", 4, 1)
	p.k, p.end, p.j = c.newInteger(), c.newInteger(), c.newInteger()
	return p
}

func (p walk) eachRow(body func()) {
	p.while(p.ptr, p.lastPtr, 1, func(int) {
		body()
		p.advance(p.ptr, 4)
	})
}

func (p walk) startEntries() {
	p.loadInt32(p.k, single(p.ptr, "", 0))
	p.loadInt32(p.end, single(p.ptr, "", 1))
}

// locate sets j for the entry k+ahead.
func (p walk) locate(ahead int) {
	p.loadInt32(p.j, single(p.index, p.k, ahead))
	p.multiplyInt(p.j, p.w)
}

// request prefetches the first lines of the factors' rows for a later entry. It destroys j.
func (p walk) request(lines int, factors ...integer) {
	skip := p.newLabel("fetched")
	p.branch(p.k, atLeast, p.prefetchEnd, skip)
	p.locate(prefetchAhead)
	for _, factor := range factors {
		for l := range lines {
			p.prefetch(double(factor, p.j, l*line), 1)
		}
	}
	p.place(skip)
}

func multiply(c *coder) {
	p, dst, src, values, weight := newWalk(c), c.pointer("dst"), c.pointer("src"), c.pointer("values"), c.newVector()
	c.cases(c.argument("width"), line, maxLines, func(lines int) {
		p.eachRow(func() {
			c.passes(lines, func(sums []vector, first int) {
				p.startEntries()
				c.zeroAll(sums)
				accumulate(c, sums, weight, p.k, p.end, func(add func(coef, row address)) {
					if first == 0 {
						p.request(lines, src)
					}
					p.locate(0)
					c.addScaled(p.j, src, p.j, 8)
					add(double(values, p.k, 0), double(p.j, "", first))
					c.advance(p.k, 1)
				})
				c.storeRun(double(dst, "", first), sums)
			})
			c.addScaled(dst, dst, p.w, 8)
		})
	})
}

// sample says which products of rows i and j a kernel takes at each entry (i, j): the cross
// product (a_i·b_j + b_i·a_j)/2 goes to mixed, and the Gram product b_i·b_j to squares.
type sample struct{ cross, gram bool }

type sampler struct {
	sample
	walk
	mixed, squares, a, b integer
	factors              []integer
	i                    integer // the offset of row i
	half, bj             vector
	ab, ba, bb           vector // the lanes of a_i·b_j, b_i·a_j and b_i·b_j
}

func (kind sample) write(c *coder) {
	s := newSampler(c, kind)
	linesHeld := min(maxLines, c.freeVectors()/len(s.factors)*c.lanes()/line)
	c.cases(s.w, line, linesHeld, s.holdingRow)
	s.streamingRow()
}

func newSampler(c *coder, kind sample) sampler {
	s := sampler{sample: kind, walk: newWalk(c), b: c.pointer("b"), i: c.argument("first"), bj: c.newVector()}
	s.factors = []integer{s.b}
	if s.gram {
		s.squares, s.bb = c.pointer("squares"), c.newVector()
	}
	if s.cross {
		s.mixed, s.a = c.pointer("mixed"), c.pointer("a")
		s.factors = append(s.factors, s.a)
		s.half, s.ab, s.ba = c.constant(0.5, s.j), c.newVector(), c.newVector()
	}
	return s
}

// holdingRow keeps row i in registers for all its entries.
func (s sampler) holdingRow(lines int) {
	count := lines * line / s.lanes()
	bi := s.newVectors(count)
	ai := bi
	if s.cross {
		ai = s.newVectors(count)
	}
	s.eachRow(func() {
		s.loadRun(bi, double(s.b, s.i, 0))
		if s.cross {
			s.loadRun(ai, double(s.a, s.i, 0))
		}
		s.eachEntry(lines, func() {
			for v := range count {
				s.addProducts(ai[v], bi[v], v*s.lanes())
			}
		})
		s.addScaled(s.i, s.i, s.w, 1)
	})
}

// streamingRow serves any width, and reads row i again for each entry.
func (s sampler) streamingRow() {
	ai, bi, rowEnd := s.newVector(), s.newVector(), s.newInteger()
	s.eachRow(func() {
		s.addScaled(rowEnd, s.i, s.w, 1)
		s.eachEntry(3, func() {
			s.sweep([]integer{s.i, s.j}, rowEnd, 1, func(offset, _ int) {
				s.load(bi, double(s.b, s.i, offset))
				if s.cross {
					s.load(ai, double(s.a, s.i, offset))
				}
				s.addProducts(ai, bi, offset)
			})
			s.subtractInt(s.i, s.w)
		})
		s.move(s.i, rowEnd)
	})
}

func (s sampler) eachEntry(prefetchLines int, products func()) {
	s.startEntries()
	s.while(s.k, s.end, 1, func(int) {
		s.request(prefetchLines, s.factors...)
		s.locate(0)
		if s.cross {
			s.zeroAll([]vector{s.ab, s.ba})
		}
		if s.gram {
			s.zero(s.bb)
		}
		products()
		s.storeEntry()
		s.advance(s.k, 1)
	})
}

func (s sampler) addProducts(ai, bi vector, offset int) {
	s.load(s.bj, double(s.b, s.j, offset))
	if s.gram {
		s.addProduct(s.bb, bi, s.bj)
	}
	if s.cross {
		s.addProduct(s.ab, ai, s.bj)
		s.addProductFrom(s.ba, bi, double(s.a, s.j, offset))
	}
}

func (s sampler) storeEntry() {
	mixed, squares := double(s.mixed, s.k, 0), double(s.squares, s.k, 0)
	if !s.cross {
		s.storeSum(squares, s.bb)
		return
	}
	s.add(s.ab, s.ba)
	s.multiply(s.ab, s.ab, s.half)
	if s.gram {
		s.storeSums(mixed, squares, s.ab, s.bb)
	} else {
		s.storeSum(mixed, s.ab)
	}
}
