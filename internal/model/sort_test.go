package model

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortEntriesIsAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, rows := range []int32{1, 7, 1 << 30} {
		for _, order := range []int32{3, 40, 1 << 30} {
			for _, count := range []int{0, 1, 31, 32, 2000} {
				entries := make([]Entry, count)
				for k := range entries {
					entries[k] = Entry{random.Int32N(rows), random.Int32N(order), random.Int32N(order), float64(k)}
				}
				want := slices.Clone(entries)
				slices.SortStableFunc(want, CompareEntries)
				SortEntries(entries)
				if !slices.Equal(entries, want) {
					t.Errorf("%d entries in %d rows of order %d are sorted wrongly", count, rows, order)
				}
			}
		}
	}
}
