package presolve

import (
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/model"
	tp "github.com/sdpfplus/sdpfplus/internal/testproblem"
)

var impliedRows = map[string]map[int]float64{"empty": nil, "duplicate": {3: -1e5}, "dependent": {0: 1, 4: 0.3, 9: -20}}

func TestImpliedRowsAreRemoved(t *testing.T) {
	for name, weights := range impliedRows {
		c, rng := mixed().WithCombination(weights), newRand()
		wantNote(t, wantShape(t, c, mixedShape), "removed 1 "+name+" constraint")
		if r := roundTrip(t, c.WithCombination(map[int]float64{14: 2}).Rescaled(rng, 6, 0).Permuted(rng)); len(r.Problem.RHS) != 14 {
			t.Errorf("%s: %q", name, r.Notes)
		}
	}
}

func TestInconsistentRowsAreProved(t *testing.T) {
	for _, weights := range impliedRows {
		p := mixed().WithCombination(weights).Problem
		p.RHS[14] += 10
		wantProof(t, p, run(t, p), model.PrimalInfeasible)
	}
}

func TestLargeRowsDoNotHideAnInconsistency(t *testing.T) {
	for _, weights := range impliedRows {
		p := mixed().WithCombination(weights).WithCombination(map[int]float64{0: 1e12}).Problem
		p.RHS[14] += 1e3
		wantProof(t, p, run(t, p), model.PrimalInfeasible)
	}
	p := single(2, []float64{-1, 1e9}, tp.Entry(0, 0, 0, 1), tp.Entry(1, 0, 1, 1e9))
	wantProof(t, p, run(t, p), model.PrimalInfeasible)
}

// The excess of a duplicate must be taken from the rows that are kept, and its leader may not be one.
func TestDuplicateOfAnInconsistentRow(t *testing.T) {
	for leader := range 3 {
		base := tp.MaxCutCycle(3).WithCombination(map[int]float64{0: 1, 1: 1})
		base.Problem.RHS[3]++
		for _, excess := range []float64{-5, -2, 2, 5} {
			p := base.WithCombination(map[int]float64{[]int{0, 1, 3}[leader]: 10}).Problem
			p.RHS[4] += excess
			wantProof(t, p, run(t, p), model.PrimalInfeasible)
		}
	}
}

func TestRoundingInTheDataIsNoContradiction(t *testing.T) {
	for _, weights := range impliedRows {
		c := mixed().WithCombination(weights)
		c.Problem.RHS[14] += 1e-10
		wantShape(t, c, mixedShape)
	}
}

func TestNearlyDependentRowIsKept(t *testing.T) {
	p := mixed().WithCombination(impliedRows["dependent"]).Problem
	entries := p.Blocks[2].A.Entries
	entries[len(entries)-1].Value += 1e-7
	if r := run(t, p); r.Problem != p {
		t.Errorf("%q", r.Notes)
	}
}

func TestOppositeInequalitiesAreMerged(t *testing.T) {
	for row := range 14 {
		for _, ratio := range []float64{1, -0.3} {
			wantShape(t, mixed().WithInequalities(row, ratio), mixedShape)
		}
	}
	wantShape(t, tp.PrimalInfeasible().WithInequalities(3, -2), "s3 m4")
}

func TestInequalitiesThatLeaveRoomAreKept(t *testing.T) {
	apart, alike := mixed().WithInequalities(2, 1).Problem, mixed().WithInequalities(2, 1).Problem
	apart.RHS[14]--
	alike.Blocks[3].A.Entries[1].Value *= -1
	for _, p := range []*model.Problem{apart, alike} {
		if r := run(t, p); r.Problem != p {
			t.Errorf("%q", r.Notes)
		}
	}
}
