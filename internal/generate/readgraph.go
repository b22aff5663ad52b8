package generate

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// ReadGraph reads a graph in Gset's format ("n m", then "u v weight") or DIMACS's ("p edge n m", then
// "e u v"). Vertices count from 1, and a weight that is left out is 1.
func ReadGraph(r io.Reader, budget Budget) (g Graph, warnings []string, err error) {
	in, err := readInput(r, "#%c")
	if err != nil {
		return Graph{}, nil, err
	}
	file := graphFile{input: in, budget: budget}
	if err := in.eachLine(file.parseLine); err != nil {
		return Graph{}, nil, err
	}
	if file.N == 0 {
		return Graph{}, nil, errors.New("the file holds no graph")
	}
	listed := len(file.Edges)
	if err := file.dropRepeats(); err != nil {
		return Graph{}, nil, err
	}
	// Files that list each edge in both directions differ in whether they count it twice.
	if file.declared != listed+file.loops && file.declared != len(file.Edges)+file.loops {
		return Graph{}, nil, fmt.Errorf("the header promises %d edges, but the file lists %d", file.declared, listed+file.loops)
	}
	if repeats := listed - len(file.Edges); repeats > 0 {
		warnings = append(warnings, fmt.Sprintf("edges that repeat an earlier one were left out: %d", repeats))
	}
	if file.loops > 0 {
		warnings = append(warnings, fmt.Sprintf("edges from a vertex to itself were left out: %d", file.loops))
	}
	return file.Graph, warnings, nil
}

type graphFile struct {
	Graph
	*input
	budget          Budget
	dimacs          bool
	declared, loops int
}

func (f *graphFile) parseLine(words []string) error {
	switch {
	case f.N == 0:
		return f.parseHeader(words)
	case !f.dimacs:
		return f.parseEdge(words)
	case words[0] == "e":
		return f.parseEdge(words[1:])
	}
	return fmt.Errorf(`expected an edge, "e u v", not a line that starts with %.40q`, words[0])
}

func (f *graphFile) parseHeader(words []string) (err error) {
	f.dimacs = words[0] == "p" && len(words) == 4
	if f.dimacs {
		words = words[2:]
	}
	if len(words) != 2 {
		return errors.New(`expected the numbers of vertices and edges, as "n m" (Gset) or "p edge n m" (DIMACS)`)
	}
	f.N, err = f.integer(words[0], "the number of vertices", 1, math.MaxInt32)
	if err != nil {
		return err
	}
	f.declared, err = f.integer(words[1], "the number of edges", 0, math.MaxInt32)
	if err != nil {
		return err
	}
	return f.budget.allow(2 * (float64(f.N) + float64(f.declared)))
}

func (f *graphFile) parseEdge(words []string) error {
	if len(words) < 2 || len(words) > 3 {
		return errors.New("an edge is two vertices and, if it has one, a weight")
	}
	u, errFrom := f.integer(words[0], "a vertex", 1, f.N)
	v, errTo := f.integer(words[1], "a vertex", 1, f.N)
	weight, errWeight := 1.0, error(nil)
	if len(words) == 3 {
		weight, errWeight = f.number(words[2])
	}
	if err := cmp.Or(errFrom, errTo, errWeight); err != nil {
		return err
	}
	if u == v {
		f.loops++
		return nil
	}
	f.Edges = append(f.Edges, Edge{int32(min(u, v) - 1), int32(max(u, v) - 1), weight})
	return nil
}

func (f *graphFile) dropRepeats() error {
	byEnds := func(a, b Edge) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To)) }
	slices.SortFunc(f.Edges, byEnds)
	f.Edges = slices.Compact(f.Edges)
	for k := 1; k < len(f.Edges); k++ {
		if a, b := f.Edges[k-1], f.Edges[k]; byEnds(a, b) == 0 {
			return fmt.Errorf("the edge %d %d is listed with two weights, %g and %g: merge them into one line",
				a.From+1, a.To+1, a.Weight, b.Weight)
		}
	}
	return nil
}
