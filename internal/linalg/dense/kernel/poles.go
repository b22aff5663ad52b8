package kernel

import "unsafe"

// poles is the argument of the kernels for the secular equation. They take a point λ as origin +
// offset and its distances as (place − origin) − offset, which is accurate even next to the origin.
type poles struct {
	places, weights, out *float64
	length               int
	origin, offset, pole float64
	value, slope         float64
}

// PoleSums sets quotients[i] = weights[i]/(places[i] − λ) for λ = origin + offset, and returns
// Σ weights[i]²/(places[i] − λ) with its derivative in λ, which is the quotients' squared norm.
func PoleSums(quotients, places, weights []float64, origin, offset float64) (value, slope float64) {
	n := len(places)
	var p poles
	p.places, p.weights, p.out = start(places, n), start(weights, n), start(quotients, n)
	p.length, p.origin, p.offset = n, origin, offset
	if origin+offset == 0 {
		p.poleSumsPortable() // the unused lanes of a vector would hold 0/0
	} else {
		p.poleSums()
	}
	return p.value, p.slope
}

// PoleRatios multiplies products[i] by (places[i] − λ)/(places[i] − pole) for λ = origin + offset.
func PoleRatios(products, places []float64, origin, offset, pole float64) {
	n := len(places)
	var p poles
	p.places, p.out = start(places, n), start(products, n)
	p.length, p.origin, p.offset, p.pole = n, origin, offset, pole
	p.poleRatios()
}

func (p *poles) poleSumsPortable() {
	weights, out := unsafe.Slice(p.weights, p.length), unsafe.Slice(p.out, p.length)
	for i, place := range unsafe.Slice(p.places, p.length) {
		out[i] = weights[i] / (place - p.origin - p.offset)
		p.value += out[i] * weights[i]
		p.slope += out[i] * out[i]
	}
}

func (p *poles) poleRatiosPortable() {
	out := unsafe.Slice(p.out, p.length)
	for i, place := range unsafe.Slice(p.places, p.length) {
		out[i] *= (place - p.origin - p.offset) / (place - p.pole)
	}
}
