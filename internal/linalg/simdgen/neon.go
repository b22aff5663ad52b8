package main

import (
	"cmp"
	"fmt"
	"math/bits"
)

// neon is the Advanced SIMD unit of arm64.
type neon struct{ *listing }

const (
	neonScratch vector  = 31
	neonAddress integer = "R25" // holds base + index·scale, which vector loads cannot add an offset to
)

// Encodings, with all register fields zero, of instructions that Go's assembler lacks.
var neonEncodings = map[string]uint32{
	"FADD":  0x4e60d400,
	"FADDP": 0x6e60d400,
	"FSUB":  0x4ee0d400,
	"FMIN":  0x4ee0f400,
	"FMAX":  0x4e60f400,
	"FMUL":  0x6e60dc00,
	"FDIV":  0x6e60fc00,
	"FCVTL": 0x0e617800,
	"FCVTN": 0x0e616800,
}

// encode takes the registers in the order of the Arm manual, destination first.
func (m neon) encode(name string, regs ...vector) {
	word, comment := neonEncodings[name], name
	for k, v := range regs {
		word |= uint32(v) << [...]int{0, 5, 16}[k]
		comment += fmt.Sprintf(" V%d", v)
	}
	m.emit(fmt.Sprintf("WORD $%#08x // %s", word, comment))
}

func (m neon) integers() []integer {
	regs := make([]integer, 16)
	for k := range regs {
		regs[k] = integer(fmt.Sprintf("R%d", k))
	}
	return regs
}

func (m neon) vectors() int { return int(neonScratch) }
func (m neon) lanes() int   { return 2 }

func (m neon) float(v vector) string { return fmt.Sprintf("F%d", v) }
func (m neon) pair(v vector) string  { return fmt.Sprintf("V%d.D2", v) }

// memory may emit an instruction that forms the address, which lasts until the next call.
func (m neon) memory(a address) string {
	if a.word != "" {
		return a.word
	}
	if a.index != "" {
		m.addScaled(neonAddress, a.base, a.index, a.scale)
		a.base = neonAddress
	}
	return fmt.Sprintf("%s(%s)", cmp.Or(a.field, fmt.Sprint(a.offset)), a.base)
}

func (m neon) set(dst integer, value int64)       { m.emit("MOVD", fmt.Sprintf("$%d", value), string(dst)) }
func (m neon) move(dst, src integer)              { m.emit("MOVD", string(src), string(dst)) }
func (m neon) loadInt(dst integer, src address)   { m.emit("MOVD", m.memory(src), string(dst)) }
func (m neon) loadInt32(dst integer, src address) { m.emit("MOVW", m.memory(src), string(dst)) }
func (m neon) advance(dst integer, by int)        { m.emit("ADD", immediate(by), string(dst)) }
func (m neon) subtractInt(dst, src integer)       { m.emit("SUB", string(src), string(dst)) }
func (m neon) multiplyInt(dst, src integer)       { m.emit("MUL", string(src), string(dst)) }
func (m neon) zeroInt(dst integer)                { m.set(dst, 0) }
func (m neon) shiftLeft(dst integer, bits int)    { m.emit("LSL", immediate(bits), string(dst)) }
func (m neon) leave()                             { m.emit("RET") }

func (m neon) prefetch(src address, cacheLevel int) {
	m.emit("PRFM", m.memory(src), fmt.Sprintf("PLDL%dKEEP", cacheLevel))
}

func (m neon) countDown(counter integer, to label) {
	m.emit("SUBS", "$1", string(counter))
	m.emit("BNE", string(to))
}

func (m neon) addScaled(dst, base, index integer, scale int) {
	m.emit("ADD", fmt.Sprintf("%s<<%d", index, bits.TrailingZeros(uint(scale))), string(base), string(dst))
}

func (m neon) branch(a integer, when condition, b integer, to label) {
	m.emit("CMP", string(b), string(a))
	m.emit("B"+string(when), string(to))
}

func (m neon) branchConstant(a integer, when condition, b int, to label) {
	m.branch(a, when, integer(immediate(b)), to)
}

// With two lanes, a partial vector is a scalar.
var neonMoves = map[bool]string{false: "FMOVQ", true: "FMOVD"}

func (m neon) setPartial(_, _ integer) {}
func (m neon) load(dst vector, src address) {
	m.emit(neonMoves[src.partial], m.memory(src), m.float(dst))
}
func (m neon) store(dst address, src vector) {
	m.emit(neonMoves[dst.partial], m.float(src), m.memory(dst))
}
func (m neon) broadcastBits(dst vector, src integer) { m.emit("VDUP", string(src), m.pair(dst)) }
func (m neon) add(dst, src vector)                   { m.encode("FADD", dst, dst, src) }
func (m neon) subtract(dst, a, b vector)             { m.encode("FSUB", dst, a, b) }
func (m neon) minimum(dst, a, b vector)              { m.encode("FMIN", dst, a, b) }
func (m neon) maximum(dst, a, b vector)              { m.encode("FMAX", dst, a, b) }
func (m neon) multiply(dst, a, b vector)             { m.encode("FMUL", dst, a, b) }
func (m neon) divide(dst, a, b vector)               { m.encode("FDIV", dst, a, b) }
func (m neon) subtractProduct(dst, a, b vector)      { m.emit("VFMLS", m.pair(b), m.pair(a), m.pair(dst)) }
func (m neon) addProduct(dst, a, b vector)           { m.emit("VFMLA", m.pair(b), m.pair(a), m.pair(dst)) }

func (m neon) zero(dst vector) { m.emit("VMOVI", "$0", fmt.Sprintf("V%d.B16", dst)) }

func (m neon) loadSingles(dst vector, src address) {
	m.emit("FMOVD", m.memory(src), m.float(dst))
	m.encode("FCVTL", dst, dst)
}

func (m neon) storeSingles(dst address, src vector) {
	m.encode("FCVTN", src, src)
	m.emit("FMOVD", m.float(src), m.memory(dst))
}

func (m neon) broadcast(dst vector, src address) {
	m.emit("FMOVD", m.memory(src), m.float(dst))
	m.emit("VDUP", fmt.Sprintf("V%d.D[0]", dst), m.pair(dst))
}

// replicate forms the address first, since LD1R takes no offset.
func (m neon) replicate(dst vector, src address) {
	if src.field != "" || src.offset != 0 {
		m.emit("ADD", "$"+cmp.Or(src.field, fmt.Sprint(src.offset)), string(src.base), string(neonAddress))
		src = address{base: neonAddress, index: src.index, scale: src.scale}
	}
	m.emit("VLD1R", m.memory(src), "["+m.pair(dst)+"]")
}

func (m neon) multiplyFrom(dst, a vector, b address) {
	m.load(neonScratch, b)
	m.encode("FMUL", dst, a, neonScratch)
}

func (m neon) addProductFrom(dst, a vector, b address) {
	m.load(neonScratch, b)
	m.addProduct(dst, a, neonScratch)
}

func (m neon) storeSum(dst address, src vector) {
	m.encode("FADDP", src, src, src)
	m.emit("FMOVD", m.float(src), m.memory(dst))
}

func (m neon) storeSums(dstA, dstB address, a, b vector) {
	m.storeSum(dstA, a)
	m.storeSum(dstB, b)
}
