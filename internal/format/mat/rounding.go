package mat

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// roundingName is a variable that makes conversions exact. At stores √2 times each off-diagonal
// coefficient, and two neighbouring numbers can give the same product. This cell, laid out as At,
// holds what must be added after dividing by √2. Other programs need not know of it.
const roundingName = "At_rounding"

// scaled returns √2·v, rounded if possible so that dividing by √2 gives v again.
func scaled(v float64) float64 {
	w := float64(v * math.Sqrt2)
	for _, near := range [...]float64{w, math.Nextafter(w, 0), math.Nextafter(w, 2*w)} {
		if near/math.Sqrt2 == v {
			return near
		}
	}
	return w
}

// roundingError returns what is lost by scaling v and dividing again.
func roundingError(v float64) float64 { return v - scaled(v)/math.Sqrt2 }

// restoreRounding applies only corrections that At itself allows, so a stale one can do no harm.
func (c *cellReader) restoreRounding(v value) {
	cells, _, err := perGroup(v, len(c.groups))
	if err != nil {
		return
	}
	for k, cell := range cells {
		if cell.Empty() || cell.Rows != c.groups[k].svec.size() {
			continue
		}
		for block, correction := range c.groups[k].entries(cell) {
			entries := c.problem.Blocks[block].A.Entries
			if at, found := slices.BinarySearchFunc(entries, correction, model.CompareEntries); found {
				if restored := entries[at].Value + correction.Value; scaled(restored)/math.Sqrt2 == entries[at].Value {
					entries[at].Value = restored
				}
			}
		}
	}
}
