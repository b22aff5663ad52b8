package cbf

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unsafe"

	"github.com/sdpfplus/sdpfplus/internal/format/limit"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// newestVersion is the last version of the format that is known here.
const newestVersion = 4

// Options are the settings of a read.
type Options struct {
	SumDuplicates bool // add up coefficients that share a position
	Budget        *limit.Budget
}

// File is a problem with what was noticed while reading it.
type File struct {
	Problem  *model.Problem
	Warnings []string
}

// HasHeader reports whether text, the first part of a file, starts with a keyword of the format.
func HasHeader(text []byte) bool {
	r := newLineReader(context.Background(), bytes.NewReader(text))
	return r.next() && (string(r.words[0]) == "VER" || string(r.words[0]) == "OBJSENSE")
}

// Read reads a problem from ASCII-compatible text. The result is valid.
func Read(ctx context.Context, source io.Reader, o Options) (*File, error) {
	r := &reader{lineReader: newLineReader(ctx, source), budget: o.Budget}
	for r.next() && r.section() {
	}
	switch {
	case r.err != nil:
		return nil, r.err
	case !slices.Contains(r.seen, "OBJSENSE"):
		return nil, errors.New("the file has no OBJSENSE, which says MIN or MAX; it may be cut short")
	case r.variables.count() == 0:
		return nil, errors.New("the file declares no variables; it may be cut short")
	case len(r.coefficients) == 0:
		r.warnings = append(r.warnings, "the file has no coefficients; check that it is not cut short")
	}
	p, err := r.problem(o)
	return &File{Problem: p, Warnings: r.warnings}, err
}

// reader fills a program section by section.
type reader struct {
	*lineReader
	program
	budget   *limit.Budget
	seen     []string
	warnings []string
}

// index is the way in which a line of coefficients names its row, or its variable.
type index int

const (
	none index = iota
	ofScalar
	ofMatrix
)

// coordinates are the sections of coefficients. A line has the row, the variable, the position in whichever
// is a matrix, and the value.
var coordinates = map[string]struct{ row, variable index }{
	"OBJFCOORD": {none, ofMatrix}, "OBJACOORD": {none, ofScalar},
	"FCOORD": {ofScalar, ofMatrix}, "ACOORD": {ofScalar, ofScalar}, "BCOORD": {ofScalar, none},
	"HCOORD": {ofMatrix, ofScalar}, "DCOORD": {ofMatrix, none},
}

// section reads what the current line starts, and reports whether the problem may go on.
func (r *reader) section() bool {
	name := string(r.words[0])
	kinds, isCoordinates := coordinates[name]
	switch {
	case len(r.words) > 1:
		r.failf("expected a keyword alone, but found %.60q; check the count of the section before", bytes.Join(r.words, []byte(" ")))
	case slices.Contains(r.seen, name):
		r.failf("%s comes twice", name)
	case isCoordinates:
		r.readCoefficients(name, kinds.row, kinds.variable)
	case name == "CHANGE":
		r.warnings = append(r.warnings, fmt.Sprintf("line %d: the file goes on with changes to the problem; only the first problem is read", r.line))
		return false
	default:
		r.declare(name)
	}
	r.seen = append(r.seen, name)
	return true
}

func (r *reader) declare(name string) {
	switch name {
	case "VER":
		r.expect(name, "version")
		r.whole("version", 1, newestVersion)
	case "OBJSENSE":
		r.expect(name, "MIN or MAX")
		sense := strings.ToUpper(string(r.word()))
		r.maximise = sense == "MAX"
		if !r.maximise && sense != "MIN" {
			r.failf("the sense is %.20q; it must be MIN or MAX", sense)
		}
	case "OBJBCOORD":
		r.expect(name, "value")
		r.constant = r.number()
	case "VAR":
		r.readRuns(name, &r.variables)
	case "CON":
		r.readRuns(name, &r.rows)
	case "PSDVAR":
		r.readMatrices(name, &r.variables)
	case "PSDCON":
		r.readMatrices(name, &r.rows)
	case "INT":
		r.readIntegers(name)
	case "POWCONES", "POW*CONES":
		r.failf("%s declares power cones, which are not supported; %s", name, conesHint)
	default:
		r.failf("%.40q is not a keyword of the CBF format", name)
	}
}

const conesHint = "the cones are F, L+, L-, L=, Q and QR, and matrices in PSDVAR and PSDCON"

// foreignCones are known by a part of their names.
var foreignCones = [...]struct{ part, name string }{
	{"EXP", "exponential"}, {"POW", "power"}, {"GMEAN", "geometric mean"}, {"ONENORM", "1-norm"}, {"INFNORM", "∞-norm"},
	{"SVECPSD", "vectorised semidefinite"},
}

func (r *reader) readKind() model.Kind {
	word := strings.ReplaceAll(string(r.word()), "−", "-")
	for kind, name := range coneNames {
		if word == name {
			return kind
		}
	}
	for _, foreign := range foreignCones {
		if strings.Contains(word, foreign.part) {
			r.failf("%.20s asks for %s cones, which are not supported; %s", word, foreign.name, conesHint)
		}
	}
	r.failf("%.20q is not a cone; %s", word, conesHint)
	return 0
}

func (r *reader) count(section string, most int) int {
	r.expect(section, "count")
	return r.whole("count", 0, most)
}

// declaresLate refuses sizes after coefficients, whose places they would shift.
func (r *reader) declaresLate(section string) {
	if len(r.coefficients) > 0 {
		r.failf("%s must come before the coefficients", section)
	}
}

func (r *reader) readRuns(section string, s *side) {
	r.declaresLate(section)
	r.expect(section, "scalars", "cones")
	total := r.whole("number of scalars", 0, limit.Count)
	for left := r.whole("number of cones", 0, limit.Count); left > 0 && r.err == nil; left-- {
		r.expect(section, "cone", "size")
		c, least := cone{kind: r.readKind(), first: s.scalars}, 1
		if c.kind == model.Rotated {
			least = 2
		}
		c.n = r.whole("size", least, limit.Count)
		r.check(r.budget.Take(2 * int64(unsafe.Sizeof(c))))
		s.runs, s.scalars = append(s.runs, c), s.scalars+c.n
	}
	if s.scalars != total {
		r.failf("the cones of %s have %d scalars, but its first line says %d", section, s.scalars, total)
	}
}

func (r *reader) readMatrices(section string, s *side) {
	r.declaresLate(section)
	for left := r.count(section, limit.Count); left > 0 && r.err == nil; left-- {
		r.expect(section, "order")
		c := cone{kind: model.Semidefinite, n: r.whole("order", 1, limit.Count)}
		r.check(r.budget.Take(2 * int64(unsafe.Sizeof(c))))
		s.matrices = append(s.matrices, c)
	}
}

func (r *reader) readIntegers(section string) {
	count := r.count(section, limit.Count)
	if count > 0 {
		r.warnings = append(r.warnings, fmt.Sprintf(
			"line %d: integer variables (%d) are taken as continuous; what is solved is the relaxation", r.line, count))
	}
	for ; count > 0 && r.err == nil; count-- {
		r.expect(section, "variable")
		r.whole("variable", 0, r.variables.scalars-1)
	}
}

func (r *reader) readCoefficients(section string, row, variable index) {
	rowName := [...]string{ofScalar: "constraint", ofMatrix: "matrix constraint"}[row]
	variableName := [...]string{ofScalar: "variable", ofMatrix: "matrix variable"}[variable]
	names := slices.DeleteFunc([]string{rowName, variableName}, func(name string) bool { return name == "" })
	if row == ofMatrix || variable == ofMatrix {
		names = append(names, "row", "column")
	}
	names = append(names, "value")
	for left := r.count(section, math.MaxInt); left > 0 && r.err == nil; left-- {
		r.expect(section, names...)
		c := coefficient{line: r.line, row: r.place(&r.rows, row, rowName), variable: r.place(&r.variables, variable, variableName)}
		switch {
		case row == ofMatrix:
			r.position(&r.rows, &c.row)
		case variable == ofMatrix:
			r.position(&r.variables, &c.variable)
		}
		c.value = r.number()
		r.makeRoom(left)
		if r.err == nil {
			r.coefficients = append(r.coefficients, c)
		}
	}
}

// makeRoom trusts a section's count only as far as the data so far bear it out.
func (r *reader) makeRoom(announced int) {
	const trusted, growthFactor = 1 << 12, 4
	held := len(r.coefficients)
	if held < cap(r.coefficients) {
		return
	}
	more := min(announced, max(trusted, (growthFactor-1)*held))
	r.check(r.budget.Afford(int64(held+more) * coefficientBytes))
	r.check(r.budget.Take(int64(more) * coefficientBytes))
	if r.err == nil {
		r.coefficients = append(make([]coefficient, 0, held+more), r.coefficients...)
	}
}

func (r *reader) place(s *side, by index, name string) place {
	switch by {
	case ofMatrix:
		return place{cone: int32(len(s.runs) + r.whole(name, 0, len(s.matrices)-1))}
	case ofScalar:
		scalar := r.whole(name, 0, s.scalars-1)
		if r.err == nil {
			return s.scalar(scalar)
		}
	}
	return outside
}

// position reads a row and a column, in either triangle.
func (r *reader) position(s *side, p *place) {
	if r.err != nil {
		return
	}
	last := s.cone(int(p.cone)).n - 1
	i, j := int32(r.whole("row", 0, last)), int32(r.whole("column", 0, last))
	p.i, p.j = min(i, j), max(i, j)
}
