// Package cbf reads and writes the Conic Benchmark Format of CBLIB, MOSEK and JuMP.
//
// A file's program has scalar and matrix variables in cones, and affine functions of them, scalar or
// matrix, that must lie in cones too.
package cbf

import (
	"math"
	"sort"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// The cones of the format that the model lacks.
const (
	zero        model.Kind = '0'
	nonpositive model.Kind = '-'
)

var coneNames = map[model.Kind]string{
	model.Free: "F", model.Nonnegative: "L+", nonpositive: "L-", zero: "L=", model.SecondOrder: "Q", model.Rotated: "QR",
}

// cone is a run of scalars, or one matrix.
type cone struct {
	kind  model.Kind
	first int // of a run
	n     int
}

// size counts the cone's distinct entries.
func (c cone) size() int {
	if c.kind == model.Semidefinite {
		return c.n * (c.n + 1) / 2
	}
	return c.n
}

// side is the variables or the constraints.
type side struct {
	scalars  int
	runs     []cone
	matrices []cone
}

// place is one entry of a side, within the cone that has that number among its runs and then its matrices.
// In a run i = j, and in a matrix i ≤ j.
type place struct{ cone, i, j int32 }

// outside is the objective as a row, and the constant as a variable.
var outside = place{cone: -1}

func (s *side) count() int { return len(s.runs) + len(s.matrices) }

func (s *side) cone(k int) *cone {
	if k < len(s.runs) {
		return &s.runs[k]
	}
	return &s.matrices[k-len(s.runs)]
}

// scalar returns the place of a scalar.
func (s *side) scalar(index int) place {
	k := sort.Search(len(s.runs), func(k int) bool { return s.runs[k].first > index }) - 1
	offset := int32(index - s.runs[k].first)
	return place{int32(k), offset, offset}
}

// entries counts the entries of all the cones but those of one kind.
func (s *side) entries(except model.Kind) (total int) {
	for k := range s.count() {
		if c := s.cone(k); c.kind != except {
			total = min(total+c.size(), math.MaxInt/2)
		}
	}
	return total
}

// coefficient is what a variable adds to a row. Off a diagonal it stands for both triangles.
type coefficient struct {
	row, variable place
	value         float64
	line          int
}

// program is a file's content.
type program struct {
	variables, rows side
	coefficients    []coefficient
	maximise        bool
	constant        float64
}

// prefersDual reports whether the program has matrix inequalities, and its dual fewer equalities. As it
// stands, such an inequality takes a slack matrix and an equality for each entry.
func (g *program) prefersDual() bool {
	return len(g.rows.matrices) > 0 && g.variables.entries(zero) < g.rows.entries(model.Free)
}

// minimise turns a maximisation into the minimisation of the opposite objective.
func (g *program) minimise() {
	for k := range g.coefficients {
		if c := &g.coefficients[k]; g.maximise && c.row == outside {
			c.value = -c.value
		}
	}
}

// dualise replaces min cᵀx, Gx + g ∈ K, x ∈ V by min gᵀλ, c − Gᵀλ ∈ V*, λ ∈ K*, which has the opposite value.
func (g *program) dualise() {
	g.variables, g.rows = g.rows, g.variables
	for _, runs := range [...][]cone{g.variables.runs, g.rows.runs} {
		for k := range runs {
			switch runs[k].kind {
			case model.Free:
				runs[k].kind = zero
			case zero:
				runs[k].kind = model.Free
			}
		}
	}
	for k := range g.coefficients {
		c := &g.coefficients[k]
		c.row, c.variable = c.variable, c.row
		if c.row != outside && c.variable != outside {
			c.value = -c.value
		}
	}
}
