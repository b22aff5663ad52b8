package entries

// These loops define what the vector kernels compute. They overwrite sums.

// boundPortable orders its sums as BoundSums does; step is 1/beta.
func boundPortable(sums []float64, rows, cols int, dst []float64, dstStride int, base []float64, baseStride int,
	x []float64, xStride int, multiplier []float64, multiplierStride int,
	lower []float64, lowerStride int, upper []float64, upperStride int, beta, step float64,
) {
	var distance, violation, size, gap, support float64
	for i := range rows {
		out, from, mu := dst[i*dstStride:][:cols], base[i*baseStride:][:cols], multiplier[i*multiplierStride:][:cols]
		low, high := lower[i*lowerStride:][:cols], upper[i*upperStride:][:cols]
		for j, value := range x[i*xStride:][:cols] {
			shifted := value - step*mu[j]
			projected := min(high[j], max(low[j], shifted))
			excess, miss := shifted-projected, value-projected
			distance += excess * excess
			violation += miss * miss
			size += value * value
			gap += excess * miss
			support += excess * projected
			out[j] = from[j] + beta*excess
		}
	}
	sums[0], sums[1], sums[2], sums[3], sums[4] = distance, violation, size, gap, support
}

// huberPortable sums h′(t)·t and h′(t)², where h′ clamps t between floor and ceiling.
func huberPortable(sums []float64, rows, cols int, dst []float64, dstStride int, base []float64, baseStride int,
	x []float64, xStride int, target []float64, targetStride int, scale []float64, scaleStride int,
	weight, floor, ceiling float64,
) {
	var linear, squares float64
	for i := range rows {
		out, from := dst[i*dstStride:][:cols], base[i*baseStride:][:cols]
		centre, factor := target[i*targetStride:][:cols], scale[i*scaleStride:][:cols]
		for j, value := range x[i*xStride:][:cols] {
			t := factor[j] * (value - centre[j])
			slope := min(ceiling, max(floor, t))
			linear += slope * t
			squares += slope * slope
			slope *= factor[j]
			out[j] = from[j] + weight*slope
		}
	}
	sums[0], sums[1] = linear, squares
}
