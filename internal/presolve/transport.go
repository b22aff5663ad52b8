package presolve

import (
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// restore returns a solution with its own Y, and its own data in each block that had labels.
func (a *rearrangement) restore(_ context.Context, sol *model.Solution, _ solutionKind) *model.Solution {
	out := *sol
	out.Blocks, out.Y = make([]model.Factor, len(a.from.Blocks)), make([]float64, len(a.from.RHS))
	for i := range out.Y {
		if row := a.row(i); row >= 0 {
			out.Y[i] = sol.Y[row]
		}
	}
	out.Bound, out.Identity = likewise(sol.Bound, len(out.Blocks)), likewise(sol.Identity, len(out.Blocks))
	for k, home := range a.homes {
		if home < 0 {
			out.Blocks[k], home = a.gather(k, sol.Blocks), a.leadingHome(k, sol.Identity)
		} else if out.Blocks[k] = sol.Blocks[home]; out.Bound != nil {
			out.Bound[k] = sol.Bound[home]
		}
		if out.Identity != nil && home >= 0 {
			out.Identity[k] = sol.Identity[home]
		}
	}
	return &out
}

func (a *rearrangement) row(i int) int {
	if a.rows == nil {
		return i
	}
	return int(a.rows[i])
}

// likewise returns n empty entries if the list is present.
func likewise(list [][]float64, n int) [][]float64 {
	if len(list) == 0 {
		return nil
	}
	return make([][]float64, n)
}

// leadingHome is the new block whose eliminated identity is also the leading part of old block k, or -1.
func (a *rearrangement) leadingHome(k int, identity [][]float64) int {
	home := a.places[k][0].block
	if len(identity) == 0 || home < 0 {
		return -1
	}
	order := int(math.Sqrt(float64(len(identity[home]))))
	if order > len(a.places[k]) || slices.ContainsFunc(a.places[k][:order], func(at place) bool { return at.block != home }) {
		return -1
	}
	return int(home)
}

// gather rebuilds old block k. Its components share the columns of one thin factor: the entries of X
// that this puts between them meet no coefficient.
func (a *rearrangement) gather(k int, x []model.Factor) (out model.Factor) {
	if a.from.Blocks[k].Kind == model.Semidefinite {
		out.Rank = 1
		for _, at := range a.places[k] {
			if at != nowhere {
				out.Rank = max(out.Rank, x[at.block].Rank)
			}
		}
	}
	out.Data = make([]float64, len(a.places[k])*max(out.Rank, 1))
	for i, at := range a.places[k] {
		if at == nowhere {
			continue
		}
		switch part := x[at.block]; {
		case out.Rank == 0:
			out.Data[i] = part.Data[at.index]
		case part.Rank == 0:
			out.Data[i*out.Rank] = math.Sqrt(max(0, part.Data[at.index]))
		default:
			copy(rowOf(out, i), rowOf(part, int(at.index)))
		}
	}
	return out
}

// rowOf is row i of a factor, or entry i of a vector.
func rowOf(x model.Factor, i int) []float64 {
	width := max(x.Rank, 1)
	return x.Data[i*width : (i+1)*width]
}

func (a *rearrangement) reduce(sol *model.Solution) *model.Solution {
	out := *sol
	out.Blocks, out.Y = make([]model.Factor, len(a.to.Blocks)), make([]float64, len(a.to.RHS))
	for i, y := range sol.Y {
		if row := a.row(i); row >= 0 {
			out.Y[row] = y
		}
	}
	out.Bound, out.Identity = likewise(sol.Bound, len(out.Blocks)), likewise(sol.Identity, len(out.Blocks))
	for k, home := range a.homes {
		if home < 0 {
			a.deal(k, sol.Blocks[k], out.Blocks)
			continue
		}
		out.Blocks[home] = sol.Blocks[k]
		if out.Bound != nil {
			out.Bound[home] = sol.Bound[k]
		}
		if out.Identity != nil {
			out.Identity[home] = sol.Identity[k]
		}
	}
	for k, x := range out.Blocks {
		if n := a.to.Blocks[k].N; x.Rank > n {
			out.Blocks[k] = narrow(x, n)
		}
	}
	return &out
}

// deal hands the value of old block k to the new blocks.
func (a *rearrangement) deal(k int, x model.Factor, parts []model.Factor) {
	for i, at := range a.places[k] {
		if at == nowhere {
			continue
		}
		part, home, row := &parts[at.block], &a.to.Blocks[at.block], rowOf(x, i)
		if part.Data == nil {
			if home.Kind == model.Semidefinite {
				part.Rank = x.Rank
			}
			part.Data = make([]float64, home.N*max(part.Rank, 1))
		}
		if part.Rank == x.Rank {
			copy(rowOf(*part, int(at.index)), row)
		} else {
			part.Data[at.index] = vec.Dot(row, row)
		}
	}
}

// narrow returns a factor of the same matrix with at most n columns.
func narrow(x model.Factor, n int) model.Factor {
	r := x.Matrix()
	basis := r.Clone()
	basis = basis.Slice(0, max(1, dense.OrthonormalRows(nil, basis)), 0, x.Rank)
	out := dense.New(n, basis.Rows)
	dense.Gemm(nil, dense.NoTrans, dense.Trans, 1, r, basis, 0, out)
	return model.Factor{Rank: basis.Rows, Data: out.Data}
}
