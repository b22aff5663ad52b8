// Package machine asks the operating system about memory.
package machine

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// ParseSize reads a size such as "8GiB", "1.5 GB", "512M" or a plain number of bytes. A bare letter is
// a binary unit, as for Slurm and Docker.
func ParseSize(text string) (int64, error) {
	text = strings.ToUpper(strings.TrimSpace(text))
	number := strings.TrimRight(text, "KMGTIB ")
	value, err := strconv.ParseFloat(number, 64)
	if unit := strings.TrimSpace(text[len(number):]); unit != "" && unit != "B" {
		power := float64(1 + strings.IndexByte("KMGT", unit[0]))
		switch suffix := unit[1:]; {
		case power > 0 && suffix == "B":
			value *= math.Pow(1000, power)
		case power > 0 && (suffix == "" || suffix == "I" || suffix == "IB"):
			value *= math.Pow(1024, power)
		default:
			value = 0
		}
	}
	if err != nil || !(value >= 1 && value < math.MaxInt64) {
		return 0, errors.New("give a positive size such as 512MiB or 8GiB")
	}
	return int64(value), nil
}
