package rank

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Rule says how Change may change the factors.
type Rule struct {
	// Singular values below this share of the largest are dropped, unless S would turn negative:
	// removing σ²·uuᵀ from X lowers uᵀSu by up to Stiffness·σ².
	Share, Stiffness float64
	// A negative eigenvalue counts if it is this many times ‖S·R‖/‖R‖, which an inexact R explains.
	Noise  float64
	Grow   bool // make room for an escape
	Widen  bool // add short random columns, in which the steps may find a descent
	Rotate bool // turn each R to its principal axes even if its rank stays
}

// Change follows Examine at x. It returns the point in the new layout, which is x itself
// if nothing changed, and the escape, or nil if there is none.
func (a *Adapter) Change(x []float64, rule Rule) ([]float64, *Escape) {
	if rule.Widen && a.problem.MayGrow(a.space.Len+a.space.Len/2) {
		return a.widen(x), nil
	}
	share := rule.Share
	largest, lowest, slack := 0.0, 0.0, a.problem.ScalarSlack()[:a.space.Squares]
	for k := range a.spectra {
		sp := &a.spectra[k]
		largest = max(largest, sp.largest())
		if len(sp.values) > 0 {
			lowest = min(lowest, sp.values[0])
		}
	}
	for i, value := range slack {
		largest, lowest = max(largest, math.Abs(x[a.space.ScalarOffset+i])), min(lowest, value)
	}
	limit := min(escapeShare*lowest, -rule.Noise*a.noise)
	if !rule.Grow || !a.problem.MayGrow(a.space.Len+a.space.Len/4) {
		limit = math.Inf(-1)
	}
	kept, ranks, added := make([][]int, len(a.space.Blocks)), make([]int, len(a.space.Blocks)), make([][]int, len(a.space.Blocks))
	changed, grown := rule.Rotate, false
	for k := range a.space.Blocks {
		b, sp := &a.space.Blocks[k], &a.spectra[k]
		kept[k] = sp.needed(b, share*max(sp.largest(), 0.01*largest), rule.Stiffness)
		added[k] = a.chooseDirections(b, sp, x, limit, max(share, basisFloor)*significance*largest)
		ranks[k] = len(kept[k]) + len(added[k])
		changed, grown = changed || len(kept[k]) != b.Rank, grown || len(added[k]) > 0
	}
	var revived []int
	for i, value := range slack {
		if value < limit && math.Abs(x[a.space.ScalarOffset+i]) < revival*share*largest {
			revived = append(revived, i)
		}
	}
	if changed || grown {
		x = a.relayout(x, kept, ranks)
	}
	if len(revived) == 0 && !grown {
		return x, nil
	}
	escape := &Escape{Direction: a.space.New(), space: a.space}
	for k := range a.space.Blocks {
		escape.Slope += a.fillColumns(&a.space.Blocks[k], &a.spectra[k], added[k], lowest, x, escape.Direction)
	}
	for k := range a.spectra {
		a.spectra[k].values, a.spectra[k].vectors = nil, dense.Matrix{}
	}
	for _, i := range revived {
		escape.Direction[a.space.ScalarOffset+i] = math.Sqrt(slack[i] / lowest)
		escape.Slope += slack[i] * slack[i] / lowest
	}
	return x, escape
}

// widen returns x with more columns in its large blocks.
func (a *Adapter) widen(x []float64) []float64 {
	old, kept, ranks := slices.Clone(a.space.Blocks), make([][]int, len(a.spectra)), make([]int, len(a.spectra))
	for k := range old {
		kept[k] = a.spectra[k].needed(&old[k], -1, 0)
		ranks[k] = len(kept[k])
		if old[k].N > smallOrder {
			ranks[k] = min(old[k].MaxRank(), vec.Padded(ranks[k]+1+int(widening*float64(ranks[k]-1))))
		}
	}
	x = a.relayout(x, kept, ranks)
	for k := range old {
		r := a.space.Blocks[k].Matrix(x)
		for i := range r.Rows {
			row := r.Row(i)
			size := wideningLength * vec.Norm(row) / math.Sqrt(float64(r.Cols))
			for j := len(kept[k]); j < r.Cols; j++ {
				row[j] = size * a.problem.Noise()
			}
		}
	}
	return x
}

// needed lists the singular directions to keep, the largest first.
func (sp *spectrum) needed(b *layout.Block, floor, stiffness float64) (kept []int) {
	least := max(1, b.LeastRank)
	for k := len(sp.singular) - 1; k >= 0 && len(kept) < b.MaxRank(); k-- {
		if sigma := sp.singular[k]; len(kept) < least || sigma > floor || stiffness > 0 && sp.slack.At(k, k) < stiffness*sigma*sigma {
			kept = append(kept, k)
		}
	}
	return kept
}

// chooseDirections picks the eigenvectors below the limit that the significant part of R, with
// singular values above floor, does not span already.
func (a *Adapter) chooseDirections(b *layout.Block, sp *spectrum, x []float64, limit, floor float64) (chosen []int) {
	count := 0
	for count < len(sp.values) && sp.values[count] < limit {
		count++
	}
	if count == 0 {
		return nil
	}
	significant := sp.above(floor)
	overlap, rotated := dense.New(count, b.Rank), dense.New(count, significant)
	if significant > 0 {
		dense.Gemm(a.space.Team, dense.NoTrans, dense.NoTrans, 1, sp.vectors.Slice(0, count, 0, b.N), b.Matrix(x), 0, overlap)
		dense.Gemm(a.space.Team, dense.NoTrans, dense.Trans, 1, overlap, sp.leading(significant), 0, rotated)
	}
	for t := 0; t < count && len(chosen) < sp.want; t++ {
		inside := 0.0
		for j, sigma := range sp.singular[b.Rank-significant:] {
			inside += vec.Square(rotated.At(t, j) / sigma)
		}
		if 1-inside >= outsideShare {
			chosen = append(chosen, t)
		}
	}
	if len(chosen) == sp.want {
		sp.want = min(2*sp.want, max(minGrowth, b.Rank))
	} else {
		sp.want = max(minGrowth, min(sp.want, 2*len(chosen)))
	}
	return chosen
}

// relayout keeps the listed singular directions of each block, followed by zero columns.
func (a *Adapter) relayout(x []float64, kept [][]int, ranks []int) []float64 {
	old, scalars := slices.Clone(a.space.Blocks), x[a.space.ScalarOffset:]
	a.space.SetRanks(ranks)
	moved := a.space.New()
	copy(moved[a.space.ScalarOffset:], scalars)
	for k := range a.space.Blocks {
		b := &a.space.Blocks[k]
		from, to := old[k].Matrix(x), b.Matrix(moved).Slice(0, b.N, 0, len(kept[k]))
		dense.Gemm(a.space.Team, dense.NoTrans, dense.Trans, 1, from, a.spectra[k].axes(kept[k]), 0, to)
		a.space.Work += stage.Work(2*b.N*from.Cols*to.Cols) * stage.BlockedFlop
		narrow := *b
		narrow.Rank = len(kept[k])
		narrow.Repin(moved, a.problem.Noise)
	}
	return moved
}

// fillColumns writes the chosen eigenvectors to a block's last columns, so that VVᵀ is proportional
// to the negative part of S, and returns ⟨S,VVᵀ⟩.
func (a *Adapter) fillColumns(b *layout.Block, sp *spectrum, chosen []int, lowest float64, x, direction []float64) (slope float64) {
	d := b.Matrix(direction)
	for c, t := range chosen {
		v, weight := sp.vectors.Row(t), sp.values[t]/lowest
		if b.Pin != nil {
			b.Unpin(v, x)
		}
		for i, value := range v {
			d.Set(i, b.Rank-len(chosen)+c, math.Sqrt(weight)*value)
		}
		slope += weight * sp.values[t]
	}
	return slope
}
