package generate

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Tensor is an array with any number of indices, stored with the last running fastest.
type Tensor struct {
	Shape   []int
	Entries []float64
}

// NewTensor checks that the entries fill the shape.
func NewTensor(shape []int, entries []float64) (Tensor, error) {
	size, err := tensorSize(shape)
	if err == nil && size != float64(len(entries)) {
		err = fmt.Errorf("a tensor of shape %v has %.0f entries, but %d were given", shape, size, len(entries))
	}
	return Tensor{shape, entries}, err
}

// GaussianTensor has independent standard normal entries.
func GaussianTensor(shape []int, seed uint64, budget Budget) (Tensor, error) {
	rng := newRand(seed)
	return tabulate(shape, budget, func([]int) float64 { return rng.NormFloat64() })
}

// TangentTensor has the entries tan(i₁ − i₂/2 + i₃/3 − …), with indices that count from 1.
func TangentTensor(shape []int, budget Budget) (Tensor, error) {
	return tabulate(shape, budget, func(index []int) float64 {
		angle := 0.0
		for k, i := range index {
			angle += float64((1-k%2*2)*(i+1)) / float64(k+1)
		}
		return math.Tan(angle)
	})
}

func tabulate(shape []int, budget Budget, entry func(index []int) float64) (Tensor, error) {
	size, err := tensorSize(shape)
	if err != nil {
		return Tensor{}, err
	}
	if err := budget.allow(size); err != nil {
		return Tensor{}, err
	}
	t := Tensor{shape, make([]float64, int(size))}
	for k := range t.Entries {
		t.Entries[k] = entry(digits(k, shape))
	}
	return t, nil
}

func tensorSize(shape []int) (float64, error) {
	if len(shape) < 2 || slices.Min(shape) < 2 {
		return 0, errors.New("a tensor needs two or more sides, each at least 2 long")
	}
	size := 1.0
	for _, side := range shape {
		size *= float64(side)
	}
	return size, nil
}

// digits returns the index of entry k in an array of the given shape.
func digits(k int, shape []int) []int {
	index := make([]int, len(shape))
	for d, side := range slices.Backward(shape) {
		index[d], k = k%side, k/side
	}
	return index
}
