package model

import "slices"

// A counting sort pays once a run is this long and its keys span at most this multiple of its length.
const (
	shortestCountedRun = 32
	widestCountedSpan  = 16
)

// SortEntries sorts entries stably by CompareEntries. It takes linear time unless the indices are
// spread thinly, and leaves alone the rows that are already in order.
func SortEntries(entries []Entry) {
	var s entrySorter
	if !ascending(entries, byRow) && !s.count(entries, byRow) {
		slices.SortStableFunc(entries, CompareEntries)
		return
	}
	for len(entries) > 0 {
		end, sorted := 1, true
		for ; end < len(entries) && entries[end].Row == entries[0].Row; end++ {
			a, b := &entries[end-1], &entries[end]
			sorted = sorted && (a.I < b.I || a.I == b.I && a.J <= b.J)
		}
		if row := entries[:end]; !sorted {
			counted := (ascending(row, byJ) || s.count(row, byJ)) && s.count(row, byI)
			if !counted {
				slices.SortStableFunc(row, CompareEntries)
			}
		}
		entries = entries[end:]
	}
}

type sortKey int

const (
	byRow sortKey = iota
	byI
	byJ
)

func (k sortKey) of(e *Entry) int {
	switch k {
	case byRow:
		return int(e.Row)
	case byI:
		return int(e.I)
	}
	return int(e.J)
}

func ascending(entries []Entry, key sortKey) bool {
	for k := 1; k < len(entries); k++ {
		if key.of(&entries[k-1]) > key.of(&entries[k]) {
			return false
		}
	}
	return true
}

// entrySorter is the workspace of counting sorts.
type entrySorter struct {
	spare []Entry
	next  []int
}

// count sorts by one key, or reports that counting would not pay.
func (s *entrySorter) count(entries []Entry, key sortKey) bool {
	if len(entries) < shortestCountedRun {
		return false
	}
	low, high := key.of(&entries[0]), key.of(&entries[0])
	for k := range entries {
		v := key.of(&entries[k])
		low, high = min(low, v), max(high, v)
	}
	if high-low > widestCountedSpan*len(entries) {
		return false
	}
	s.next = append(s.next[:0], make([]int, high-low+2)...)
	s.spare = append(s.spare[:0], entries...)
	for k := range entries {
		s.next[key.of(&entries[k])-low+1]++
	}
	for v := 1; v < len(s.next); v++ {
		s.next[v] += s.next[v-1]
	}
	for k := range s.spare {
		at := &s.next[key.of(&s.spare[k])-low]
		entries[*at] = s.spare[k]
		*at++
	}
	return true
}
