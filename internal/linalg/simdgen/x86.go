package main

import "fmt"

// x86 is AVX2 with FMA at width 4, and AVX-512 at width 8.
type x86 struct {
	*listing
	width int
}

func (m x86) integers() []integer {
	return []integer{"AX", "BX", "CX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R14", "R15"}
}

// vectors keeps the last register back as scratch.
func (m x86) vectors() int { return 4*m.width - 1 }

func (m x86) lanes() int { return m.width }

func (m x86) scratch() vector { return vector(m.vectors()) }

// part names the lowest lanes of a register.
func (m x86) part(v vector, lanes int) string {
	return fmt.Sprintf("%s%d", map[int]string{2: "X", 4: "Y", 8: "Z"}[lanes], v)
}

func (m x86) whole(v vector) string { return m.part(v, m.width) }

func (m x86) memory(a address) string {
	if a.word != "" {
		return a.word
	}
	s := fmt.Sprintf("(%s)", a.base)
	if a.offset != 0 {
		s = fmt.Sprint(a.offset) + s
	}
	if a.index != "" {
		s += fmt.Sprintf("(%s*%d)", a.index, a.scale)
	}
	return s
}

func (m x86) set(dst integer, value int64)       { m.emit("MOVQ", fmt.Sprintf("$%d", value), string(dst)) }
func (m x86) move(dst, src integer)              { m.emit("MOVQ", string(src), string(dst)) }
func (m x86) loadInt(dst integer, src address)   { m.emit("MOVQ", m.memory(src), string(dst)) }
func (m x86) loadInt32(dst integer, src address) { m.emit("MOVLQSX", m.memory(src), string(dst)) }
func (m x86) advance(dst integer, by int)        { m.emit("ADDQ", immediate(by), string(dst)) }
func (m x86) subtractInt(dst, src integer)       { m.emit("SUBQ", string(src), string(dst)) }
func (m x86) multiplyInt(dst, src integer)       { m.emit("IMULQ", string(src), string(dst)) }
func (m x86) prefetch(src address)               { m.emit("PREFETCHT0", m.memory(src)) }

func (m x86) addScaled(dst, base, index integer, scale int) {
	m.emit("LEAQ", m.memory(address{base: base, index: index, scale: scale}), string(dst))
}

func (m x86) branch(a integer, when condition, b integer, to label) {
	m.emit("CMPQ", string(a), string(b))
	m.emit("J"+string(when), string(to))
}

func (m x86) branchConstant(a integer, when condition, b int, to label) {
	m.branch(a, when, integer(immediate(b)), to)
}

func (m x86) leave() {
	m.emit("VZEROUPPER")
	m.emit("RET")
}

func (m x86) zero(dst vector)                     { m.emit("VXORPD", m.whole(dst), m.whole(dst), m.whole(dst)) }
func (m x86) load(dst vector, src address)        { m.emit("VMOVUPD", m.memory(src), m.whole(dst)) }
func (m x86) loadSingles(dst vector, src address) { m.emit("VCVTPS2PD", m.memory(src), m.whole(dst)) }
func (m x86) broadcast(dst vector, src address)   { m.emit("VBROADCASTSD", m.memory(src), m.whole(dst)) }
func (m x86) store(dst address, src vector)       { m.emit("VMOVUPD", m.whole(src), m.memory(dst)) }
func (m x86) add(dst, src vector)                 { m.emit("VADDPD", m.whole(src), m.whole(dst), m.whole(dst)) }
func (m x86) multiply(dst, src vector)            { m.emit("VMULPD", m.whole(src), m.whole(dst), m.whole(dst)) }
func (m x86) addProduct(dst, a, b vector) {
	m.emit("VFMADD231PD", m.whole(b), m.whole(a), m.whole(dst))
}

func (m x86) subtract(dst, a, b vector) { m.emit("VSUBPD", m.whole(b), m.whole(a), m.whole(dst)) }
func (m x86) minimum(dst, a, b vector)  { m.emit("VMINPD", m.whole(b), m.whole(a), m.whole(dst)) }
func (m x86) maximum(dst, a, b vector)  { m.emit("VMAXPD", m.whole(b), m.whole(a), m.whole(dst)) }

func (m x86) broadcastBits(dst vector, src integer) {
	m.emit("VMOVQ", string(src), m.part(dst, 2))
	m.emit("VBROADCASTSD", m.part(dst, 2), m.whole(dst))
}

func (m x86) storeSingles(dst address, src vector) {
	convert := map[int]string{4: "VCVTPD2PSY", 8: "VCVTPD2PS"}[m.width]
	m.emit(convert, m.whole(src), m.part(src, m.width/2))
	m.emit("VMOVUPS", m.part(src, m.width/2), m.memory(dst))
}

func (m x86) multiplyFrom(dst, a vector, b address) {
	m.emit("VMULPD", m.memory(b), m.whole(a), m.whole(dst))
}

func (m x86) addProductFrom(dst, a vector, b address) {
	m.emit("VFMADD231PD", m.memory(b), m.whole(a), m.whole(dst))
}

// foldToPair leaves the sum of the even lanes in lane 0, and of the odd lanes in lane 1.
func (m x86) foldToPair(v vector) {
	for lanes := m.width; lanes > 2; lanes /= 2 {
		extract := "VEXTRACTF128"
		if m.width == 8 {
			extract = fmt.Sprintf("VEXTRACTF64X%d", lanes/2)
		}
		low, high := m.part(v, lanes/2), m.part(m.scratch(), lanes/2)
		m.emit(extract, "$1", m.part(v, lanes), high)
		m.emit("VADDPD", high, low, low)
	}
}

func (m x86) storeSum(dst address, src vector) {
	m.foldToPair(src)
	low, high := m.part(src, 2), m.part(m.scratch(), 2)
	m.emit("VUNPCKHPD", low, low, high)
	m.emit("VADDSD", high, low, low)
	m.emit("VMOVSD", low, m.memory(dst))
}

func (m x86) storeSums(dstA, dstB address, a, b vector) {
	m.emit("VUNPCKHPD", m.whole(b), m.whole(a), m.whole(m.scratch()))
	m.emit("VUNPCKLPD", m.whole(b), m.whole(a), m.whole(a))
	m.add(a, m.scratch())
	m.foldToPair(a)
	m.emit("VMOVSD", m.part(a, 2), m.memory(dstA))
	m.emit("VMOVHPD", m.part(a, 2), m.memory(dstB))
}
