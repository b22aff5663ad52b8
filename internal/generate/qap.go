package generate

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// Assignment is a quadratic assignment problem: find the permutation p with the least
// Σ Flow[i,j]·Distance[p(i),p(j)].
type Assignment struct{ Flow, Distance dense.Matrix }

// ReadQAPLIB reads the order n and two n×n matrices. Some copies of the library give known
// objective values after n, on the same line; those are passed over.
func ReadQAPLIB(r io.Reader) (Assignment, error) {
	var numbers []float64
	n, besideOrder := 0, 0
	in, err := readInput(r, "#%")
	if err != nil {
		return Assignment{}, err
	}
	err = in.eachLine(func(words []string) (err error) {
		if n == 0 {
			n, err = in.integer(words[0], "the order", 1, math.MaxInt16)
			if err != nil {
				return err
			}
			words = words[1:]
			besideOrder = len(words)
		}
		numbers, err = in.appendNumbers(numbers, words)
		return err
	})
	if err != nil {
		return Assignment{}, err
	}
	if n == 0 {
		return Assignment{}, errors.New("the file holds no assignment problem")
	}
	if besideOrder <= 2 && len(numbers) != besideOrder {
		numbers = numbers[besideOrder:]
	}
	if len(numbers) != 2*n*n {
		return Assignment{}, fmt.Errorf("two matrices of order %d have %d entries, but the file gives %d", n, 2*n*n, len(numbers))
	}
	return Assignment{dense.View(n, n, n, numbers[:n*n]), dense.View(n, n, n, numbers[n*n:])}, nil
}

// QAP is the doubly nonnegative relaxation in facial form. Its variable stands for (1, x)(1, x)ᵀ,
// where x[i·n+a] is 1 if p(i) = a, and its objective is in the units of the data.
func QAP(q Assignment, budget Budget) (*model.Problem, error) {
	n := q.Flow.Rows
	if err := budget.allow(squared(n*n + 1)); err != nil {
		return nil, err
	}
	b := newBuilder(n*n + 1)
	b.constrain(1)
	b.add(0, 0, 1)
	b.Face = assignmentFace(n)
	b.Lower, b.Upper = model.Field{0}, slices.Repeat(model.Field{math.Inf(1)}, b.Len())
	for s := range n * n {
		for t := s; t < n*n; t++ {
			i, j, u, v := s/n, t/n, s%n, t%n
			if (i == j) != (u == v) {
				// One item in two places, or two items in one.
				b.Upper[(s+1)*b.N+t+1], b.Upper[(t+1)*b.N+s+1] = 0, 0
				continue
			}
			b.addCost(s+1, t+1, (q.Flow.At(i, j)*q.Distance.At(u, v)+q.Flow.At(j, i)*q.Distance.At(v, u))/2)
		}
	}
	return b.problem(), nil
}

// assignmentFace says that each item has one place and each place one item. The last of these
// follows from the others, and is left out.
func assignmentFace(n int) [][]float64 {
	sum := func(first, step int) []float64 {
		u := make([]float64, n*n+1)
		u[0] = -1
		for k := range n {
			u[1+first+k*step] = 1
		}
		return u
	}
	var face [][]float64
	for i := range n {
		face = append(face, sum(i*n, 1))
	}
	for place := range n - 1 {
		face = append(face, sum(place, n))
	}
	return face
}
