package cbf

import (
	"errors"
	"fmt"
	"slices"
	"unsafe"

	"github.com/sdpfplus/sdpfplus/internal/format/limit"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	coefficientBytes = int64(unsafe.Sizeof(coefficient{}))
	entryBytes       = int64(unsafe.Sizeof(model.Entry{}))
)

// builder brings a program to standard form. Each constraint that is not an equality becomes one, with a
// slack in its cone. The blocks are the matrices, the second-order cones, and then one block for all that
// is free and one for all that has a sign.
type builder struct {
	*program
	budget    *limit.Budget
	result    *model.Problem
	flat      map[model.Kind]int // the block that a kind shares
	homes     []model.Segment    // of each cone of variables
	slacks    []model.Segment    // of each cone of constraints
	firstRows []int              // of each cone of constraints
}

// problem converts the program, which it uses up.
func (g *program) problem(o Options) (*model.Problem, error) {
	fixed := 0 // variables that take room only in a solution
	for _, c := range g.variables.runs {
		if c.kind == zero {
			fixed += c.n
		}
	}
	if err := o.Budget.Expand(8 * int64(fixed)); err != nil {
		return nil, fmt.Errorf("the variables: %w", err)
	}
	p := &model.Problem{Constant: g.constant, Origin: &model.Origin{Dual: g.prefersDual()}}
	p.Negated = g.maximise != p.Origin.Dual
	g.minimise()
	if p.Origin.Dual {
		g.dualise()
	}
	b := builder{program: g, budget: o.Budget, result: p, flat: make(map[model.Kind]int)}
	if err := b.layOut(); err != nil {
		return nil, err
	}
	if err := b.fill(o.SumDuplicates); err != nil {
		return nil, err
	}
	p.Origin.Scalars = b.homes[:len(g.variables.runs)]
	if p.Origin.Dual {
		p.Origin.Scalars = nil
		for k, c := range g.rows.runs {
			p.Origin.Scalars = append(p.Origin.Scalars, model.Segment{Block: model.InY, First: b.firstRows[k], N: c.n, Sign: 1})
			if c.kind == model.Free {
				p.Origin.Scalars[k].Sign = 0
			}
		}
	}
	return p, p.Validate()
}

func (b *builder) layOut() error {
	rows := b.rows.entries(model.Free)
	if rows > limit.Count {
		return fmt.Errorf("the problem would have more equalities than the limit of %d", limit.Count)
	}
	if err := b.budget.Expand(int64(rows) * (8 + entryBytes)); err != nil {
		return fmt.Errorf("the constraints: %w", err)
	}
	blocks := 2
	for _, s := range [...]*side{&b.variables, &b.rows} {
		for k := range s.count() {
			if rank(s.cone(k).kind) < flatRank {
				blocks++
			}
		}
	}
	cones := int64(b.variables.count() + b.rows.count())
	if err := errors.Join(b.budget.Take(int64(blocks)*limit.BlockBytes), b.budget.Take(2*cones*int64(unsafe.Sizeof(model.Segment{})))); err != nil {
		return err
	}
	b.result.RHS, b.result.Blocks = make([]float64, rows), make([]model.Block, 0, blocks)
	b.homes, b.slacks = make([]model.Segment, b.variables.count()), make([]model.Segment, b.rows.count())
	for turn := range flatRank + 1 {
		for k := range b.homes {
			if c := b.variables.cone(k); rank(c.kind) == turn {
				b.homes[k] = b.place(*c)
			}
		}
		for k := range b.slacks {
			if c := b.rows.cone(k); rank(c.kind) == turn && c.kind != model.Free {
				b.slacks[k] = b.place(*c)
			}
		}
	}
	if len(b.result.Blocks) == 0 {
		return errors.New("every variable is fixed at zero, so there is nothing to solve")
	}
	rows = 0
	for k := range b.slacks {
		b.firstRows = append(b.firstRows, rows)
		if c := b.rows.cone(k); c.kind != model.Free {
			rows += c.size()
		}
	}
	return nil
}

const flatRank = 2

// rank orders the kinds of block.
func rank(kind model.Kind) int {
	switch kind {
	case model.Semidefinite:
		return 0
	case model.SecondOrder, model.Rotated:
		return 1
	}
	return flatRank
}

// place finds room for a cone among the blocks. The zero cone needs none, and gets the sign 0.
func (b *builder) place(c cone) model.Segment {
	s := model.Segment{N: c.n, Sign: 1}
	switch c.kind {
	case zero:
		return model.Segment{N: c.n}
	case nonpositive:
		c.kind, s.Sign = model.Nonnegative, -1
	}
	block, shared := b.flat[c.kind]
	if !shared {
		block = len(b.result.Blocks)
		b.result.Blocks = append(b.result.Blocks, model.Block{Kind: c.kind})
	}
	if rank(c.kind) == flatRank {
		b.flat[c.kind] = block
	}
	s.Block, s.First = block, b.result.Blocks[block].N
	b.result.Blocks[block].N += c.n
	return s
}

// row returns the number of the equality for a place among the constraints.
func (b *builder) row(p place) int32 {
	offset := int(p.i)
	if b.rows.cone(int(p.cone)).kind == model.Semidefinite {
		offset += int(p.j) * (int(p.j) + 1) / 2
	}
	return int32(b.firstRows[p.cone] + offset)
}

// locate says in which list a coefficient goes, and as what: 2k for block k's C, 2k + 1 for its A, and
// after those the right-hand side. A free row and a variable that is zero have no coefficients.
func (b *builder) locate(c *coefficient) (list int, e model.Entry, counts bool) {
	if c.row != outside {
		if b.rows.cone(int(c.row.cone)).kind == model.Free {
			return 0, e, false
		}
		list, e.Row = 1, b.row(c.row)
	}
	if c.variable == outside {
		e.Value = -c.value
		return 2 * len(b.result.Blocks), e, true
	}
	home := &b.homes[c.variable.cone]
	e.I, e.J, e.Value = int32(home.First)+c.variable.i, int32(home.First)+c.variable.j, home.Sign*c.value
	return 2*home.Block + list, e, home.Sign != 0
}

// each visits every entry of the standard form.
func (b *builder) each(visit func(list int, e model.Entry)) {
	for k := range b.coefficients {
		if list, e, counts := b.locate(&b.coefficients[k]); counts {
			visit(list, e)
		}
	}
	for k, s := range b.slacks {
		matrix := b.rows.cone(k).kind == model.Semidefinite
		for j := int32(0); s.Sign != 0 && int(j) < s.N; j++ {
			at := int32(s.First) + j
			for i := int32(0); matrix && i < j; i++ { // an entry counts in both triangles
				visit(2*s.Block+1, model.Entry{Row: b.row(place{int32(k), i, j}), I: i, J: j, Value: -0.5})
			}
			visit(2*s.Block+1, model.Entry{Row: b.row(place{int32(k), j, j}), I: at, J: at, Value: -s.Sign})
		}
	}
}

func (b *builder) fill(sum bool) error {
	if err := b.budget.Take(2 * int64(len(b.coefficients)) * entryBytes); err != nil { // with room to sort
		return err
	}
	counts, total := make([]int, 2*len(b.result.Blocks)+1), 0
	b.each(func(list int, _ model.Entry) {
		counts[list]++
		total++
	})
	lists, room := make([]model.Map, len(counts)), make([]model.Entry, total)
	for k, count := range counts {
		if count > 0 {
			lists[k].Entries, room = room[:0:count], room[count:]
		}
	}
	b.each(func(list int, e model.Entry) { lists[list].Entries = append(lists[list].Entries, e) })
	for k := range lists {
		entries := lists[k].Entries
		model.SortEntries(entries)
		for at := 1; at < len(entries) && !sum; at++ {
			if model.CompareEntries(entries[at-1], entries[at]) == 0 {
				return b.repeated(k, entries[at])
			}
		}
		lists[k].Canonicalize()
	}
	for k := range b.result.Blocks {
		b.result.Blocks[k].C, b.result.Blocks[k].A = lists[2*k], lists[2*k+1]
	}
	for _, e := range lists[len(lists)-1].Entries {
		b.result.RHS[e.Row] = e.Value
	}
	return nil
}

// repeated names the first two lines that give an entry.
func (b *builder) repeated(list int, entry model.Entry) error {
	gives := func(c coefficient) bool {
		in, e, counts := b.locate(&c)
		return counts && in == list && model.CompareEntries(e, entry) == 0
	}
	first := slices.IndexFunc(b.coefficients, gives)
	second := first + 1 + slices.IndexFunc(b.coefficients[first+1:], gives)
	return fmt.Errorf("line %d: the position, or its mirror image, is also on line %d; remove one, or add them up with --duplicates sum",
		b.coefficients[second].line, b.coefficients[first].line)
}
