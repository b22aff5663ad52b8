package presolve

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// Variables are rescaled only where their units are plainly at fault, since the stages scale rows and
// norms themselves, and a change of units moves their residuals away from the ones that are judged.
const (
	// The units must differ by a factor of 2^leastSpread.
	leastSpread = 20
	// They must explain all but this share of the variance of log|coefficient| within rows. The fit is
	// abandoned if trialSweeps leave more than trialShare.
	unexplainedShare = 0.25
	trialShare       = 0.6
	trialSweeps      = 3
	sweeps           = 40
)

// scaleStep substitutes X = D·X'·D, or x = D²·x' in a vector block. The multipliers stay as they are.
type scaleStep struct {
	scales [][]float64 // the diagonal of D for each block, in powers of two
}

// sample is one coefficient, for the least-squares fit of size + row + unit_i + unit_j = 0.
type sample struct {
	row, i, j int32
	size      float32 // log₂ of its magnitude
}

// rescale fits units to the variables by the method of Curtis and Reid, with b as a column and C as a row.
func (r *reducer) rescale() {
	p := r.Problem
	if !scalable(p) {
		return
	}
	samples, first := sampleSizes(p)
	units := fitUnits(samples, len(p.RHS)+1, first[len(p.Blocks)]+1)
	if units == nil {
		return
	}
	units = units[:len(units)-1]
	lowest, highest := slices.Min(units), slices.Max(units)
	if 2*(highest-lowest) < leastSpread {
		return
	}
	s, q := scaleStep{make([][]float64, len(p.Blocks))}, shallowCopy(p)
	for k := range q.Blocks {
		b := &q.Blocks[k]
		s.scales[k] = make([]float64, b.N)
		for i := range b.N {
			unit := units[min(first[k]+i, first[k+1]-1)]
			s.scales[k][i] = math.Exp2(math.Round(unit - (lowest+highest)/2))
		}
		b.C, b.A = scaleMap(b.C, s.scales[k]), scaleMap(b.A, s.scales[k])
	}
	if q.Validate() == nil { // it fails only by overflow
		r.advance(q, s)
		r.Notes = append(r.Notes, fmt.Sprintf("rescaled variables whose units differ by %.0e", math.Exp2(2*(highest-lowest))))
	}
}

// scalable reports whether the problem is in standard form, with data of widely different sizes.
func scalable(p *model.Problem) bool {
	if !p.Linear() || p.HasSets() {
		return false
	}
	smallest, largest := math.Inf(1), 0.0
	see := func(v float64) {
		if v = math.Abs(v); v > 0 && (v < smallest || v > largest) {
			smallest, largest = min(smallest, v), max(largest, v)
		}
	}
	for _, v := range p.RHS {
		see(v)
	}
	for k := range p.Blocks {
		for _, m := range [...]*model.Map{&p.Blocks[k].C, &p.Blocks[k].A} {
			for _, e := range m.Entries {
				see(e.Value)
			}
		}
	}
	return len(p.Blocks) > 0 && largest > smallest*(1<<leastSpread)
}

// sampleSizes lists the coefficients. Block k has the units from first[k] up to first[k+1], and b has
// the last. A block whose shape would not survive separate units has only one.
func sampleSizes(p *model.Problem) (samples []sample, first []int) {
	size := func(v float64) float32 {
		fraction, exponent := math.Frexp(math.Abs(v))
		return float32(exponent) + 2*float32(fraction) // within 0.09 of a constant plus log₂
	}
	first = []int{0}
	for k, b := range p.Blocks {
		count := b.N
		if b.Kind == model.SecondOrder || b.Kind == model.Rotated || len(b.Face) > 0 {
			count = 1
		}
		first = append(first, first[k]+count)
		unit := func(i int32) int32 { return int32(first[k]) + min(i, int32(count-1)) }
		for _, e := range b.C.Entries {
			samples = append(samples, sample{int32(len(p.RHS)), unit(e.I), unit(e.J), size(e.Value)})
		}
		for _, e := range b.A.Entries {
			samples = append(samples, sample{e.Row, unit(e.I), unit(e.J), size(e.Value)})
		}
	}
	last := int32(first[len(p.Blocks)])
	for i, v := range p.RHS {
		if v != 0 {
			samples = append(samples, sample{int32(i), last, last, size(v)})
		}
	}
	return samples, first
}

// fitUnits alternates between rows and units, and returns log₂ of the units if they explain the sizes.
func fitUnits(samples []sample, rowCount, unitCount int) []float64 {
	rows, units := make([]float64, rowCount), make([]float64, unitCount)
	rowSums, unitSums := make([]float64, rowCount), make([]float64, unitCount)
	rowUses, unitUses := make([]float64, rowCount), make([]float64, unitCount)
	for _, s := range samples {
		rowUses[s.row]++
		unitUses[s.i] += 2 // both units of a sample move at once, so each goes half way
		unitUses[s.j] += 2
	}
	residual := func(s sample) float64 { return float64(s.size) + rows[s.row] + units[s.i] + units[s.j] }
	settle := func(values, sums, uses []float64) {
		for i, sum := range sums {
			values[i], sums[i] = values[i]-sum/max(uses[i], 1), 0
		}
	}
	var initial, squares float64
	for sweep := range sweeps {
		for _, s := range samples {
			rowSums[s.row] += residual(s)
		}
		settle(rows, rowSums, rowUses)
		squares = 0
		for _, s := range samples {
			e := residual(s)
			unitSums[s.i] += e
			unitSums[s.j] += e
			squares += e * e
		}
		settle(units, unitSums, unitUses)
		if sweep == 0 {
			initial = squares
		} else if sweep == trialSweeps && squares >= trialShare*initial {
			return nil
		}
	}
	if squares > unexplainedShare*initial {
		return nil
	}
	return units
}

func scaleMap(m model.Map, d []float64) model.Map {
	out := model.Map{Entries: slices.Clone(m.Entries), LowRank: slices.Clone(m.LowRank)}
	for k, e := range out.Entries {
		out.Entries[k].Value *= d[e.I] * d[e.J]
	}
	for k, part := range out.LowRank {
		out.LowRank[k].Vector = make([]float64, len(d))
		vec.Mul(out.LowRank[k].Vector, d, part.Vector)
	}
	return out
}

func (s scaleStep) restore(_ context.Context, sol *model.Solution, _ cargo) *model.Solution {
	return s.convert(sol, func(d float64) float64 { return d })
}

func (s scaleStep) reduce(sol *model.Solution) *model.Solution {
	return s.convert(sol, func(d float64) float64 { return 1 / d })
}

// convert multiplies the rows of each factor by power(d), and divides the identity's multiplier to match.
func (s scaleStep) convert(sol *model.Solution, power func(d float64) float64) *model.Solution {
	out := *sol
	out.Blocks, out.Identity = slices.Clone(sol.Blocks), likewise(sol.Identity, len(sol.Blocks))
	for k, x := range sol.Blocks {
		out.Blocks[k].Data = make([]float64, len(x.Data))
		for i, d := range s.scales[k] {
			if d = power(d); x.Rank == 0 {
				d *= d
			}
			vec.Scale(rowOf(out.Blocks[k], i), d, rowOf(x, i))
		}
	}
	for k, multiplier := range sol.Identity {
		order, d := int(math.Sqrt(float64(len(multiplier)))), s.scales[k]
		for at, v := range multiplier {
			out.Identity[k] = append(out.Identity[k], v/power(d[at/order]*d[at%order]))
		}
	}
	return &out
}
