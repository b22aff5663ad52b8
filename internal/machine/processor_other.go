//go:build !linux && !darwin && !windows

package machine

func processor() string { return "" }
