//go:build !linux && !darwin && !windows

package machine

// Memory returns the limits on this process, which are unknown on this system.
func Memory() Limits { return Limits{} }

// PeakMemory returns zero: it is unknown on this system.
func PeakMemory() int64 { return 0 }
