package main

import "fmt"

// neon is the vector unit of arm64. With two lanes, a partial vector is a scalar.
type neon struct{ listing }

// neonScratch holds addresses that an instruction cannot form itself.
const neonScratch = "R14"

// neonOpcodes encodes the operations on two doubles that Go's assembler has no name for.
var neonOpcodes = map[operation]int64{minus: 0x4EE0D400, times: 0x6E60DC00, over: 0x6E60FC00}

func (m *neon) r(r reg) string { return fmt.Sprint("R", r) }
func (m *neon) v(v vec) string { return fmt.Sprintf("V%d.D2", v) }
func (m *neon) f(v vec) string { return fmt.Sprint("F", v) }

// at returns an operand of the form offset(register).
func (m *neon) at(a address) string {
	if a.indexed {
		return m.bare(a)
	}
	return fmt.Sprintf("%s(%s)", a.offset, m.r(a.base))
}

// bare returns an operand of the form (register).
func (m *neon) bare(a address) string {
	switch {
	case a.indexed:
		m.emit("ADD", m.r(a.index), m.r(a.base), neonScratch)
	case a.offset != "0":
		m.emit("ADD", "$("+a.offset+")", m.r(a.base), neonScratch)
	default:
		return "(" + m.r(a.base) + ")"
	}
	return "(" + neonScratch + ")"
}

func (m *neon) shape() (lanes, rows, vectors int) { return 2, 6, 4 }

func (m *neon) preamble()                     {}
func (m *neon) family() string                { return "NEON" }
func (m *neon) ret()                          { m.emit("RET") }
func (m *neon) argument(dst reg)              { m.emit("MOVD", "args+0(FP)", m.r(dst)) }
func (m *neon) loadWord(dst reg, src address) { m.emit("MOVD", m.at(src), m.r(dst)) }
func (m *neon) setZero(dst reg)               { m.emit("MOVD", "ZR", m.r(dst)) }
func (m *neon) sum(dst, a, b reg)             { m.emit("ADD", m.r(b), m.r(a), m.r(dst)) }
func (m *neon) addConst(dst reg, c int)       { m.emit("ADD", constant(c), m.r(dst)) }
func (m *neon) shiftLeft(dst reg, bits int)   { m.emit("LSL", constant(bits), m.r(dst)) }
func (m *neon) prefetch(src address)          { m.emit("PRFM", m.bare(src), "PLDL2KEEP") }

func (m *neon) branch(r reg, is condition, c int, label string) {
	m.emit("CMP", constant(c), m.r(r))
	m.emit("B"+string(is), label)
}

func (m *neon) countDown(r reg, label string) {
	m.emit("SUBS", "$1", m.r(r))
	m.emit("BNE", label)
}

func (m *neon) setPartial(_, _ reg) {}

func (m *neon) move(partial bool) string {
	if partial {
		return "FMOVD"
	}
	return "FMOVQ"
}

func (m *neon) load(dst vec, src address, partial bool) { m.emit(m.move(partial), m.at(src), m.f(dst)) }
func (m *neon) store(src vec, dst address, partial bool) {
	m.emit(m.move(partial), m.f(src), m.at(dst))
}
func (m *neon) broadcast(dst vec, src address) { m.emit("VLD1R", m.bare(src), "["+m.v(dst)+"]") }
func (m *neon) clear(dst vec)                  { m.emit("VMOVI", "$0", fmt.Sprintf("V%d.B16", dst)) }
func (m *neon) mulAdd(dst, a, b vec)           { m.emit("VFMLA", m.v(b), m.v(a), m.v(dst)) }
func (m *neon) mulSub(dst, a, b vec)           { m.emit("VFMLS", m.v(b), m.v(a), m.v(dst)) }

func (m *neon) apply(dst, a vec, op operation, b vec) {
	word := neonOpcodes[op] | int64(b)<<16 | int64(a)<<5 | int64(dst)
	m.printf("\tWORD $%#x // VF%s %s, %s, %s\n", word, op, m.v(b), m.v(a), m.v(dst))
}

func (m *neon) storeTotal(src, scratch vec, dst address) {
	m.emit("VDUP", fmt.Sprintf("V%d.D[1]", src), m.v(scratch))
	m.emit("FADDD", m.f(scratch), m.f(src))
	m.store(src, dst, true)
}
