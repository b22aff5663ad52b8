//go:build !windows

package atomicfile

// inUse is never true: an open file can be replaced.
func inUse(error) bool { return false }
