package model

import (
	"cmp"
	"slices"
)

// Entry is one coefficient of one row of a linear map; indices start at zero. In a matrix block
// I ≤ J, and an entry with I < J stands for both triangles. In a vector block I = J.
type Entry struct {
	Row, I, J int32
	Value     float64
}

// RankOne adds Weight·uuᵀ to the coefficient matrix of a row, u being Vector.
type RankOne struct {
	Row    int
	Weight float64
	Vector []float64
}

// Map is the part of a linear map that acts on one block: row i is ⟨sparse_i + Σ weight·uuᵀ, X⟩.
// In canonical form, which every package may assume, Entries are nonzero, distinct and sorted by
// CompareEntries, and LowRank is sorted by row. Only semidefinite blocks have low-rank parts.
type Map struct {
	Entries []Entry
	LowRank []RankOne
}

// Empty reports whether the map is zero.
func (m *Map) Empty() bool { return len(m.Entries) == 0 && len(m.LowRank) == 0 }

// CompareEntries orders entries by row, then I, then J.
func CompareEntries(a, b Entry) int {
	if a.Row != b.Row {
		return cmp.Compare(a.Row, b.Row)
	}
	if a.I != b.I {
		return cmp.Compare(a.I, b.I)
	}
	return cmp.Compare(a.J, b.J)
}

// Canonicalize brings the map to canonical form in place: it moves entries to the upper triangle,
// sorts them, adds up repeats and drops zeros.
func (m *Map) Canonicalize() {
	for k := range m.Entries {
		if e := &m.Entries[k]; e.I > e.J {
			e.I, e.J = e.J, e.I
		}
	}
	SortEntries(m.Entries)
	kept := m.Entries[:0]
	for k := 0; k < len(m.Entries); {
		sum := m.Entries[k]
		for k++; k < len(m.Entries) && CompareEntries(m.Entries[k], sum) == 0; k++ {
			sum.Value += m.Entries[k].Value
		}
		if sum.Value != 0 {
			kept = append(kept, sum)
		}
	}
	m.Entries = kept
	slices.SortStableFunc(m.LowRank, func(a, b RankOne) int { return cmp.Compare(a.Row, b.Row) })
}

// Multiplicity counts the places in a symmetric matrix for which the entry (i, j) stands.
func Multiplicity(i, j int32) float64 {
	if i == j {
		return 1
	}
	return 2
}
