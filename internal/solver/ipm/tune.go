package ipm

// T names a constant that is still being tuned.
func T(_ string, v float64) float64 { return v }
