package format

import (
	"bufio"
	"encoding/binary"
	"fmt"

	"github.com/sdpfplus/sdpfplus/internal/format/limit"
	"github.com/sdpfplus/sdpfplus/internal/machine"
)

// xzGate passes xz data on to the decoder, which allocates each block's dictionary on its header's word.
// The gate follows the framing, so that it sees every header first. Judging the rest is left to the decoder.
type xzGate struct {
	source *bufio.Reader
	budget *limit.Budget

	next      func(head []byte) (size int64, err error) // measures the part that starts with head
	cleared   int64                                     // bytes that may pass before next is called
	position  int64
	checkSize int64  // of what ends each block
	numbers   uint64 // left to read in the index
	window    int64  // the largest so far
}

// The header of a stream is as long as its footer, and no part is told from more bytes than a block's header has.
const xzEndSize, xzHeadSize = 12, 1024

func newXZGate(source *bufio.Reader, budget *limit.Budget) *xzGate {
	g := &xzGate{source: source, budget: budget}
	g.next = g.stream
	return g
}

func (g *xzGate) Read(p []byte) (int, error) {
	if g.cleared == 0 {
		head, err := g.source.Peek(xzHeadSize)
		if len(head) == 0 {
			return 0, err
		}
		if len(head) < xzHeadSize {
			head = append(make([]byte, 0, xzHeadSize), head...)[:xzHeadSize]
		}
		g.cleared, err = g.next(head)
		if err != nil {
			return 0, err
		}
	}
	n, err := g.source.Read(p[:min(int64(len(p)), g.cleared)])
	g.cleared -= int64(n)
	g.position += int64(n)
	return n, err
}

// aligned lengthens a part so that it ends at a multiple of four bytes.
func (g *xzGate) aligned(size int) int64 { return int64(size) + -(g.position+int64(size))&3 }

func (g *xzGate) stream(head []byte) (int64, error) {
	if binary.LittleEndian.Uint32(head) == 0 { // padding
		return 4, nil
	}
	g.next, g.checkSize = g.block, 0
	if check := head[7] & 0xf; check > 0 {
		g.checkSize = 4 << ((check - 1) / 3)
	}
	return xzEndSize, nil
}

func (g *xzGate) block(head []byte) (int64, error) {
	const sizeFlags = 0xc0
	if head[0] == 0 { // the index, with two numbers for each block
		blocks, size := binary.Uvarint(head[1:])
		g.next, g.numbers = g.index, 2*blocks
		return 1 + int64(max(size, 0)), nil
	}
	filter := head[2:]
	for flags := head[1] & sizeFlags; flags != 0; flags &= flags - 1 {
		_, size := binary.Uvarint(filter)
		filter = filter[max(size, 0):]
	}
	_, size := binary.Uvarint(filter)
	g.next = g.chunk
	if head[1]&3 != 0 { // further filters, which the decoder refuses
		return 4 * (int64(head[0]) + 1), nil
	}
	code := min(filter[max(size, 0)+1], 40)
	return 4 * (int64(head[0]) + 1), g.admit(int64(2|code&1) << (code/2 + 11))
}

func (g *xzGate) admit(window int64) error {
	if window > limit.Window {
		return fmt.Errorf("it asks for a dictionary of %s, and the limit is %s; unpack it with xz -d", machine.FormatSize(window), machine.FormatSize(limit.Window))
	}
	more := max(0, window-g.window)
	if err := g.budget.Afford(window); err != nil { // beside the one before, which is not yet freed
		return err
	}
	g.window += more
	return g.budget.Take(more)
}

// chunk measures a piece of LZMA2 data.
func (g *xzGate) chunk(head []byte) (int64, error) {
	const packed, withProperties = 0x80, 0xc0
	switch control := head[0]; {
	case control == 0:
		g.next = g.block
		return g.aligned(1) + g.checkSize, nil
	case control < packed:
		return 4 + int64(binary.BigEndian.Uint16(head[1:])), nil
	case control < withProperties:
		return 6 + int64(binary.BigEndian.Uint16(head[3:])), nil
	}
	return 7 + int64(binary.BigEndian.Uint16(head[3:])), nil
}

func (g *xzGate) index(head []byte) (int64, error) {
	const checksumSize = 4
	if g.numbers == 0 {
		g.next = g.stream
		return g.aligned(0) + checksumSize + xzEndSize, nil
	}
	g.numbers--
	_, size := binary.Uvarint(head)
	return int64(max(size, 1)), nil
}
