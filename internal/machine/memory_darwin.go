package machine

import "golang.org/x/sys/unix"

// Memory returns the limits on this process.
func Memory() Limits {
	total, _ := unix.SysctlUint64("hw.memsize")
	return Limits{Shared: int64(total)}
}

// PeakMemory returns the most bytes that this process has had resident, or zero if that is unknown.
func PeakMemory() int64 {
	var usage unix.Rusage
	if unix.Getrusage(unix.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	return usage.Maxrss
}
