package main

import "fmt"

// x86 is AVX2 with FMA, whose mask lives in Y15, or if wide AVX-512, whose mask lives in K1.
type x86 struct {
	listing
	wide bool
}

var x86Registers = [...]string{"AX", "BX", "CX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R14", "R15"}

func (m *x86) r(r reg) string { return x86Registers[r] }

func (m *x86) v(v vec) string {
	if m.wide {
		return fmt.Sprint("Z", v)
	}
	return fmt.Sprint("Y", v)
}

func (m *x86) at(a address) string {
	if a.indexed {
		return fmt.Sprintf("(%s)(%s*1)", m.r(a.base), m.r(a.index))
	}
	return fmt.Sprintf("%s(%s)", a.offset, m.r(a.base))
}

func (m *x86) shape() (lanes, rows, vectors int) {
	if m.wide {
		return 8, 8, 3
	}
	return 4, 6, 2
}

func (m *x86) preamble() {
	if m.wide {
		return
	}
	m.printf("\n")
	for lane := range 4 {
		m.printf("DATA masks<>+%d(SB)/8, $-1\n", 8*lane)
	}
	m.printf("GLOBL masks<>(SB), RODATA|NOPTR, $64\n")
}

func (m *x86) family() string {
	if m.wide {
		return "AVX512"
	}
	return "AVX2"
}

func (m *x86) ret() {
	m.emit("VZEROUPPER")
	m.emit("RET")
}

func (m *x86) argument(dst reg)              { m.emit("MOVQ", "args+0(FP)", m.r(dst)) }
func (m *x86) loadWord(dst reg, src address) { m.emit("MOVQ", m.at(src), m.r(dst)) }
func (m *x86) setZero(dst reg)               { m.emit("XORL", m.r(dst), m.r(dst)) }
func (m *x86) sum(dst, a, b reg)             { m.emit("LEAQ", m.at(indexed(a, b)), m.r(dst)) }
func (m *x86) addConst(dst reg, c int)       { m.emit("ADDQ", constant(c), m.r(dst)) }
func (m *x86) shiftLeft(dst reg, bits int)   { m.emit("SHLQ", constant(bits), m.r(dst)) }
func (m *x86) prefetch(src address)          { m.emit("PREFETCHT1", m.at(src)) }

func (m *x86) branch(r reg, is condition, c int, label string) {
	m.emit("CMPQ", m.r(r), constant(c))
	m.emit("J"+string(is), label)
}

func (m *x86) countDown(r reg, label string) {
	m.emit("DECQ", m.r(r))
	m.emit("JNE", label)
}

func (m *x86) setPartial(length, scratch reg) {
	lanes, _, _ := m.shape()
	m.emit("ANDQ", constant(lanes-1), m.r(length))
	if m.wide {
		m.setZero(scratch)
		m.emit("BTSL", m.r(length), m.r(scratch))
		m.emit("DECL", m.r(scratch))
		m.emit("KMOVW", m.r(scratch), "K1")
		return
	}
	m.emit("NEGQ", m.r(length))
	m.emit("LEAQ", "masks<>+32(SB)", m.r(scratch))
	m.emit("VMOVUPD", fmt.Sprintf("(%s)(%s*8)", m.r(scratch), m.r(length)), "Y15")
}

func (m *x86) load(dst vec, src address, partial bool) {
	switch {
	case !partial:
		m.emit("VMOVUPD", m.at(src), m.v(dst))
	case m.wide:
		m.emit("VMOVUPD.Z", m.at(src), "K1", m.v(dst))
	default:
		m.emit("VMASKMOVPD", m.at(src), "Y15", m.v(dst))
	}
}

func (m *x86) store(src vec, dst address, partial bool) {
	switch {
	case !partial:
		m.emit("VMOVUPD", m.v(src), m.at(dst))
	case m.wide:
		m.emit("VMOVUPD", m.v(src), "K1", m.at(dst))
	default:
		m.emit("VMASKMOVPD", m.v(src), "Y15", m.at(dst))
	}
}

func (m *x86) broadcast(dst vec, src address) { m.emit("VBROADCASTSD", m.at(src), m.v(dst)) }
func (m *x86) clear(dst vec)                  { m.emit("VXORPD", m.v(dst), m.v(dst), m.v(dst)) }
func (m *x86) mulAdd(dst, a, b vec)           { m.emit("VFMADD231PD", m.v(b), m.v(a), m.v(dst)) }
func (m *x86) mulSub(dst, a, b vec)           { m.emit("VFNMADD231PD", m.v(b), m.v(a), m.v(dst)) }

func (m *x86) apply(dst, a vec, op operation, b vec) {
	m.emit("V"+string(op)+"PD", m.v(b), m.v(a), m.v(dst))
}

func (m *x86) storeTotal(src, scratch vec, dst address) {
	y, x := fmt.Sprint("Y", src), fmt.Sprint("X", src)
	yHalf, xHalf := fmt.Sprint("Y", scratch), fmt.Sprint("X", scratch)
	if m.wide {
		m.emit("VEXTRACTF64X4", "$1", m.v(src), yHalf)
		m.emit("VADDPD", yHalf, y, y)
	}
	m.emit("VEXTRACTF128", "$1", y, xHalf)
	m.emit("VADDPD", xHalf, x, x)
	m.emit("VUNPCKHPD", x, x, xHalf)
	m.emit("VADDSD", xHalf, x, x)
	m.emit("VMOVSD", x, m.at(dst))
}
