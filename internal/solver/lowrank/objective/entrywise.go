package objective

import (
	"math"
	"slices"
	"sync"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/entries"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

const (
	// tileSide bounds the order of a tile of RRᵀ, which should stay in second-level cache with its
	// rows of R. Smaller tiles copy R more often; larger ones repeat more work on the diagonal.
	tileSide = 168
	// tileStep divides that order, so that the matrix product has no ragged edge.
	tileStep = 24
)

// entrywise evaluates a matrix block's bounds, entrywise losses and cost in one pass over the lower
// triangle of RRᵀ. While a tile is in cache it is turned into a tile of the gradient G, and that
// and its transpose are multiplied by R. G itself is stored only when it is asked for.
type entrywise struct {
	space        *layout.Space
	block        *layout.Block
	side         int
	losses       []entryLoss
	zero, cost   dense.Matrix
	lower, upper dense.Matrix
	multiplier   dense.Matrix // empty without bounds
	normaliser   float64
	gradient     []blockGradient
	shares       []tileShare
	task         func(part int)

	factor  dense.Matrix
	penalty float64
	goal    passGoal   // of the last pass
	storing sync.Mutex // blocks may ask for their gradients concurrently
}

// passGoal is what a pass leaves behind, apart from its tally.
type passGoal int

const (
	storeGradient passGoal = iota
	storeAndUpdate
	multiplyFactor
)

type entryLoss struct {
	*model.Term
	targets, scales dense.Matrix
}

// tileShare is the work of one part of the team.
type tileShare struct {
	corners [][2]int // the first row and column of each tile
	x, g    []float64
	product []float64 // its tiles' contribution to G·R
	tally   tally
}

// newEntrywise takes the bounds from bounded, which may be nil.
func newEntrywise(s *layout.Space, b *layout.Block, cost []model.Entry, losses []*model.Term, bounded *model.Block) *entrywise {
	n, across := b.N, (b.N+tileSide-1)/tileSide
	e := &entrywise{space: s, block: b, normaliser: entryNormaliser(b)}
	e.side = min(n, (n+across*tileStep-1)/(across*tileStep)*tileStep)
	e.gradient, e.task = []blockGradient{{block: b.Source, values: make([]float64, n*n)}}, e.runShare
	e.zero = fieldMatrix(n, nil, 0)
	e.cost = e.zero
	if len(cost) > 0 {
		e.cost = dense.New(n, n)
		for _, entry := range cost {
			e.cost.Row(int(entry.J))[entry.I] += entry.Value
		}
		e.cost.MirrorLower()
	}
	for _, term := range losses {
		e.losses = append(e.losses, entryLoss{term, fieldMatrix(n, term.Target, 0), fieldMatrix(n, term.Scale, 1)})
	}
	if bounded != nil {
		e.lower, e.upper = fieldMatrix(n, bounded.Lower, math.Inf(-1)), fieldMatrix(n, bounded.Upper, math.Inf(1))
		e.multiplier = dense.New(n, n)
	}
	e.dealTiles()
	return e
}

// fieldMatrix gives a constant field one row, repeated with a stride of zero.
func fieldMatrix(n int, f model.Field, fallback float64) dense.Matrix {
	if len(f) > 1 {
		return dense.View(n, n, n, f)
	}
	return dense.View(n, n, 0, slices.Repeat([]float64{f.At(0, fallback)}, n))
}

// dealTiles gives each tile to the share with the least work so far. The deal is fixed, and so is
// the order of every sum.
func (e *entrywise) dealTiles() {
	n, across := e.block.N, (e.block.N+e.side-1)/e.side
	e.shares = make([]tileShare, min(e.space.Team.Size(), across*(across+1)/2))
	work := make([]int, len(e.shares))
	for i := 0; i < n; i += e.side {
		for j := 0; j <= i; j += e.side {
			part, products := slices.Index(work, slices.Min(work)), 3
			if i == j {
				products = 2
			}
			work[part] += products * min(e.side, n-i) * min(e.side, n-j)
			e.shares[part].corners = append(e.shares[part].corners, [2]int{i, j})
		}
	}
	for k := range e.shares {
		e.shares[k].x, e.shares[k].g = vec.Aligned(e.side*e.side), vec.Aligned(e.side*e.side)
	}
}

func (e *entrywise) gradients() []blockGradient {
	e.storing.Lock()
	defer e.storing.Unlock()
	if e.goal == multiplyFactor {
		e.run(storeGradient)
	}
	return e.gradient
}

func (e *entrywise) multipliers() map[int][]float64 {
	if e.multiplier.Data == nil {
		return nil
	}
	return map[int][]float64{e.block.Source: e.multiplier.Data}
}

func (e *entrywise) evaluate(x []model.Factor, penalty float64, update bool) tally {
	e.factor, e.penalty = x[e.block.Source].Matrix(), penalty*e.normaliser
	if update {
		e.run(storeAndUpdate)
	} else {
		e.run(multiplyFactor)
	}
	var total tally
	for k := range e.shares {
		total.add(e.shares[k].tally)
	}
	return total
}

// addProduct follows an evaluation without update, and adds half the gradient in the scaled R to g.
func (e *entrywise) addProduct(g []float64) {
	b := e.block
	for k := range e.shares {
		rows.AddScaled(b.Rows(g), b.Rows(g), b.Scale, e.shares[k].product, b.Width)
	}
	e.space.Work += stage.Work(b.N*b.N) * (stage.Work(3*b.Width)*stage.BlockedFlop + stage.IndexedFlop/2)
}

func (e *entrywise) run(goal passGoal) {
	e.goal = goal
	if len(e.shares) == 1 {
		e.runShare(0)
	} else {
		e.space.Team.Run(e.task)
	}
	if goal != multiplyFactor {
		e.stored().MirrorLower()
	}
	if goal == storeAndUpdate {
		e.multiplier.MirrorLower()
	}
}

func (e *entrywise) stored() dense.Matrix {
	return dense.View(e.block.N, e.block.N, e.block.N, e.gradient[0].values)
}

func (e *entrywise) runShare(part int) {
	if part >= len(e.shares) {
		return
	}
	share, n := &e.shares[part], e.block.N
	if e.goal == multiplyFactor {
		share.product = vec.Resize(share.product, n*e.block.Width)
		clear(share.product)
	}
	var total tally
	for _, corner := range share.corners {
		at := tile{corner[0], min(n, corner[0]+e.side), corner[1], min(n, corner[1]+e.side)}
		t := e.runTile(share, at)
		total.add(t)
		if at.top != at.left {
			total.add(t)
		}
	}
	share.tally = total
}

// tile is the rows [top, bottom) and the columns [left, right).
type tile struct{ top, bottom, left, right int }

func (t tile) of(m dense.Matrix) dense.Matrix { return m.Slice(t.top, t.bottom, t.left, t.right) }

// sides returns the rows of r that belong to the rows of the tile, and to its columns.
func (t tile) sides(r dense.Matrix) (down, across dense.Matrix) {
	return r.Slice(t.top, t.bottom, 0, r.Cols), r.Slice(t.left, t.right, 0, r.Cols)
}

func (e *entrywise) runTile(share *tileShare, at tile) tally {
	down, across := at.sides(e.factor)
	x := dense.View(down.Rows, across.Rows, e.side, share.x)
	dense.Gemm(nil, dense.NoTrans, dense.Trans, 1, down, across, 0, x)
	if e.goal != multiplyFactor {
		return e.differentiate(at.of(e.stored()), x, at)
	}
	g := x
	if len(e.losses) > 1 || e.losses != nil && e.multiplier.Data != nil { // x is read again
		g.Data = share.g
	}
	t := e.differentiate(g, x, at)
	outDown, outAcross := at.sides(dense.View(e.block.N, e.factor.Cols, e.block.Width, share.product))
	dense.Gemm(nil, dense.NoTrans, dense.NoTrans, 1, g, across, 1, outDown)
	if at.top != at.left {
		dense.Gemm(nil, dense.Trans, dense.NoTrans, 1, g, down, 1, outAcross)
	}
	return t
}

// differentiate sets g to the gradient at the tile x.
func (e *entrywise) differentiate(g, x dense.Matrix, at tile) (t tally) {
	base := at.of(e.cost)
	for i := 0; i < x.Rows && base.Stride > 0; i++ {
		t.Fval += vec.Dot(base.Row(i), x.Row(i))
	}
	for _, loss := range e.losses {
		t.Fval += loss.differentiate(g, base, x, at)
		base = g
	}
	if e.multiplier.Data == nil {
		return t
	}
	beta, multiplier, lower, upper := e.penalty, at.of(e.multiplier), at.of(e.lower), at.of(e.upper)
	sums := entries.Bound(g, base, x, multiplier, lower, upper, beta)
	t.penalty, t.Violation, t.Size = beta*sums.Distance/2, sums.Violation, sums.Size
	t.Gap, t.movement, t.Support = -beta*sums.Gap, beta*sums.Violation, -beta*sums.Support
	if e.goal == storeAndUpdate { // μ⁺ is the opposite of the bounds' own gradient
		entries.Bound(multiplier, at.of(e.zero), x, multiplier, lower, upper, beta)
		for i := range multiplier.Rows {
			vec.Combine(multiplier.Row(i), -1, multiplier.Row(i), 1, e.zero.Data)
		}
	}
	return t
}

// differentiate sets g to base plus the loss's gradient at the tile x.
func (l entryLoss) differentiate(g, base, x dense.Matrix, at tile) (value float64) {
	targets, scales := at.of(l.targets), at.of(l.scales)
	switch l.Loss {
	case model.Square:
		return entries.Huber(g, base, x, targets, scales, l.Weight, math.Inf(1))
	case model.Huber:
		return entries.Huber(g, base, x, targets, scales, l.Weight, l.Delta)
	}
	for i := range x.Rows {
		out, from, target, scale := g.Row(i), base.Row(i), targets.Row(i), scales.Row(i)
		for j, entry := range x.Row(i) {
			loss, slope := l.At(scale[j] * (entry - target[j]))
			value += loss
			out[j] = from[j] + scale[j]*slope
		}
	}
	return value
}
