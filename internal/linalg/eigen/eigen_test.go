package eigen

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// order is too large for the dense fallback to hide a fault of the iteration.
const order = neverDense + 48

func withTop(p *planted, top ...float64) *planted {
	copy(p.values[len(p.values)-len(top):], top)
	return p
}

func repeated(value float64, count int) []float64 { return slices.Repeat([]float64{value}, count) }

func TestSpectra(t *testing.T) {
	few := []float64{-1e-2, -3e-3, -1e-3}
	for _, c := range []struct {
		name   string
		p      *planted
		count  int
		tol    float64
		budget int
	}{
		{"separated", spread(order, 0.01, few...), 3, 1e-8, 150},
		{"one outlier", withTop(spread(order, 0.01, few...), 1e4), 3, 1e-7, 150},
		{"two outliers", withTop(spread(order, 0.01, few...), 30, 2000), 3, 1e-8, 150},
		{"double outlier", withTop(spread(order, 0.01, few...), 500, 500), 3, 1e-8, 150},
		{"too many outliers", withTop(spread(order, 0.01, few...), repeated(9, 30)...), 3, 1e-8, 400},
		{"even", spread(order, 0), 10, 1e-7, 250},
		{"many wanted", spread(order, -0.01), 70, 1e-6, 150},
		{"multiple", spread(order, 0.05, repeated(-1e-3, 300)...), 12, 1e-9, 120},
		{"multiple beside a null space", spread(order, 0.05, append(repeated(-1e-3, 200), repeated(0, 200)...)...), 12, 1e-7, 400},
		{"one under a null space", spread(order, 0.05, append(repeated(0, 300), -1e-5)...), 2, 1e-7, 2500},
		{"mixed depths", spread(order, 1e-3, append(repeated(0, 30), -0.5, -1e-2, -1e-5)...), 4, 1e-7, 1700},
		{"five distinct", plant(order, func(i int) float64 { return float64(i%5) - 0.01 }), 20, 1e-9, 80},
		{"path", plant(order, func(i int) float64 { return 1 - math.Cos(math.Pi*float64(i)/order) - 1e-5 }), 4, 1e-6, 1500},
		{"identity", plant(order, func(int) float64 { return 3 }), 4, 1e-9, 30},
		{"zero", plant(order, func(int) float64 { return 0 }), 4, 1e-9, 30},
		{"rank one", withTop(plant(order, func(int) float64 { return 0 }), order), 4, 1e-8, 40},
		{"negative rank one", withTop(plant(order, func(int) float64 { return 0 }), -order), 4, 1e-8, 40},
		{"negative outlier", spread(order, 0.01, -1e3, -1e-2), 2, 1e-6, 400},
		{"huge", plant(order, func(i int) float64 { return 1e30 * float64(i) }), 2, 1e26, 250},
		{"tiny", plant(order, func(i int) float64 { return 1e-30 * float64(i) }), 2, 1e-34, 250},
	} {
		t.Run(c.name, func(t *testing.T) {
			res := lowest(t, new(Solver), c.p, Request{Count: c.count, Tol: c.tol, MaxApplies: c.budget})
			checkValues(t, res, c.p.sorted(0), c.tol)
		})
	}
}

func TestSmallOrdersAndLargeCounts(t *testing.T) {
	var s Solver
	for _, c := range [][3]int{{1, 1, 0}, {2, 5, 0}, {2, 2, 1}, {9, 9, 3}, {65, 1, 0}, {100, 99, 0}, {100, 5, 97}, {150, 4, 20}, {150, 30, 0}} {
		n, count, r := c[0], c[1], c[2]
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			p := plant(n, func(i int) float64 { return float64(i*i*i)/float64(n*n*n) - 0.01 })
			res := lowest(t, &s, p, Request{Count: count, Tol: 1e-10, Deflate: p.basis(r, 0)})
			checkValues(t, res, p.sorted(r), 1e-10)
		})
	}
}

func TestNothingToFind(t *testing.T) {
	p := spread(5, 0)
	for _, req := range []Request{{}, {Count: 2, Deflate: p.basis(5, 0)}} {
		if res, err := new(Solver).Lowest(t.Context(), nil, p, req); err != nil || len(res.Values) != 0 || !res.Converged {
			t.Errorf("got %+v, %v", res, err)
		}
	}
}

// The reference is a direct diagonalisation, which TestSmallOrdersAndLargeCounts checks.
func TestDeflation(t *testing.T) {
	const n, r, tol = 300, 20, 1e-8
	null := repeated(0, r)
	for name, p := range map[string]*planted{
		"indefinite":   spread(n, 0.01, append(null, -1e-2, -1e-4)...),
		"semidefinite": spread(n, 0.05, null...),
		"outlier":      withTop(spread(n, 0.01, append(null, -1e-3)...), 300),
		"deep":         spread(n, 0.01, repeated(-5, r)...),
	} {
		for _, noise := range []float64{0, 1e-4, 1e-2, 1} {
			t.Run(fmt.Sprint(name, noise), func(t *testing.T) {
				req := Request{Count: 4, Tol: tol, Deflate: p.basis(r, noise), MaxApplies: 200}
				exact := search{Request: req, blocks: blocks{n: n}, op: p, width: 8}
				if err := exact.diagonalise(t.Context()); err != nil {
					t.Fatal(err)
				}
				checkValues(t, lowest(t, new(Solver), p, req), exact.values, tol)
			})
		}
	}
}

func TestWarmStart(t *testing.T) {
	var s Solver
	p := spread(order, 0.002, -1e-3, -1e-4)
	req := Request{Count: 4, Tol: 1e-11}
	cold := lowest(t, &s, p, req)
	p.values[0] = -1.1e-3
	warm := lowest(t, &s, p, req)
	checkValues(t, warm, p.sorted(0), req.Tol)
	if 3*warm.Applies > 2*cold.Applies {
		t.Errorf("%d products warm, %d cold", warm.Applies, cold.Applies)
	}

	p.values[1000] = -2e-3 // the block holds nothing of this vector
	checkValues(t, lowest(t, &s, p, req), p.sorted(0), req.Tol)
	for _, req.Count = range []int{20, 1} {
		checkValues(t, lowest(t, &s, p, req), p.sorted(0), req.Tol)
	}
	req.Deflate = p.basis(10, 0) // swallows most of the block
	checkValues(t, lowest(t, &s, p, req), p.sorted(10), req.Tol)
}

func TestRough(t *testing.T) {
	p := spread(order, -0.01)
	req := Request{Count: 4, Tol: 1e-9}
	full := lowest(t, new(Solver), p, req)
	req.Rough = true
	rough := lowest(t, new(Solver), p, req)
	if !rough.Converged || rough.Values[0] > -0.008 || 2*rough.Applies > full.Applies {
		t.Errorf("value %g after %d products, against %d in full", rough.Values[0], rough.Applies, full.Applies)
	}
	p = spread(order, 0.01)
	checkValues(t, lowest(t, new(Solver), p, req), p.sorted(0), req.Tol)
}

func TestLimitsLeaveRitzPairs(t *testing.T) {
	p := withTop(spread(order, 0), 100)
	for _, limit := range []int{1, 2, 3, 4, 5, 7, 12, 25, 44, 70} {
		req := Request{Count: 5, Tol: 1e-12, Deflate: p.basis(3, 1e-3), MaxApplies: limit}
		if lowest(t, new(Solver), p, req).Converged {
			t.Errorf("converged in %d products", limit)
		}

		ctx, cancel := context.WithCancel(t.Context())
		p.applies, req.MaxApplies = 0, 0
		p.onApply = func() {
			if p.applies == limit {
				cancel()
			}
		}
		res, err := new(Solver).Lowest(ctx, nil, p, req)
		if err != nil || res.Converged || res.Applies > limit+2 {
			t.Fatalf("cancelled at product %d: made %d, converged = %v, error %v", limit, res.Applies, res.Converged, err)
		}
		checkRitzPairs(t, p, req, res)
		cancel()
	}
}

func TestTeamGivesRepeatableDigits(t *testing.T) {
	team := par.NewTeam(3)
	defer team.Close()
	p := withTop(spread(order, 0.05, 0, 0, -0.01), 100)
	req := Request{Count: 2, Tol: 1e-7, Deflate: p.basis(2, 0), Seed: 7}
	var runs [2]Result
	for k := range runs {
		var err error
		p.applies = 0
		runs[k], err = new(Solver).Lowest(t.Context(), team, p, req)
		if err != nil {
			t.Fatal(err)
		}
		checkRitzPairs(t, p, req, runs[k])
		checkValues(t, runs[k], p.sorted(2), req.Tol)
	}
	if !slices.Equal(runs[0].Vectors.Data, runs[1].Vectors.Data) {
		t.Error("two runs differ")
	}
}

func TestBadInput(t *testing.T) {
	for _, n := range []int{10, 300} {
		for _, bad := range []float64{math.NaN(), math.Inf(1)} {
			if _, err := new(Solver).Lowest(t.Context(), nil, spread(n, 0, bad), Request{Count: 1}); !errors.Is(err, ErrNotFinite) {
				t.Errorf("order %d with %v: error %v", n, bad, err)
			}
		}
	}
	if _, err := new(Solver).Lowest(t.Context(), nil, spread(10, 0), Request{Count: 1, Deflate: dense.New(9, 1)}); err == nil {
		t.Error("a basis of the wrong length was accepted")
	}
}
