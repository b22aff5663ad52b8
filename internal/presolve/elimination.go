package presolve

import (
	"cmp"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	// A free variable is substituted only if it is in at most longestColumn rows. Together the substitutions may add
	// mostFill times the coefficients that there were, and freeFill.
	longestColumn, mostFill, freeFill = 100, 4, 10000
	// They are kept if they remove this share of the rows, and this many.
	leastShare, leastSubstitutions = 0.03, 20
	// A pivot is at least pivotShare of the largest coefficient in its column, each over the largest in its row. It is also
	// at least leastPivot of what that was at first, so that it is not what rounding has left of a dependent column.
	pivotShare, leastPivot = 0.1, 1e-4
	// A sum that is below this share of its terms has cancelled.
	cancellation = 1e-13
)

// term is a coefficient of a row.
type term struct {
	block, i, j int32
	value       float64
}

func compareTerms(a, b term) int {
	return cmp.Or(cmp.Compare(a.block, b.block), cmp.Compare(a.i, b.i), cmp.Compare(a.j, b.j))
}

// elimination is Gaussian elimination on the columns of the free variables.
type elimination struct {
	problem *model.Problem
	rows    [][]term // sorted
	rhs     []float64
	plain   []bool // the row has no rank-one part, and has not been a pivot
	columns map[place]*freeColumn
	costs   [][]model.Entry // what the substitutions add to each block's C, but for the candidates
	room    int             // for new coefficients
	step    substitutionStep
}

// freeColumn is a candidate for substitution.
type freeColumn struct {
	place
	rows       []int32 // that it is in, or was; perhaps with repeats
	cost, size float64
	removed    bool
}

// substituteFree solves equalities for free variables. Each takes one row away, and one variable that
// has no barrier in the interior-point method.
func (r *reducer) substituteFree() {
	p := r.Problem
	candidates, least := freeColumns(p), max(leastSubstitutions, int(leastShare*float64(len(p.RHS))))
	if len(candidates) < least || !couplesMostRows(p) {
		return
	}
	e := newElimination(p, candidates)
	for _, c := range candidates {
		if r.ctx.Err() == nil {
			e.eliminate(c)
		}
	}
	if done := len(e.step.done); done >= least {
		e.step.rearrangement = e.rebuild(candidates)
		r.advance(e.step.to, e.step)
		r.note("solved equalities for %s", done, "free variable")
	}
}

// couplesMostRows reports whether one matrix is in half of the rows. Otherwise the Schur complement may be sparse, and
// substitution would fill it.
func couplesMostRows(p *model.Problem) bool {
	return slices.ContainsFunc(p.Blocks, func(b model.Block) bool {
		rows := 0
		if b.Kind == model.Semidefinite {
			byRow(&b.A, func(int, model.Map) { rows++ })
		}
		return 2*rows >= len(p.RHS)
	})
}

// freeColumns lists the free variables that are in a few equalities and no other constraint, the shortest first.
func freeColumns(p *model.Problem) (candidates []*freeColumn) {
	for k := range p.Blocks {
		b := &p.Blocks[k]
		if b.Kind != model.Free || !movable(p, k) {
			continue
		}
		columns, elsewhere := make([]freeColumn, b.N), countUses(b.N, p.Maps(k)[mapA+1:])
		for _, e := range b.A.Entries {
			columns[e.I].rows = append(columns[e.I].rows, e.Row)
		}
		for _, e := range b.C.Entries {
			columns[e.I].cost = e.Value
		}
		for i := range columns {
			if c := &columns[i]; elsewhere[i] == 0 && len(c.rows) > 0 && len(c.rows) <= longestColumn {
				c.place, candidates = place{int32(k), int32(i)}, append(candidates, c)
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b *freeColumn) int { return len(a.rows) - len(b.rows) })
	return candidates
}

func newElimination(p *model.Problem, candidates []*freeColumn) *elimination {
	e := &elimination{problem: p, rows: make([][]term, len(p.RHS)), rhs: slices.Clone(p.RHS), plain: sparseRows(p), room: freeFill,
		columns: map[place]*freeColumn{}, costs: make([][]model.Entry, len(p.Blocks))}
	for k := range p.Blocks {
		for _, entry := range p.Blocks[k].A.Entries {
			e.rows[entry.Row] = append(e.rows[entry.Row], term{int32(k), entry.I, entry.J, entry.Value})
		}
		e.room += mostFill * len(p.Blocks[k].A.Entries)
	}
	for _, c := range candidates {
		e.columns[c.place] = c
		_, c.size = e.column(c)
	}
	return e
}

// column returns the variable's coefficients, each in the place of its row, and the largest over that of its row.
func (e *elimination) column(c *freeColumn) (column []model.Entry, largest float64) {
	slices.Sort(c.rows)
	c.rows = slices.Compact(c.rows)
	for _, row := range c.rows {
		if at, found := slices.BinarySearchFunc(e.rows[row], term{block: c.block, i: c.index, j: c.index}, compareTerms); found {
			column = append(column, model.Entry{Row: row, Value: e.rows[row][at].value})
			largest = max(largest, e.relative(column[len(column)-1]))
		}
	}
	return column, largest
}

func (e *elimination) relative(coefficient model.Entry) float64 {
	size := 0.0
	for _, t := range e.rows[coefficient.Row] {
		size = max(size, math.Abs(t.value))
	}
	return math.Abs(coefficient.Value) / size
}

// eliminate substitutes a variable by the shortest row that makes a safe pivot, if there is room.
func (e *elimination) eliminate(c *freeColumn) {
	column, largest := e.column(c)
	best := -1
	for k, entry := range column {
		safe := e.plain[entry.Row] && e.relative(entry) >= max(pivotShare*largest, leastPivot*c.size)
		if safe && (best < 0 || len(e.rows[entry.Row]) < len(e.rows[column[best].Row])) {
			best = k
		}
	}
	if best < 0 || len(column) > longestColumn || (len(column)-2)*len(e.rows[column[best].Row]) > e.room {
		return
	}
	pivot := column[best]
	s := substitution{variable: c.place, pivot: pivot, cost: c.cost, terms: e.rows[pivot.Row], rhs: e.rhs[pivot.Row], others: slices.Delete(column, best, best+1)}
	for _, other := range s.others {
		e.subtract(other.Row, other.Value/pivot.Value, s)
	}
	weight := s.cost / pivot.Value
	for _, t := range s.terms {
		if column := e.columns[place{t.block, t.i}]; column != nil {
			column.cost = difference(column.cost, weight*t.value)
		} else if weight != 0 {
			e.costs[t.block] = append(e.costs[t.block], model.Entry{I: t.i, J: t.j, Value: -weight * t.value})
		}
	}
	e.rows[pivot.Row], e.room, c.removed = nil, e.room+len(s.terms), true
	e.step.done, e.step.offset = append(e.step.done, s), e.step.offset+weight*s.rhs
}

func difference(a, b float64) float64 {
	if math.Abs(a-b) <= cancellation*math.Abs(a) {
		return 0
	}
	return a - b
}

// subtract takes a multiple of the pivot row from another.
func (e *elimination) subtract(row int32, multiple float64, s substitution) {
	own := e.rows[row]
	merged := make([]term, 0, len(own)+len(s.terms))
	for _, t := range s.terms {
		for len(own) > 0 && compareTerms(own[0], t) < 0 {
			merged, own = append(merged, own[0]), own[1:]
		}
		present := 0.0
		if len(own) > 0 && compareTerms(own[0], t) == 0 {
			present, own = own[0].value, own[1:]
		} else if c := e.columns[place{t.block, t.i}]; c != nil {
			c.rows = append(c.rows, row)
		}
		t.value = difference(present, multiple*t.value)
		if t.value != 0 {
			merged = append(merged, t)
		}
	}
	merged = append(merged, own...)
	e.room -= len(merged) - len(e.rows[row])
	e.rows[row], e.rhs[row] = merged, difference(e.rhs[row], multiple*s.rhs)
}

// rebuild writes the rows and the costs into a problem, and takes the pivots out of it.
func (e *elimination) rebuild(candidates []*freeColumn) *rearrangement {
	q := shallowCopy(e.problem)
	q.RHS = e.rhs
	for k := range q.Blocks {
		b := &q.Blocks[k]
		kept := slices.DeleteFunc(slices.Clone(b.C.Entries), func(entry model.Entry) bool { return e.columns[place{int32(k), entry.I}] != nil })
		b.A.Entries, b.C = nil, model.Map{Entries: append(kept, e.costs[k]...), LowRank: slices.Clone(b.C.LowRank)}
	}
	for row, terms := range e.rows {
		for _, t := range terms {
			a := &q.Blocks[t.block].A
			a.Entries = append(a.Entries, model.Entry{Row: int32(row), I: t.i, J: t.j, Value: t.value})
		}
	}
	drop, labels := make([]bool, len(q.RHS)), make([][]label, len(q.Blocks))
	for _, s := range e.step.done {
		drop[s.pivot.Row] = true
	}
	for _, c := range candidates {
		if cost := &q.Blocks[c.block].C; c.removed {
			newLabels(q, labels, int(c.block))[c.index] = removed
		} else {
			cost.Entries = append(cost.Entries, model.Entry{I: c.index, J: c.index, Value: c.cost})
		}
	}
	for k := range q.Blocks {
		q.Blocks[k].C.Canonicalize()
	}
	return rearrange(q, drop, labels)
}
