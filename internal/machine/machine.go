// Package machine asks the operating system about memory, and tunes the garbage collector to it.
package machine

import (
	"errors"
	"fmt"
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

// usableShare is the part of a hard limit that a solve may plan on. The rest is for the program, for
// garbage not yet collected, and for whatever else runs.
const usableShare = 0.85

// Limits are what the operating system allows, in bytes; zero where there is no limit or it is unknown.
type Limits struct {
	Shared  int64 // among this process and its children: the machine's memory, or its cgroup's
	Process int64 // for each process: what is left of its address space, as set by ulimit
}

// Budget is the memory that each of several concurrent processes may plan on, or zero for no limit. If
// wanted is not zero they share that instead of the machine's, but never exceed a process's own limit.
func (l Limits) Budget(wanted int64, processes int) int64 {
	if wanted == 0 {
		wanted = int64(usableShare * float64(l.Shared))
	}
	share := (wanted + int64(processes) - 1) / int64(processes)
	return tighter(share, int64(math.Ceil(usableShare*float64(l.Process))))
}

// tighter returns the lower of two limits, zero being none.
func tighter(a, b int64) int64 {
	if a == 0 || b == 0 {
		return a + b
	}
	return min(a, b)
}

// FormatSize writes a number of bytes in binary units.
func FormatSize(bytes int64) string {
	if bytes < 1<<10 {
		return fmt.Sprintf("%d B", bytes)
	}
	value, units := float64(bytes)/(1<<10), "KMGTPE"
	for value >= 1<<10 {
		value, units = value/(1<<10), units[1:]
	}
	return fmt.Sprintf("%.1f %ciB", value, units[0])
}
