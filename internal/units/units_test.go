package units

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/model"
	tp "github.com/sdpfplus/sdpfplus/internal/testproblem"
)

func planted() tp.Case {
	return tp.Planted(2, 20, tp.Shape{Kind: model.Nonnegative, N: 6}, tp.Shape{Kind: model.Semidefinite, N: 9})
}

func TestOrdinaryDataKeepTheirUnits(t *testing.T) {
	noisy := tp.MaxCutCycle(30)
	a := &noisy.Problem.Blocks[0].A
	*a = tp.Sparse(append(a.Entries, tp.Entry(3, 7, 7, 1e-17), tp.Entry(4, 2, 9, -1e-18))...)
	for _, c := range []tp.Case{planted(), tp.ThetaCycle(31), noisy} {
		if u := Fit(c.Problem); !u.Plain() || len(u.Far.Slacks)+len(u.Far.Penalties) > 0 {
			t.Errorf("%s: %+v", c.Name, u)
		}
	}
}

func TestUnitsUndoARescaling(t *testing.T) {
	for seed := range uint64(20) {
		p := planted().Rescaled(rand.New(rand.NewPCG(seed, 1)), 6, 8).Problem
		u := Fit(p)
		for k := range p.Blocks {
			EachSize(&p.Blocks[k].A, func(row, i, j int32, size float64) {
				// The first row is a trace, whose coefficients were all 1.
				if scaled := size * u.Index[k].At(int(i), 1) * u.Index[k].At(int(j), 1) / u.Peaks[Equalities][row]; row == 0 && scaled < 1e-2 {
					t.Errorf("seed %d: a coefficient of the trace is %g of the largest", seed, scaled)
				}
			})
		}
	}
}

func TestFarBoundsAreFoundInAnyUnits(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 2))
		size := math.Pow(10, 8+12*rng.Float64())
		capped, boxed := Fit(planted().WithCap(size).Rescaled(rng, 3, 3).Problem).Far, Fit(planted().WithBox(size).Rescaled(rng, 3, 3).Problem).Far
		if len(capped.Slacks) != 1 || len(capped.Penalties) != 0 || len(boxed.Penalties) != 40 {
			t.Errorf("seed %d, size %g: %+v and %+v", seed, size, capped, boxed)
		}
	}
	if near := Fit(planted().WithCap(100).WithBox(100).Problem).Far; len(near.Slacks)+len(near.Penalties) > 0 {
		t.Errorf("bounds of 100 count as far: %+v", near)
	}
}
