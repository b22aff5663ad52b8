package weight

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// assembly is M as a sparse matrix.
type assembly struct {
	pattern sparse.Pattern
	values  []float64
	targets []int32 // where each entry of each clique's lower triangle is added
	gram    []float64
}

// newAssembly finds the pattern of M, the union of the cliques. Going through the constraints in
// order leaves every column sorted.
func newAssembly(j *jacobian) *assembly {
	m := len(j.problem.B)
	slots := j.slotsByConstraint()
	rowOf, firstTarget := make([]int32, len(j.constraint)), make([]int, j.rowCount()+1)
	for row := range j.rowCount() {
		t := len(j.clique(row))
		firstTarget[row+1] = firstTarget[row] + t*(t+1)/2
		for slot := range t {
			rowOf[int(j.rowStart[row])+slot] = int32(row)
		}
	}
	a := &assembly{pattern: sparse.Pattern{N: m, Ptr: make([]int, m+1)}, targets: make([]int32, firstTarget[j.rowCount()])}
	seen, length := make([]int32, m), make([]int32, m)
	eachPair := func(visit func(i int32, earlier, targets []int32)) {
		for i := range int32(m) {
			seen[i], length[i] = i, 1 // the diagonal
			for _, slot := range slots.Index[slots.Ptr[i]:slots.Ptr[i+1]] {
				row := rowOf[slot]
				t := int(slot - j.rowStart[row])
				visit(i, j.constraint[j.rowStart[row]:slot+1], a.targets[firstTarget[row]+t*(t+1)/2:])
			}
		}
	}
	eachPair(func(i int32, earlier, targets []int32) {
		for t, column := range earlier {
			if seen[column] != i {
				seen[column] = i
				length[column]++
			}
			targets[t] = length[column] - 1
		}
	})
	for i, n := range length {
		a.pattern.Ptr[i+1] = a.pattern.Ptr[i] + int(n)
	}
	a.pattern.Index, a.values = make([]int32, a.pattern.Ptr[m]), make([]float64, a.pattern.Ptr[m])
	for i := range m {
		a.pattern.Index[a.pattern.Ptr[i]] = int32(i)
	}
	eachPair(func(i int32, earlier, targets []int32) {
		for t, column := range earlier {
			targets[t] += int32(a.pattern.Ptr[column])
			a.pattern.Index[targets[t]] = i
		}
	})
	j.problem.Space.Work += stage.Work(10*j.pairs) * stage.IndexedFlop
	return a
}

// fill computes the entries of M at the Jacobian's point.
func (a *assembly) fill(j *jacobian) {
	clear(a.values)
	targets := a.targets
	for row := range j.rowCount() {
		t := len(j.clique(row))
		if t == 0 {
			continue
		}
		if len(a.gram) < t*t {
			a.gram = make([]float64, t*t)
		}
		gram := dense.View(t, t, t, a.gram)
		dense.Syrk(j.problem.Space.Team, dense.NoTrans, 1, j.vectors(row, 0), 0, gram)
		for i := range t {
			for k, value := range gram.Row(i)[:i+1] {
				a.values[targets[k]] += value
			}
			targets = targets[i+1:]
		}
	}
	j.problem.Space.Work += j.assemblyWork()
}

func (j *jacobian) assemblyWork() stage.Work {
	return stage.Work(j.pairs) * (stage.Work(4*j.problem.Space.MaxRank())*stage.BlockedFlop + 4*stage.IndexedFlop)
}
