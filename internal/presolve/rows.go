package presolve

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/kkt/spectrum"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// An inconsistency below this share of what pfeas allows is taken for rounding in the data.
	negligibleShare = 0.5
	// Beside much larger rows, one is still inconsistent if it misses by flagrantMultiple of the
	// tolerance once all rows have unit norm, or if it is empty and its b_i is emptyShare of the tolerance.
	flagrantMultiple = 100
	emptyShare       = 0.01
	// peelRounds bounds the passes that set aside independent rows; they stop early once one of them
	// clears less than one row in peelGain.
	peelRounds = 8
	peelGain   = 10
)

// serious takes the amounts by which the rows must miss b. It returns those that are more than rounding
// in the data, and zero for the others; or nil if there are none.
func (r *reducer) serious(excess []float64) []float64 {
	p, size := r.Problem, vec.Norm(excess)
	if size == 0 {
		return nil
	}
	if size > negligibleShare*r.Tol*(1+vec.Norm(p.RHS)) {
		return excess
	}
	norms, reach := rowNorms(p), 0.0
	for i, norm := range norms {
		if norm > 0 {
			reach = math.Hypot(reach, p.RHS[i]/norm)
		}
	}
	flagrant := make([]float64, len(excess))
	for i, e := range excess {
		limit := flagrantMultiple * norms[i] * (1 + reach)
		if norms[i] == 0 {
			limit = emptyShare
		}
		if math.Abs(e) > limit*r.Tol {
			flagrant[i] = e
		}
	}
	if vec.Norm(flagrant) == 0 {
		return nil
	}
	return flagrant
}

func rowNorms(p *model.Problem) []float64 {
	norms := make([]float64, len(p.RHS))
	for k := range p.Blocks {
		spectrum.AddSquaredNorms(norms, &p.Blocks[k].A)
	}
	for i, square := range norms {
		norms[i] = math.Sqrt(square)
	}
	return norms
}

// rowStep drops rows that the others imply. A zero multiplier is right for them.
type rowStep struct {
	*rearrangement
	// fold moves the multipliers of the dropped rows to the others, leaving A*(y) as it is.
	fold func(y []float64)
}

func (s rowStep) reduce(sol *model.Solution) *model.Solution {
	folded := *sol
	folded.Y = slices.Clone(sol.Y)
	s.fold(folded.Y)
	return s.rearrangement.reduce(&folded)
}

// removeDependentRows drops empty, duplicate and dependent rows, or proves them inconsistent.
func (r *reducer) removeDependentRows() {
	p := r.Problem
	suspects := suspectRows(p)
	if !slices.Contains(suspects, true) {
		return
	}
	rows := newTable(len(p.RHS), func(add func(int, cell)) { eachCoefficient(p, suspects, add) })
	// excess is by how much b_i differs from the value that the rows kept imply.
	drop, excess := make([]bool, len(p.RHS)), make([]float64, len(p.RHS))
	for i, suspect := range suspects {
		if suspect && len(rows[i]) == 0 {
			drop[i], excess[i] = true, p.RHS[i]
		}
	}
	empty, duplicates := countTrue(drop), rows.multiples()
	for _, d := range duplicates {
		drop[d.vector], excess[d.vector], rows[d.vector] = true, p.RHS[d.vector]-d.ratio*p.RHS[d.leader], nil
	}
	span := findDependence(r.ctx, r.team, rows)
	span.mark(p.RHS, drop, excess)
	for _, d := range duplicates {
		excess[d.vector] += d.ratio * excess[d.leader] // the leader may have been dropped too
	}
	fold := func(y []float64) {
		for _, d := range duplicates {
			y[d.leader] += d.ratio * y[d.vector]
		}
		span.fold(y)
		for i, dropped := range drop {
			if dropped {
				y[i] = 0
			}
		}
	}
	if excess := r.serious(excess); excess != nil {
		r.prove(model.PrimalInfeasible, contradiction(p, excess, fold), "the equality constraints contradict each other")
		return
	}
	if slices.Contains(drop, true) {
		a := rearrange(p, drop, nil)
		r.advance(a.to, rowStep{a, fold})
		r.note("removed %s", empty, "empty constraint")
		r.note("removed %s", len(duplicates), "duplicate constraint")
		r.note("removed %s", len(span.dependent), "dependent constraint")
	}
}

// contradiction is the y with A*(y) = 0 that weighs each dropped row by its excess, so bᵀy = ‖excess‖².
func contradiction(p *model.Problem, excess []float64, fold func([]float64)) *model.Solution {
	ray := p.ZeroSolution()
	vec.Scale(ray.Y, 1/vec.Norm(excess), excess)
	folded := slices.Clone(ray.Y)
	fold(folded)
	vec.Axpy(-1, folded, ray.Y)
	return ray
}

// suspectRows marks the sparse rows that may be part of a dependence. A row that is alone in using
// some entry of X is not, and without it others may be alone. Entries are counted in a hashed table,
// where a collision only keeps a row under suspicion for another round.
func suspectRows(p *model.Problem) []bool {
	suspects, entries := sparseRows(p), 0
	for k := range p.Blocks {
		entries += len(p.Blocks[k].A.Entries)
	}
	width := bits.Len(uint(entries)) + 2
	counts, left := make([]uint8, 1<<width), countTrue(suspects)
	for round := uint64(0); round < peelRounds && left > 0; round++ {
		slot := func(c cell) *uint8 { return &counts[mix(c.key+round<<48)>>(64-width)] }
		clear(counts)
		eachCoefficient(p, suspects, func(_ int, c cell) { *slot(c) = min(*slot(c)+1, 2) })
		before := left
		eachCoefficient(p, suspects, func(row int, c cell) {
			if *slot(c) == 1 {
				suspects[row] = false
				left--
			}
		})
		if (before-left)*peelGain < before {
			break
		}
	}
	return suspects
}
