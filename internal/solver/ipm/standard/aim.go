package standard

// Aim selects the terms of a primal direction. With H the cone's scaling, which maps S to X,
//
//	dX = Centre·S⁻¹ − X − H(dS) − (the second-order term that the cone remembers).
type Aim struct {
	Centre      float64
	SecondOrder bool
	// Linear keeps −H(dS) alone: the change in dX that a change in dS brings.
	Linear bool
}
