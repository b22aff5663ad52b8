package mat

import (
	"errors"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// adder takes the coefficient of X(i,j) alone, not of its mirror image too, in a row of a map.
type adder func(block, row, i, j int, coefficient float64)

// gather builds a canonical map for each block. It calls each twice, first only to count.
func (r *reader) gather(blocks int, each func(add adder)) ([]model.Map, error) {
	counts, total := make([]int, blocks), 0
	each(func(block, _, _, _ int, _ float64) {
		counts[block]++
		total++
	})
	if err := errors.Join(r.ctx.Err(), r.budget.Take(int64(total)*entryBytes+int64(blocks)*mapBytes)); err != nil {
		return nil, err
	}
	maps, room := make([]model.Map, blocks), make([]model.Entry, total)
	for k, count := range counts {
		if count > 0 {
			maps[k].Entries, room = room[:0:count], room[count:]
		}
	}
	var waiting mirrors
	each(func(block, row, i, j int, coefficient float64) {
		if i != j {
			coefficient /= 2
		}
		waiting.add(&maps[block], int32(row), int32(i), int32(j), coefficient)
	})
	for k := range maps {
		if err := r.ctx.Err(); err != nil {
			return nil, err
		}
		maps[k].Canonicalize()
	}
	return maps, nil
}

// mirrors spares a symmetric matrix that is stored in full, by columns, from being sorted. Its lower
// triangle arrives in canonical order, and each entry of the upper one meets its image at a cursor.
// The cursors are only guesses: an entry that misses is appended.
type mirrors [1 << 12]int

func (cursors *mirrors) add(m *model.Map, row, i, j int32, value float64) {
	e := model.Entry{Row: row, I: min(i, j), J: max(i, j), Value: value}
	cursor, count := &cursors[uint(e.I)%uint(len(cursors))], len(m.Entries)
	switch {
	case i < j && *cursor < count:
		if image := &m.Entries[*cursor]; image.Row == row && image.I == i && image.J == j {
			image.Value += value
			*cursor++
			return
		}
	case i > j && count == 0:
		*cursor = 0
	case i > j:
		if last := &m.Entries[count-1]; last.Row != row || last.I != j || last.J == j {
			*cursor = count
		}
	}
	m.Entries = append(m.Entries, e)
}

// partition cuts a range of positions into consecutive parts. It holds their starts and the end.
type partition []int

func (p partition) size() int { return p[len(p)-1] }

// find returns the part that holds a position, and the offset within it.
func (p partition) find(position int) (part, offset int) {
	part, starts := slices.BinarySearch(p, position)
	if !starts {
		part--
	}
	return part, position - p[part]
}
