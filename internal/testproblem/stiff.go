package testproblem

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

// The cases in this file are matrix inequalities whose own numbers span many orders of magnitude. Each is
// "minimise cᵀv subject to F₀ + Σ v_i·F_i ⪰ 0", written as C = F₀, A_i = F_i and b = c, so v = −y and the
// optimum of f is −cᵀv.

// Lyapunov is the least trace of P ⪰ 0 with AᵀP + PA + I ⪯ 0, for a stable A.
func Lyapunov(name string, a *mat.Dense) Case {
	n, _ := a.Dims()
	var own, image, identity []model.Entry
	p := &model.Problem{}
	operator, target := mat.NewDense(n*n, n*n, nil), mat.NewVecDense(n*n, nil)
	for i := range n {
		identity = append(identity, Entry(0, i, i, -1))
		target.SetVec(i*n+i, -1)
		for j := range n {
			for k := range n {
				operator.Set(i*n+j, k*n+j, operator.At(i*n+j, k*n+j)+a.At(k, i))
				operator.Set(i*n+j, i*n+k, operator.At(i*n+j, i*n+k)+a.At(k, j))
			}
		}
		for j := i; j < n; j++ {
			row, unit := len(p.RHS), mat.NewDense(n, n, nil)
			unit.Set(i, j, 1)
			unit.Set(j, i, 1)
			own, p.RHS = append(own, Entry(row, i, j, 1)), append(p.RHS, unit.At(i, i))
			unit.Mul(mat.DenseCopyOf(unit), a)
			for k := range n {
				for l := k; l < n; l++ {
					image = append(image, Entry(row, k, l, -unit.At(k, l)-unit.At(l, k)))
				}
			}
		}
	}
	p.Blocks = []model.Block{{Kind: model.Semidefinite, N: n, A: Sparse(own...)},
		{Kind: model.Semidefinite, N: n, A: Sparse(image...), C: Sparse(identity...)}}
	var solution mat.VecDense
	_ = solution.SolveVec(operator, target) // it only warns of the condition number
	return Case{Name: name, Problem: p, Status: model.Optimal, Optimum: -mat.Trace(mat.NewDense(n, n, solution.RawVector().Data))}
}

// Cascade is Lyapunov for n first-order lags in a row, each with the given gain.
func Cascade(n int, gain float64) Case {
	a := mat.NewDense(n, n, nil)
	for i := range n {
		a.Set(i, i, -1)
		if i > 0 {
			a.Set(i-1, i, gain)
		}
	}
	return Lyapunov(fmt.Sprintf("cascade-%d-%g", n, gain), a)
}

// Oscillator is Lyapunov for a lightly damped oscillator.
func Oscillator(frequency float64) Case {
	return Lyapunov(fmt.Sprintf("oscillator-%g", frequency), mat.NewDense(2, 2, []float64{0, 1, -frequency * frequency, -0.2 * frequency}))
}

// moments is Lasserre's relaxation of the least t at which the polynomials, lowest coefficient first, are nonnegative.
func moments(name string, least float64, order int, polynomials ...[]float64) Case {
	p := &model.Problem{RHS: make([]float64, 2*order)}
	p.RHS[0] = 1
	for _, g := range append(polynomials, []float64{1}) {
		b := model.Block{Kind: model.Semidefinite, N: order + 1 - len(g)/2}
		for i := range b.N {
			for j := i; j < b.N; j++ {
				for power, value := range g {
					if moment := i + j + power; moment == 0 {
						b.C.Entries = append(b.C.Entries, Entry(0, i, j, value))
					} else {
						b.A.Entries = append(b.A.Entries, Entry(moment-1, i, j, value))
					}
				}
			}
		}
		b.C.Canonicalize()
		b.A.Canonicalize()
		p.Blocks = append(p.Blocks, b)
	}
	return Case{Name: name, Problem: p, Status: model.Optimal, Optimum: -least}
}

// Interval is the least t in [low, 2·low], whose moments grow like the powers of low.
func Interval(low float64, order int) Case {
	return moments(fmt.Sprintf("interval-%g-%d", low, order), low, order, []float64{-low, 1}, []float64{2 * low, -1})
}

// FaceChain is the example of Waki, Nakata and Muramatsu: the least t with t ≥ 0 and t² ≥ 1. The relaxation's
// optimum is 0, but any rounding makes it 1, so only a chain of exact faces finds it.
func FaceChain(order int) Case {
	return moments(fmt.Sprint("face-chain-", order), 0, order, []float64{0, 1}, []float64{-1, 0, 1})
}
