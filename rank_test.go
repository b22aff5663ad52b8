package sdpfplus_test

import (
	"math"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus"
)

func TestNumericalRanks(t *testing.T) {
	// The columns are mixed by a rotation, so that their lengths say nothing.
	block := func(large, small float64) sdpfplus.Value {
		a, b := math.Sqrt(large/2), math.Sqrt(small/2)
		return sdpfplus.Value{Rank: 2, Data: []float64{a, a, b, -b, 0, 0}}
	}
	blocks := []sdpfplus.Value{block(1e8, 1), {Data: []float64{1, 2}}, block(1, 1e-4), block(1, 1e-7), block(1e-7, 1e-7)}
	p, _, optimum := cycle(7) // whose solution is a star polygon in the plane
	interior := mustSolve(t, p, sdpfplus.Options{Method: sdpfplus.MethodIPM}, optimum).Solution
	for _, c := range []struct {
		solution *sdpfplus.Solution
		want     []int
	}{
		{&sdpfplus.Solution{Blocks: blocks}, []int{1, 2, 1, 0}},
		{&sdpfplus.Solution{Blocks: blocks[4:]}, []int{2}},
		{interior, []int{2}},
	} {
		got, err := c.solution.NumericalRanks(t.Context(), sdpfplus.RankOptions{})
		if err != nil || !slices.Equal(got, c.want) {
			t.Errorf("got %v, %v, want %v", got, err, c.want)
		}
	}
}
