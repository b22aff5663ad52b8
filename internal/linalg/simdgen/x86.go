package main

import "fmt"

// x86Masks is four words of ones and four of zeros, from which AVX2 reads the mask of a partial vector.
const x86Masks = `
DATA masks<>+0(SB)/8, $-1
DATA masks<>+8(SB)/8, $-1
DATA masks<>+16(SB)/8, $-1
DATA masks<>+24(SB)/8, $-1
GLOBL masks<>(SB), RODATA|NOPTR, $64
`

// x86 is AVX2 with FMA at width 4, and AVX-512 at width 8. The mask of a partial vector is in K1, or for
// AVX2 in the scratch register, where it lasts until the first sum of lanes.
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
	s = a.field + s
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
func (m x86) zeroInt(dst integer)                { m.emit("XORL", string(dst), string(dst)) }
func (m x86) shiftLeft(dst integer, bits int)    { m.emit("SHLQ", immediate(bits), string(dst)) }

func (m x86) prefetch(src address, cacheLevel int) {
	m.emit(fmt.Sprint("PREFETCHT", cacheLevel-1), m.memory(src))
}

func (m x86) countDown(counter integer, to label) {
	m.emit("DECQ", string(counter))
	m.emit("JNE", string(to))
}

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
func (m x86) loadSingles(dst vector, src address) { m.emit("VCVTPS2PD", m.memory(src), m.whole(dst)) }
func (m x86) broadcast(dst vector, src address)   { m.emit("VBROADCASTSD", m.memory(src), m.whole(dst)) }
func (m x86) replicate(dst vector, src address)   { m.broadcast(dst, src) }
func (m x86) add(dst, src vector)                 { m.emit("VADDPD", m.whole(src), m.whole(dst), m.whole(dst)) }

func (m x86) apply(op string, dst, a, b vector) { m.emit(op, m.whole(b), m.whole(a), m.whole(dst)) }

func (m x86) multiply(dst, a, b vector)        { m.apply("VMULPD", dst, a, b) }
func (m x86) divide(dst, a, b vector)          { m.apply("VDIVPD", dst, a, b) }
func (m x86) addProduct(dst, a, b vector)      { m.apply("VFMADD231PD", dst, a, b) }
func (m x86) subtractProduct(dst, a, b vector) { m.apply("VFNMADD231PD", dst, a, b) }
func (m x86) subtract(dst, a, b vector)        { m.apply("VSUBPD", dst, a, b) }
func (m x86) minimum(dst, a, b vector)         { m.apply("VMINPD", dst, a, b) }
func (m x86) maximum(dst, a, b vector)         { m.apply("VMAXPD", dst, a, b) }

func (m x86) setPartial(length, scratch integer) {
	m.emit("ANDQ", immediate(m.width-1), string(length))
	if m.width == 8 {
		m.zeroInt(scratch)
		m.emit("BTSL", string(length), string(scratch))
		m.emit("DECL", string(scratch))
		m.emit("KMOVW", string(scratch), "K1")
		return
	}
	m.emit("NEGQ", string(length))
	m.emit("LEAQ", "masks<>+32(SB)", string(scratch))
	m.load(m.scratch(), double(scratch, length, 0))
}

func (m x86) load(dst vector, src address) {
	m.transfer(m.memory(src), m.whole(dst), src.partial, "VMOVUPD.Z")
}

func (m x86) store(dst address, src vector) {
	m.transfer(m.whole(src), m.memory(dst), dst.partial, "VMOVUPD")
}

func (m x86) transfer(from, to string, partial bool, underK1 string) {
	switch {
	case !partial:
		m.emit("VMOVUPD", from, to)
	case m.width == 8:
		m.emit(underK1, from, "K1", to)
	default:
		m.emit("VMASKMOVPD", from, m.whole(m.scratch()), to)
	}
}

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
