package presolve

import (
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// tie is a row that fixes X_ij at ±d, beside two that fix X_ii and X_jj at d. Then vᵀXv = 0 for v = e_i ∓ e_j, so
// the rows i and j of R are equal but for the sign, and no feasible X is definite.
type tie struct {
	entry, first, second model.Entry
	sign                 float64
}

// tieStep keeps one index of each tied group. Its faceStep has a piece for each tie that joined two groups.
type tieStep struct {
	*faceStep
	ties    []tie
	leaders [][]int32   // for each index of a block with ties
	signs   [][]float64 // of its row against the leader's
}

// mergeTies contracts the ties, which come from labelled points in clustering and from branching on a cut.
func (r *reducer) mergeTies() {
	if r.faces > 0 { // a second lift would square the multipliers
		return
	}
	p, count := r.Problem, len(r.Problem.Blocks)
	s := &tieStep{faceStep: &faceStep{before: p, team: r.team, tol: r.Tol, pieces: make([][]piece, count)},
		leaders: make([][]int32, count), signs: make([][]float64, count)}
	q, labels, lengths := shallowCopy(p), make([][]label, count), rowLengths(p)
	for k, b := range p.Blocks {
		if b.Kind != model.Semidefinite || !movable(p, k) {
			continue
		}
		if ties := findTies(p, k, lengths); len(ties) > 0 {
			s.join(k, ties)
			s.contract(q, k, newLabels(p, labels, k))
		}
	}
	if len(s.ties) > 0 {
		s.rearrangement = rearrange(q, nil, labels)
		r.faces, r.Tied = 1, true
		r.advance(s.to, s)
		r.note("merged the indices of %s that the constraints tie together", len(s.ties), "pair")
	}
}

// rowLengths counts each row's coefficients, and a rank-one part as several.
func rowLengths(p *model.Problem) []int32 {
	lengths := make([]int32, len(p.RHS))
	for k := range p.Blocks {
		for _, e := range p.Blocks[k].A.Entries {
			lengths[e.Row]++
		}
		for _, part := range p.Blocks[k].A.LowRank {
			lengths[part.Row] += 3
		}
	}
	return lengths
}

func findTies(p *model.Problem, k int, lengths []int32) (ties []tie) {
	fixes := func(e model.Entry) bool { return lengths[e.Row] == 1 && p.RHS[e.Row] != 0 }
	value := func(e model.Entry) float64 { return p.RHS[e.Row] / (model.Multiplicity(e.I, e.J) * e.Value) }
	entries := p.Blocks[k].A.Entries
	if !slices.ContainsFunc(entries, func(e model.Entry) bool { return e.I != e.J && fixes(e) }) {
		return nil
	}
	diagonal := make([]model.Entry, p.Blocks[k].N)
	for _, e := range entries {
		if e.I == e.J && fixes(e) {
			diagonal[e.I] = e
		}
	}
	for _, e := range entries {
		first, second := diagonal[e.I], diagonal[e.J]
		if e.I != e.J && fixes(e) && first.Value != 0 && second.Value != 0 && math.Abs(value(e)) == value(first) && value(first) == value(second) {
			ties = append(ties, tie{e, first, second, math.Copysign(1, value(e))})
		}
	}
	return ties
}

// join finds block k's groups by a search along its ties.
func (s *tieStep) join(k int, ties []tie) {
	n := s.before.Blocks[k].N
	graph := sparse.Bucket(n, func(emit func(row, column int32, value float64)) {
		for at, t := range ties {
			emit(t.entry.I, t.entry.J, float64(at))
			emit(t.entry.J, t.entry.I, float64(at))
		}
	})
	leaders, signs := make([]int32, n), make([]float64, n)
	for root := range int32(n) {
		if signs[root] != 0 {
			continue
		}
		leaders[root], signs[root] = root, 1
		for queue := []int32{root}; len(queue) > 0; queue = queue[1:] {
			neighbours, numbers := graph.Row(int(queue[0]))
			for at, j := range neighbours {
				if t := ties[int(numbers[at])]; signs[j] == 0 && n*len(s.pieces[k]) < faceNumbers {
					v := make([]float64, n)
					v[t.entry.I], v[t.entry.J] = 1, -t.sign
					s.ties, s.pieces[k] = append(s.ties, t), append(s.pieces[k], piece{row: int(t.entry.Row), vector: v})
					leaders[j], signs[j], queue = root, t.sign*signs[queue[0]], append(queue, j)
				}
			}
		}
	}
	s.leaders[k], s.signs[k] = leaders, signs
}

// contract moves block k's coefficients to the leaders, and labels the other indices.
func (s *tieStep) contract(q *model.Problem, k int, labels []label) {
	leaders, signs := s.leaders[k], s.signs[k]
	for _, m := range q.Maps(k) {
		*m = model.Map{Entries: slices.Clone(m.Entries), LowRank: slices.Clone(m.LowRank)}
		for at, e := range m.Entries {
			i, j := leaders[e.I], leaders[e.J]
			value := e.Value * signs[e.I] * signs[e.J] * model.Multiplicity(e.I, e.J) / model.Multiplicity(i, j)
			m.Entries[at] = model.Entry{Row: e.Row, I: i, J: j, Value: value}
		}
		for at, part := range m.LowRank {
			m.LowRank[at].Vector = make([]float64, len(leaders))
			for i, v := range part.Vector {
				m.LowRank[at].Vector[leaders[i]] += signs[i] * v
			}
		}
		m.Canonicalize()
	}
	for i, leader := range leaders {
		if int(leader) != i {
			labels[i] = removed
		}
	}
}

// restore copies the leaders' rows, and lifts S by a multiple of each vvᵀ, which three rows make up at no cost in bᵀy.
func (s *tieStep) restore(ctx context.Context, reduced *model.Solution, kind solutionKind) *model.Solution {
	sol := s.rearrangement.restore(ctx, reduced, kind)
	for k, leaders := range s.leaders {
		for i, leader := range leaders {
			vec.Scale(rowOf(sol.Blocks[k], i), s.signs[k][i], rowOf(sol.Blocks[k], int(leader)))
		}
	}
	needs := s.needs(ctx, sol, kind)
	for _, t := range s.ties {
		multiple := needs[t.entry.Row]
		sol.Y[t.entry.Row] += multiple * t.sign / t.entry.Value
		sol.Y[t.first.Row] -= multiple / t.first.Value
		sol.Y[t.second.Row] -= multiple / t.second.Value
	}
	return sol
}
