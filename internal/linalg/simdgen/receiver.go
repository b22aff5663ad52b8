package main

// receiver reads the arguments of a kernel from the struct that args points to.
type receiver struct {
	*coder
	args       integer
	structName string
}

func (c *coder) receiver(structName string) receiver {
	return receiver{c, c.argument("args"), structName}
}

func (r receiver) field(name string) address {
	return address{base: r.args, field: "(" + r.structName + "_" + name + ")"}
}

func (r receiver) loadField(dst integer, name string) { r.loadInt(dst, r.field(name)) }

// loadStride converts a count of float64s to bytes.
func (r receiver) loadStride(dst integer, name string) {
	r.loadField(dst, name)
	r.shiftLeft(dst, 3)
}

func (r receiver) scalarField(name string) vector {
	v := r.newVector()
	r.replicate(v, r.field(name))
	return v
}
