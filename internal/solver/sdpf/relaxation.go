package sdpf

import "math"

// relaxation chooses ω. If Jacobi's iteration shrinks the slowest error by μ, then a sweep shrinks it by the ρ with
// (ρ + ω − 1)² = ρ·ω²·μ², and the best ω is 2/(1 + √(1 − μ²)), at which ρ = ω − 1 (Young's theory). So the observed ρ tells
// how far to raise ω.
type relaxation struct {
	omega        float64
	total, count int     // the sweeps in all, and since the last change
	before       float64 // the squared gradient when the present observation began
}

// adapt follows a sweep that found this squared gradient.
func (r *relaxation) adapt(squares float64) {
	r.total++
	r.count++
	gap := 2 - r.omega
	window := max(leastWindow, int(windowShare/gap))
	if r.count < 2*window {
		if r.count == window { // the first window only lets the change die down
			r.before = squares
		}
		return
	}
	rho := min(1, math.Pow(squares/r.before, 0.5/float64(window)))
	r.count, r.before = window, squares
	if rho > math.Pow(r.omega-1, goodRate) {
		mu := (rho + r.omega - 1) / (r.omega * math.Sqrt(rho))
		best := 2 / (1 + math.Sqrt(max(0, 1-mu*mu)))
		r.omega, r.count = max(r.omega, min(best, 2-gapFall*gap, 2-leastDamping/float64(r.total))), 0
	}
}
