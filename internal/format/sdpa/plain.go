package sdpa

import "encoding/binary"

// longestIndex is the number of digits beyond which an index is left to the general parser.
const longestIndex = 10

// parsePlain is the fast path: it takes lines of four plain indices in range and a value, and stops
// at the first line that is anything else. The text ends in '\n', which bounds every scan.
//
// Most lines start with the same matrix, block and row as the line before, and many end with the
// same value. Comparing a few words of text then takes the place of parsing them.
func (p *piece) parsePlain(s *shape, count, start int) (newCount, end int) {
	text := p.text
	var head, tail memo
	var matrix, block, i, j uint64
	var b blockShape
	var value float64
	for start < len(text) {
		at := start + head.size
		if !head.matches(text, start) {
			for at = start; text[at] == ' '; {
				at++
			}
			matrix, at = scanIndex(text, at)
			block, at = scanIndex(text, at)
			i, at = scanIndex(text, at)
			block--
			if matrix > uint64(s.lastMatrix) || block >= uint64(len(s.blocks)) {
				break
			}
			b = s.blocks[block]
			head.remember(text, start, at)
		}
		j, at = scanIndex(text, at)
		if max(i-1, j-1) >= uint64(b.order) || b.diagonal && i != j {
			break
		}
		next := at + tail.size
		if !tail.matches(text, at) {
			var ok bool
			for value, next, ok = scanNumber(text, at); text[next] == ' ' || text[next] == '\r'; {
				next++
			}
			if !ok || text[next] != '\n' {
				break
			}
			next++
			tail.remember(text, at, next)
		}
		e := &p.entries[count]
		e.Row, e.I, e.J, e.Value = int32(matrix), int32(min(i, j)-1), int32(max(i, j)-1), value
		if p.blocks != nil {
			p.blocks[count] = int32(block)
		}
		count, start = count+1, next
	}
	return count, start
}

// scanIndex reads digits and the blanks after them. For anything else it returns a number that is
// out of every range.
func scanIndex(text []byte, first int) (index uint64, at int) {
	for at = first; text[at]-'0' < 10; at++ {
		index = index*10 + uint64(text[at]-'0')
	}
	if uint(at-first-1) >= longestIndex || !plainBlank[text[at]] {
		return 1 << 62, at
	}
	for at++; plainBlank[text[at]]; {
		at++
	}
	return index, at
}

var plainBlank = [256]bool{' ': true, '\t': true, ',': true}

// memoSize is the longest text that a memo holds: two machine words.
const memoSize = 16

// memo recognises a short text that it has seen. The zero value recognises nothing.
type memo struct {
	size        int
	words, mask [2]uint64
}

func (m *memo) remember(text []byte, from, to int) {
	m.size = to - from
	if m.size > memoSize || from+memoSize > len(text) {
		m.size = 0
		return
	}
	m.words = [2]uint64{binary.LittleEndian.Uint64(text[from:]), binary.LittleEndian.Uint64(text[from+8:])}
	m.mask = [2]uint64{1<<uint(8*m.size) - 1, 1<<uint(8*max(0, m.size-8)) - 1}
}

func (m *memo) matches(text []byte, at int) bool {
	text = text[at:]
	return m.size > 0 && len(text) >= memoSize &&
		(binary.LittleEndian.Uint64(text)^m.words[0])&m.mask[0]|(binary.LittleEndian.Uint64(text[8:])^m.words[1])&m.mask[1] == 0
}
