package mat

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/format/mat/matfile"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// symmetryTolerance is the relative difference between mirrored values that rounding can explain.
const symmetryTolerance = 1e-12

// fields reads a scalar, a full array or nothing, as a field for each block of the group. Each pair
// of mirrored values of a matrix is replaced by what merge makes of it.
func (c *cellReader) fields(g *group, v value, merge func(a, b float64) (float64, float64)) ([]model.Field, error) {
	fields := make([]model.Field, g.count())
	if err := v.checkReal(); err != nil || v.Empty() {
		return fields, err
	}
	if !g.matrix && !v.Vector() && v.Len() == g.rows.size() && v.Len() <= math.MaxInt32 { // SDPNAL+ keeps the shape of a matrix of scalar variables
		v.Array = v.AsColumn()
	}
	if v.Len() == 1 || g.fits(v) && v.isZero() {
		constant := 0.0
		for e := range v.Nonzeros() {
			constant = e.Real
		}
		return slices.Repeat([]model.Field{{constant}}, g.count()), nil
	}
	parts, err := c.split(g, v)
	for k, f := range parts {
		for i, n := 0, g.rows[k+1]-g.rows[k]; g.matrix && i < n; i++ {
			for j := range i {
				f[i*n+j], f[j*n+i] = merge(f[i*n+j], f[j*n+i])
			}
		}
		fields[k] = f
		if !slices.ContainsFunc(f, func(x float64) bool { return x != f[0] }) {
			fields[k] = model.Field{f[0]}
		}
	}
	return fields, err
}

// Since X is symmetric, the tighter of two mirrored bounds holds for both entries.
func tighterLower(a, b float64) (float64, float64) { return max(a, b), max(a, b) }
func tighterUpper(a, b float64) (float64, float64) { return min(a, b), min(a, b) }

// equalIfClose removes rounding errors, and leaves a real asymmetry for validation to report.
func equalIfClose(a, b float64) (float64, float64) {
	if math.Abs(a-b) <= symmetryTolerance*math.Abs(a) {
		return a, a
	}
	return a, b
}

func (c *cellReader) bounds() error {
	lower, err := c.boundCells(c.optional("L"))
	if err != nil {
		return err
	}
	upper, err := c.boundCells(c.optional("U"))
	if err != nil {
		return err
	}
	for k := range c.groups {
		g := &c.groups[k]
		lowers, lowerErr := c.fields(g, lower[k], tighterLower)
		uppers, upperErr := c.fields(g, upper[k], tighterUpper)
		if err := errors.Join(lowerErr, upperErr); err != nil {
			return err
		}
		for part := range g.count() {
			b := &c.problem.Blocks[g.first+part]
			if l := lowers[part]; len(l) != 1 || !math.IsInf(l[0], -1) && !(b.Kind == model.Nonnegative && l[0] <= 0) {
				b.Lower = l
			}
			if u := uppers[part]; len(u) != 1 || !math.IsInf(u[0], 1) {
				b.Upper = u
			}
		}
	}
	return nil
}

// boundCells takes L or U as a cell, or SDPNAL+'s way of asking for nonnegative matrices, L = 0.
func (c *cellReader) boundCells(v value) ([]value, error) {
	if v.name == c.optional("L").name && !v.Empty() && v.Len() == 1 && v.isZero() {
		c.warnf("%s = 0 is taken as a lower bound on every entry of every block", v.name)
		return slices.Repeat([]value{v}, len(c.groups)), nil
	}
	cells, _, err := perGroup(v, len(c.groups))
	return cells, err
}

var termFields = []string{"loss", "weight", "delta", "block", "H", "target", "Tt"}

func (c *cellReader) terms() error {
	v := c.optional("objective")
	switch {
	case v.Empty():
		return nil
	case v.Class == matfile.Struct:
		return c.term(v)
	case v.Class == matfile.Function:
		return v.mustBe("a cell of structs, because MATLAB code cannot be run; the Go package takes any objective")
	case v.Class != matfile.Cell:
		return v.mustBe("a cell of terms")
	}
	for k := range v.Cells {
		if err := c.term(v.cell(k)); err != nil {
			return err
		}
	}
	return nil
}

func (c *cellReader) term(v value) error {
	if v.Class != matfile.Struct {
		return v.mustBe("a struct with the field loss")
	}
	for _, f := range v.Fields {
		if !slices.Contains(termFields, f.Name) {
			c.warnf("%s is ignored; the fields of a term are loss, weight, delta, block, H, target and Tt", v.field(f.Name).name)
		}
	}
	loss, lossErr := v.field("loss").word()
	weight, weightErr := v.field("weight").scalar(1)
	delta, deltaErr := v.field("delta").scalar(0)
	if err := errors.Join(lossErr, weightErr, deltaErr); err != nil {
		return err
	}
	term := model.Term{Loss: model.Loss(loss), Weight: weight, Delta: delta}
	if v.field("Tt").Empty() {
		return c.entrywiseTerm(v, term)
	}
	return c.linearTerm(v, term)
}

func (c *cellReader) linearTerm(v value, term model.Term) (err error) {
	if !v.field("block").Empty() || !v.field("H").Empty() {
		return fmt.Errorf("%s has Tt as well as block or H; a term is either linear or entrywise", v.name)
	}
	term.Target, err = v.field("target").vector(c.budget)
	if err != nil {
		return err
	}
	term.T, term.Rows, err = c.sizedOperator(v.field("Tt"), v.field("target"))
	if err == nil && term.Rows == 0 {
		return fmt.Errorf("every block of %s is empty", v.field("Tt").name)
	}
	c.problem.Terms = append(c.problem.Terms, term)
	return err
}

func (c *cellReader) entrywiseTerm(v value, term model.Term) error {
	block := v.field("block")
	k, err := block.scalar(1)
	switch {
	case err != nil:
		return err
	case block.Empty() && len(c.groups) > 1 || !isWholeIn(k, 1, len(c.groups)):
		return fmt.Errorf("%s must be the number of a block, from 1 to %d, unless the term has Tt", block.name, len(c.groups))
	}
	g := &c.groups[int(k)-1]
	if g.count() != 1 {
		return fmt.Errorf("%s names a row of blk with %d sizes; an entrywise term needs a row with one", block.name, g.count())
	}
	scale, scaleErr := c.fields(g, v.field("H"), equalIfClose)
	target, targetErr := c.fields(g, v.field("target"), equalIfClose)
	term.Block, term.Scale, term.Target = g.first, scale[0], target[0]
	c.problem.Terms = append(c.problem.Terms, term)
	return errors.Join(scaleErr, targetErr)
}
