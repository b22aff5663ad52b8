package kkt

import (
	"context"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/cone"
	"github.com/sdpfplus/sdpfplus/internal/kkt/spectrum"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// Blocks up to exactOrder are always diagonalised, in a few milliseconds; those up to
	// fallbackOrder, in a fraction of a second, when no certificate applies.
	exactOrder    = 300
	fallbackOrder = 1200

	// Lanczos steps for a point that may be optimal, and for one that is only to be reported.
	carefulSteps = 600
	roughSteps   = 100

	// The first shift of a certificate spends firstShare of the allowed norm on all the eigenvalues.
	// A larger one more often needs no second factorisation, but leaves that one less room.
	firstShare = 0.3
	// usableShare of an allowance may be spent; the rest absorbs rounding.
	usableShare = 0.95
)

// violation is how far a slack lies outside the dual cone, or how far it may.
type violation struct {
	squares float64 // the squared distance
	hidden  float64 // Σ tr(X_k)·max(0, −λ_min(S_k)), or its analogue for vectors
	depth   float64 // the largest −λ_min outside the free blocks
}

func (v *violation) add(w violation) {
	v.squares += w.squares
	v.hidden += w.hidden
	v.depth = max(v.depth, w.depth)
}

// survey is the examination of a slack. The large blocks are pending until settle.
type survey struct {
	violation
	normSquared float64
	freeSquares float64 // the part of squares from free blocks
	offFace     float64 // ⟨S,X⟩ less its value for S restricted to the faces
	pending     []pendingBlock

	accuracy Accuracy
	doubtful bool // the violation is not to be taken as within its allowance, whatever its value
}

type pendingBlock struct {
	*spectrum.Matrix
	x     model.Factor
	trace float64
}

func (b pendingBlock) violation(n spectrum.Negative) violation {
	return violation{squares: n.Squares, hidden: b.trace * n.Depth, depth: n.Depth}
}

// examine assembles the slack and measures its vector blocks and small matrices. If units is not nil,
// each block is divided by them first.
func (c *Checker) examine(ctx context.Context, slack combination, x []model.Factor, units []model.Field) *survey {
	ctx = context.WithoutCancel(ctx)
	each := make([]survey, len(c.blocks))
	c.team.Each(len(c.blocks), func(k, _ int) {
		var unit model.Field
		if units != nil {
			unit = units[k]
		}
		if c.blocks[k].Kind == model.Semidefinite {
			each[k] = c.examineMatrix(ctx, k, c.matrix(k, slack, 1/unit.At(0, 1)), x[k])
			return
		}
		s := c.vector(k, slack)
		for i := range s {
			s[i] /= unit.At(i, 1)
		}
		each[k] = examineVector(c.blocks[k].Kind, s, x[k].Data)
	})
	total := &survey{accuracy: Exact}
	for _, s := range each {
		total.add(s.violation)
		total.normSquared += s.normSquared
		total.freeSquares += s.freeSquares
		total.offFace += s.offFace
		total.pending = append(total.pending, s.pending...)
	}
	if !(total.normSquared <= math.MaxFloat64) {
		total.pending, total.violation = nil, violation{math.Inf(1), math.Inf(1), math.Inf(1)}
	}
	return total
}

func examineVector(kind model.Kind, s, x []float64) survey {
	result := survey{normSquared: vec.Dot(s, s)}
	switch kind {
	case model.Free:
		result.squares, result.freeSquares = result.normSquared, result.normSquared
		for i := range s {
			result.hidden += math.Abs(x[i] * s[i])
		}
	case model.Nonnegative:
		for i := range s {
			depth := max(0, -s[i])
			result.add(violation{depth * depth, depth * math.Abs(x[i]), depth})
		}
	default:
		axis, radius := cone.Polar(kind, s)
		height, _ := cone.Polar(kind, x)
		distance, depth := cone.Distance(kind, s), max(0, radius-axis)
		result.violation = violation{distance * distance, depth * math.Abs(height), depth}
	}
	return result
}

func (c *Checker) examineMatrix(ctx context.Context, k int, s *spectrum.Matrix, x model.Factor) (result survey) {
	if u := c.blocks[k].face; u.Rows > 0 {
		r := factorOf(x)
		ur, wr := dense.New(u.Rows, r.Cols), dense.New(u.Rows, r.Cols)
		dense.Gemm(c.team, dense.NoTrans, dense.NoTrans, 1, u, r, 0, ur)
		dense.Gemm(c.team, dense.NoTrans, dense.NoTrans, 1, s.Restrict(u), r, 0, wr)
		result.offFace = 2 * vec.Dot(ur.Data, wr.Data)
	}
	result.normSquared = s.SquaredNorm()
	b := pendingBlock{s, x, vec.Dot(x.Data, x.Data)}
	if s.Order() > exactOrder {
		result.pending = []pendingBlock{b}
		return result
	}
	negative, err := s.Exact(ctx)
	if err != nil {
		negative = spectrum.Negative{Squares: math.Inf(1), Depth: math.Inf(1)}
	}
	result.violation = b.violation(negative)
	return result
}

// settle measures the pending blocks. While the whole violation may still be within the allowance
// it looks for a proof of that; otherwise it only describes them.
func (c *Checker) settle(ctx context.Context, s *survey, allowance violation) {
	var factorable []pendingBlock
	for _, b := range s.pending {
		switch {
		case !s.within(allowance):
			c.describe(ctx, s, b, roughSteps)
		case b.Factorable(ctx, c.maxMemory):
			factorable = append(factorable, b)
		default:
			c.describe(ctx, s, b, carefulSteps)
		}
	}
	if len(factorable) == 0 {
		return
	}
	room := violation{squares: allowance.squares - s.squares, hidden: allowance.hidden - s.hidden}
	if bound, proved := certify(ctx, factorable, room); proved {
		if s.add(bound); s.accuracy == Exact {
			s.accuracy = UpperBound
		}
		return
	}
	for _, b := range factorable {
		if !c.describe(ctx, s, b, roughSteps) {
			s.doubtful = true
		}
	}
}

func (s *survey) within(allowance violation) bool {
	return s.squares < allowance.squares && s.hidden < allowance.hidden
}

// describe adds a block's violation, and reports whether that is exact.
func (c *Checker) describe(ctx context.Context, s *survey, b pendingBlock, steps int) bool {
	defer b.Release()
	if b.Order() <= fallbackOrder && b.FitsInFull(c.maxMemory) {
		if negative, err := b.Exact(ctx); err == nil {
			s.add(b.violation(negative))
			return true
		}
	}
	negative, finished := b.Estimate(ctx, b.x, steps)
	s.add(b.violation(negative))
	s.accuracy, s.doubtful = Estimate, s.doubtful || !finished
	return false
}

// certify tries to prove that the blocks' violation is within room. If at most k of n eigenvalues
// are below −δ, and none is below −ε, the squared distance is at most kε² + (n − k)δ².
func certify(ctx context.Context, blocks []pendingBlock, room violation) (bound violation, proved bool) {
	order, trace := 0.0, 0.0
	for _, b := range blocks {
		order, trace = order+float64(b.Order()), trace+b.trace
	}
	delta := min(firstShare*math.Sqrt(room.squares/order), usableShare*room.hidden/trace)
	if !(delta > 0) {
		return bound, false
	}
	var deeper []pendingBlock
	count, deeperTrace := 0.0, 0.0
	for _, b := range blocks {
		k, err := b.CountBelow(ctx, delta)
		if err != nil {
			return bound, false
		}
		bound.squares += float64(b.Order()-k) * delta * delta
		if k == 0 {
			bound.add(b.violation(spectrum.Negative{Depth: delta}))
			b.Release()
		} else {
			deeper, count, deeperTrace = append(deeper, b), count+float64(k), deeperTrace+b.trace
		}
	}
	if len(deeper) == 0 {
		return bound, true
	}
	epsilon := min(usableShare*math.Sqrt((room.squares-bound.squares)/count), usableShare*(room.hidden-bound.hidden)/deeperTrace)
	if !(epsilon > delta) {
		return bound, false
	}
	for _, b := range deeper {
		if k, err := b.CountBelow(ctx, epsilon); k > 0 || err != nil {
			return bound, false
		}
		b.Release()
	}
	bound.add(violation{count * epsilon * epsilon, deeperTrace * epsilon, epsilon})
	return bound, true
}
