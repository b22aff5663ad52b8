package presolve

import (
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/kkt/spectrum"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// A matrix is tested for semidefiniteness if it uses at most smallSupport indices, or else at
	// most largeSupport and a quarter of its entries there are nonzero.
	smallSupport = 64
	largeSupport = 1500
	// Relative to its diagonal, a semidefinite matrix must be reproduced to factorError by pivots of at
	// least clearPivot. Between the two its rank is in doubt.
	factorError = 1e-13
	clearPivot  = 1e-6
	// faceNumbers bounds the storage for face vectors, each as long as its block.
	faceNumbers = 1 << 23
)

// A piece is one term vvᵀ of a semidefinite row that has been scaled to be positive and of unit norm.
// With b_i = 0 the row says that X·v = 0.
type piece struct {
	row    int
	vector []float64 // v, or nil for length·e_index
	index  int32
	length float64
}

// definiteRows classifies rows by the sign that ⟨A_i,X⟩ must have.
type definiteRows struct {
	signs []int8 // ±1, or 0 for a row that is empty or of no known sign
	// diagonal rows have only diagonal entries and are sure of their sign; the others only may be
	// semidefinite.
	diagonal []bool
}

func classifyRows(p *model.Problem) definiteRows {
	const positive, negative, general = 1, 2, 4
	flags := make([]uint8, len(p.RHS))
	flag := func(v float64) uint8 {
		if v > 0 {
			return positive
		}
		return negative
	}
	for k, b := range p.Blocks {
		var unsafe uint8
		if !movable(p, k) || b.Kind != model.Semidefinite && b.Kind != model.Nonnegative {
			unsafe = positive | negative
		}
		for _, e := range b.A.Entries {
			if e.I == e.J {
				flags[e.Row] |= unsafe | flag(e.Value)
			} else {
				flags[e.Row] |= unsafe | general
			}
		}
		for _, part := range b.A.LowRank {
			flags[part.Row] |= unsafe | general | flag(part.Weight)
		}
	}
	rows := definiteRows{signs: make([]int8, len(flags)), diagonal: make([]bool, len(flags))}
	for i, f := range flags {
		rows.signs[i], rows.diagonal[i] = [...]int8{positive: 1, negative: -1, positive | negative: 0}[f&^general], f&general == 0
	}
	return rows
}

// findLowRankFaces turns any other semidefinite row with b_i = 0 into X·U = 0.
func (r *reducer) findLowRankFaces() {
	f := r.findFaces(true)
	if f == nil {
		return
	}
	r.note("replaced %s by a face X·U = 0", f.rows, "semidefinite constraint")
	if f.removed > 0 {
		r.run(DependentRows)
	}
}

// findFaces makes one pass, and returns its step if it changed the problem. A semidefinite row whose
// b_i has the wrong sign proves infeasibility.
func (r *reducer) findFaces(lowRank bool) *faceStep {
	p := r.Problem
	rows, chosen := classifyRows(p), make([]bool, len(p.RHS))
	for i, sign := range rows.signs {
		chosen[i] = sign != 0 && (lowRank || rows.diagonal[i]) && float64(sign)*p.RHS[i] <= 0
	}
	if !slices.Contains(chosen, true) {
		return nil
	}
	f := &faceStep{team: r.team, tol: r.Tol, depth: r.faces, weights: rowNorms(p)}
	for i, norm := range f.weights {
		f.weights[i] = float64(rows.signs[i]) / norm
		chosen[i] = chosen[i] && norm > 0 && norm <= math.MaxFloat64
	}
	f.pieces = r.factorRows(chosen, f.weights, lowRank)
	unreachable := make([]float64, len(p.RHS))
	for i, b := range p.RHS {
		if chosen[i] && b != 0 {
			unreachable[i], chosen[i] = b, false
		}
	}
	if excess := r.serious(unreachable); excess != nil {
		ray := p.ZeroSolution()
		vec.Scale(ray.Y, 1/vec.Norm(excess), excess)
		r.prove(model.PrimalInfeasible, ray, "a semidefinite constraint has a right-hand side of the wrong sign")
		return nil
	}
	if !f.apply(p, chosen) {
		return nil
	}
	r.faces++
	r.advance(f.to, f)
	return f
}

// factorRows returns each block's pieces of the chosen rows, and unchooses rows that have none.
func (r *reducer) factorRows(chosen []bool, weights []float64, asVectors bool) [][]piece {
	pieces, room := make([][]piece, len(r.Problem.Blocks)), faceNumbers
	for k, b := range r.Problem.Blocks {
		var seen []bool
		byRow(&b.A, func(row int, part model.Map) {
			if !chosen[row] {
				return
			}
			if !asVectors || b.Kind != model.Semidefinite {
				for _, e := range part.Entries {
					pieces[k] = append(pieces[k], piece{row: row, index: e.I, length: math.Sqrt(weights[row] * e.Value)})
				}
				return
			}
			if seen == nil {
				seen = make([]bool, b.N)
			}
			vectors, ok := r.factor(part, weights[row], seen, room/b.N)
			chosen[row], room = ok, room-len(vectors)*b.N
			for _, v := range vectors {
				pieces[k] = append(pieces[k], piece{row: row, vector: v})
			}
		})
	}
	return pieces
}

// factor writes scale times a row as Σ vvᵀ with at most the given number of terms, if it can.
func (r *reducer) factor(part model.Map, scale float64, seen []bool, most int) (vectors [][]float64, ok bool) {
	support := supportOf(part.Entries, seen)
	columns, ok := r.factorEntries(part.Entries, support, scale)
	if !ok || columns.Cols+len(part.LowRank) > most {
		return nil, false
	}
	for c := range columns.Cols {
		v := make([]float64, len(seen))
		for a, i := range support {
			v[i] = columns.At(a, c)
		}
		vectors = append(vectors, v)
	}
	for _, term := range part.LowRank {
		v := make([]float64, len(seen))
		vec.Scale(v, math.Sqrt(scale*term.Weight), term.Vector)
		if vec.Norm(v) > 0 {
			vectors = append(vectors, v)
		}
	}
	return vectors, true
}

func suitsDenseFactor(n, entries int) bool {
	return n <= smallSupport || n <= largeSupport && 8*entries >= n*n
}

// factorEntries returns F with FFᵀ equal to scale times the entries, on their support.
func (r *reducer) factorEntries(entries []model.Entry, support []int32, scale float64) (f dense.Matrix, ok bool) {
	n := len(support)
	if n == 0 {
		return f, true
	}
	roots := make([]float64, 0, n)
	for _, e := range entries {
		if e.I == e.J {
			roots = append(roots, math.Sqrt(scale*e.Value))
		}
	}
	if len(roots) < n || !suitsDenseFactor(n, len(entries)) {
		return f, false
	}
	a := dense.New(n, n)
	for _, e := range entries {
		i, _ := slices.BinarySearch(support, e.I)
		j, _ := slices.BinarySearch(support, e.J)
		a.Set(j, i, scale*e.Value/roots[i]/roots[j])
		if !(math.Abs(a.At(j, i)) <= 1+factorError) {
			return f, false
		}
	}
	f, err := dense.PivotedCholesky(r.ctx, nil, a, clearPivot)
	if err != nil {
		return f, false
	}
	dense.Syrk(r.team, dense.NoTrans, -1, f, 1, a)
	for i, root := range roots {
		vec.Scale(f.Row(i), root, f.Row(i))
	}
	return f, vec.Norm(a.Data) <= factorError*float64(n)
}

// apply drops the chosen rows and imposes their pieces, unless there are none.
func (f *faceStep) apply(p *model.Problem, chosen []bool) bool {
	faced, labels := shallowCopy(p), make([][]label, len(p.Blocks))
	for k := range f.pieces {
		f.pieces[k] = slices.DeleteFunc(f.pieces[k], func(pc piece) bool { return !chosen[pc.row] })
		var vectors [][]float64
		for _, pc := range f.pieces[k] {
			if pc.vector != nil {
				vectors = append(vectors, pc.vector)
			} else if own := newLabels(p, labels, k); own[pc.index] != removed {
				own[pc.index] = removed
				f.removed++
			}
		}
		if len(vectors) == 0 {
			continue
		}
		basis := spectrum.Basis(f.team, p.Blocks[k].N, vectors)
		if basis.Rows == basis.Cols {
			labels[k], f.removed = slices.Repeat([]label{removed}, basis.Cols), f.removed+basis.Cols
			continue
		}
		for c := range basis.Rows {
			faced.Blocks[k].Face = append(faced.Blocks[k].Face, basis.Row(c))
		}
	}
	f.rows = countTrue(chosen)
	if f.rows == 0 {
		return false
	}
	f.before, f.rearrangement = p, rearrange(faced, chosen, labels)
	return f.usable()
}

func countTrue(marks []bool) (count int) {
	for _, marked := range marks {
		if marked {
			count++
		}
	}
	return count
}
