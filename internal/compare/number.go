package compare

import (
	"math"

	"github.com/sdpfplus/sdpfplus/internal/format/text"
)

// parseNumber reads a number as a spreadsheet shows it, with the given decimal mark and perhaps with
// its thousands set apart. The rounding is half a unit of its last digit.
func parseNumber(cell string, mark rune) (value, rounding float64, ok bool) {
	n, ok := text.ParseNumber(cell, mark)
	if !ok {
		return 0, 0, false
	}
	return n.Value, math.Pow10(n.LastPlace) / 2, true
}
