package main

import (
	"bytes"
	"fmt"
)

type (
	integer string // a general register
	vector  int    // a vector register, by number
	label   string
)

// address is base + index·scale + offset bytes, or else a named word of the argument frame.
type address struct {
	base, index   integer
	scale, offset int
	word          string
	field         string // an offset by its name in go_asm.h, in place of the number
	partial       bool   // load and store touch only the lanes of setPartial; a load clears the others
}

// condition is a signed comparison, spelt as the suffix of a branch on both architectures.
type condition string

const (
	less    condition = "LT"
	atLeast condition = "GE"
	equal   condition = "EQ"
	unequal condition = "NE"
)

// machine is what the kernels need of an instruction set. Destinations come first.
type machine interface {
	integers() []integer
	vectors() int // how many registers a kernel may use
	lanes() int   // float64s in a vector

	set(dst integer, value int64)
	zeroInt(dst integer) // may change the flags
	move(dst, src integer)
	loadInt(dst integer, src address)
	loadInt32(dst integer, src address)
	advance(dst integer, by int)
	addScaled(dst, base, index integer, scale int)
	subtractInt(dst, src integer)
	multiplyInt(dst, src integer)
	shiftLeft(dst integer, bits int)
	countDown(counter integer, to label) // branches unless the counter reaches zero
	branch(a integer, when condition, b integer, to label)
	branchConstant(a integer, when condition, b int, to label)
	prefetch(src address, cacheLevel int)
	leave()

	setPartial(length, scratch integer) // chooses length modulo lanes; destroys both registers
	zero(dst vector)
	load(dst vector, src address)
	loadSingles(dst vector, src address)
	broadcast(dst vector, src address)
	replicate(dst vector, src address) // broadcast by the load unit alone; not for a word of the frame
	broadcastBits(dst vector, src integer)
	store(dst address, src vector)
	storeSingles(dst address, src vector) // destroys src
	add(dst, src vector)
	subtract(dst, a, b vector)
	minimum(dst, a, b vector)
	maximum(dst, a, b vector)
	multiply(dst, a, b vector)
	divide(dst, a, b vector)
	multiplyFrom(dst, a vector, b address)
	addProduct(dst, a, b vector)
	subtractProduct(dst, a, b vector)
	addProductFrom(dst, a vector, b address)
	storeSum(dst address, src vector)          // adds up the lanes, destroying src
	storeSums(dstA, dstB address, a, b vector) // two of storeSum for the price of one
}

// listing collects the text of one function.
type listing struct {
	text   *bytes.Buffer
	labels int
}

func (l *listing) emit(instruction string, operands ...string) {
	l.text.WriteString("\t" + instruction)
	separator := " "
	for _, operand := range operands {
		l.text.WriteString(separator + operand)
		separator = ", "
	}
	l.text.WriteString("\n")
}

func (l *listing) newLabel(name string) label {
	l.labels++
	return label(fmt.Sprintf("%s%d", name, l.labels))
}

func (l *listing) place(at label) { fmt.Fprintf(l.text, "\n%s:\n", at) }

func (l *listing) jump(to label) { l.emit("JMP", string(to)) }

func immediate(value int) string { return fmt.Sprintf("$%d", value) }
