package testproblem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// General lists problems that each use one part of the model beyond the standard form, all with
// their solutions.
func General() []Case {
	return []Case{
		inequality(), bounds(), projectedBounds(), conic(), projectedBall(), face(), lowRank(),
		nearest(model.Square), nearest(model.Huber), logLikelihood(), exponential(), customSquare(),
	}
}

// pair is a problem over the 2×2 correlation matrices, so over t = X₁₂ in [−1, 1], that minimises
// slope·t. Its solution is t, with all multipliers zero.
func pair(name string, slope, t float64) Case {
	p := unitDiagonal(2)
	p.Blocks[0].C = Sparse(Entry(0, 0, 1, slope/2))
	x := model.Factor{Rank: 2, Data: []float64{1, 0, t, math.Sqrt(1 - t*t)}}
	sol := &model.Solution{Blocks: []model.Factor{x}, Y: make([]float64, 2)}
	return Case{Name: name, Problem: p, Status: model.Optimal, Optimum: slope * t, Solution: sol}
}

func inequality() Case {
	c := pair("inequality", -1, 0.5)
	c.Problem.Blocks[0].B = Sparse(Entry(0, 0, 1, 0.5), Entry(1, 0, 0, 1))
	c.Problem.Lower, c.Problem.Upper = []float64{math.Inf(-1), 0.5}, []float64{0.5, 3}
	c.Solution.Inequality = []float64{-1, 0}
	return c
}

func bounds() Case {
	c := pair("bounds", 1, -0.25)
	c.Problem.Blocks[0].Lower = model.Field{-0.25}
	c.Solution.Bound = [][]float64{{0, 0.5, 0.5, 0}}
	return c
}

func projectedBounds() Case {
	c := bounds()
	c.Name, c.Problem.Blocks[0].Lower = "projected-bounds", nil
	c.Problem.ProjectP = func(x [][]float64) {
		for i, v := range x[0] {
			x[0][i] = max(v, -0.25)
		}
	}
	return c
}

// conic has ‖(t, 0.8)‖ ≤ 1.
func conic() Case {
	c := pair("conic", -1, 0.6)
	c.Problem.Blocks[0].H = Sparse(Entry(1, 0, 1, 0.5))
	c.Problem.Offset, c.Problem.Cones = []float64{1, 0, 0.8}, []model.Cone{{Kind: model.SecondOrder, N: 3}}
	c.Solution.Conic = []float64{1 / 0.6, -1, -0.8 / 0.6}
	return c
}

func projectedBall() Case {
	c := pair("projected-ball", -1, 0.6)
	c.Problem.Blocks[0].H = Sparse(Entry(0, 0, 1, 0.5))
	c.Problem.Offset = []float64{0, 0.8}
	c.Problem.ProjectQ = func(v []float64) { floats.Scale(1/max(1, floats.Norm(v, 2)), v) }
	c.Solution.Conic = []float64{-1, -0.8 / 0.6}
	return c
}

func face() Case {
	const n = 8
	c := cycle("face", n, 0.25, 2*math.Pi/n)
	c.Problem.Blocks[0].Face = [][]float64{Ones(n)}
	return c
}

// lowRank minimises −⟨eeᵀ,X⟩ subject to diag(X) = 1 and ⟨uuᵀ,X⟩ = 1, for u = (1, −1, 0, 0).
func lowRank() Case {
	p := unitDiagonal(4)
	p.Blocks[0].C.LowRank = []model.RankOne{{Weight: -1, Vector: Ones(4)}}
	p.Blocks[0].A.LowRank = []model.RankOne{{Row: 4, Weight: 1, Vector: []float64{1, -1, 0, 0}}}
	p.RHS = append(p.RHS, 1)
	// The first two rows of R are 60° apart, and the others bisect them.
	cos := math.Sqrt(3) / 2
	sum := 2 + 2*cos
	x := model.Factor{Rank: 2, Data: []float64{cos, 0.5, cos, -0.5, 1, 0, 1, 0}}
	sol := &model.Solution{Blocks: []model.Factor{x}, Y: []float64{-sum / cos, -sum / cos, -sum, -sum, sum / cos / 2}}
	return Case{Name: "low-rank", Problem: p, Status: model.Optimal, Optimum: -sum * sum, Solution: sol}
}

// nearest finds the correlation matrix closest to one with 3 off the diagonal.
func nearest(loss model.Loss) Case {
	c := pair("nearest-"+string(loss), 0, 1)
	term := model.Term{Loss: loss, Weight: 1, Delta: 0.5, Target: model.Field{1, 3, 3, 1}}
	value, slope := term.At(-2)
	c.Problem.Terms, c.Optimum, c.Solution.Y = []model.Term{term}, 2*value, []float64{slope, slope}
	return c
}

// logLikelihood minimises −Σ log X_ii subject to tr X = 1.
func logLikelihood() Case {
	const n = 3
	diagonal := unitDiagonal(n).Blocks[0].A
	block := model.Block{Kind: model.Semidefinite, N: n, A: Sparse(Entry(0, 0, 0, 1), Entry(0, 1, 1, 1), Entry(0, 2, 2, 1))}
	p := &model.Problem{
		Blocks: []model.Block{block}, RHS: []float64{1},
		Terms: []model.Term{{Loss: model.NegLog, Weight: 1, T: []model.Map{diagonal}, Rows: n}},
	}
	x := model.Factor{Rank: 1, Data: slices.Repeat([]float64{1 / math.Sqrt(n)}, n)}
	sol := &model.Solution{Blocks: []model.Factor{x}, Y: []float64{-n}}
	return Case{Name: "log-likelihood", Problem: p, Status: model.Optimal, Optimum: n * math.Log(n), Solution: sol}
}

// exponential minimises exp(t − 1/2) − t.
func exponential() Case {
	c := pair("exponential", -1, 0.5)
	t := []model.Map{Sparse(Entry(0, 0, 1, 0.5))}
	c.Problem.Terms = []model.Term{{Loss: model.Exp, Weight: 1, T: t, Rows: 1, Target: model.Field{0.5}}}
	c.Optimum++
	return c
}

// customSquare minimises t² − t, with the square as a program's own function.
func customSquare() Case {
	c := pair("custom-square", -1, 0.5)
	c.Problem.Custom = cornerSquare{}
	c.Optimum += 0.25
	return c
}

// cornerSquare is X₁₂².
type cornerSquare struct{}

func (cornerSquare) Evaluate(x []model.Factor, gradient [][]float64) float64 {
	t := valueAt(x[0], 0, 1) / 2
	gradient[0][1], gradient[0][2] = t, t
	return t * t
}
