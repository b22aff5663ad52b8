package spectrum

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// Matrix is a symmetric matrix, held in full or as a sparse part plus rank-one parts.
type Matrix struct {
	layout *Layout
	team   *par.Team

	full dense.Matrix // both triangles

	values []float64 // on the layout's pattern
	parts  []model.RankOne

	scratch  dense.Matrix
	cholesky *sparse.Cholesky
}

// Order is the number of rows.
func (s *Matrix) Order() int { return s.layout.n }

// add takes in rank-one parts.
func (s *Matrix) add(parts []model.RankOne) {
	if !s.layout.full {
		s.parts = append(s.parts, parts...)
	} else if len(parts) > 0 {
		s.addLower(s.full, parts)
		s.full.MirrorLower()
	}
}

func (s *Matrix) addLower(a dense.Matrix, parts []model.RankOne) {
	if len(parts) == 0 {
		return
	}
	plain, weighted := dense.New(len(parts), a.Rows), dense.New(len(parts), a.Rows)
	for k, part := range parts {
		copy(plain.Row(k), part.Vector)
		vec.Scale(weighted.Row(k), part.Weight, part.Vector)
	}
	dense.GemmLower(s.team, dense.Trans, dense.NoTrans, 1, plain, weighted, 1, a)
}

// shifted writes the lower triangle of S + shift·I to the matrix's scratch space.
func (s *Matrix) shifted(shift float64) dense.Matrix {
	n := s.Order()
	if s.scratch.Data == nil {
		s.scratch = dense.New(n, n)
	}
	a := s.scratch
	if s.layout.full {
		for i := range n {
			copy(a.Row(i), s.full.Row(i)[:i+1])
		}
	} else {
		a.Zero()
		p := s.layout.pattern
		for i := range n {
			for k := p.Ptr[i]; k < p.Ptr[i+1]; k++ {
				a.Set(int(p.Index[k]), i, s.values[k])
			}
		}
		s.addLower(a, s.parts)
	}
	for i := range n {
		a.Row(i)[i] += shift
	}
	return a
}

// Release frees the factors and the scratch space.
func (s *Matrix) Release() { s.scratch, s.cholesky = dense.Matrix{}, nil }

// Full returns all n² entries, which must not be changed.
func (s *Matrix) Full() []float64 {
	if s.layout.full {
		return s.full.Data
	}
	a := s.shifted(0)
	s.Release()
	a.MirrorLower()
	return a.Data
}

// Apply sets dst = S·x.
func (s *Matrix) Apply(dst, x []float64) {
	if s.layout.full {
		dense.Gemv(s.team, dense.NoTrans, 1, s.full, x, 0, dst)
		return
	}
	s.applySparse(dst, x)
	for _, part := range s.parts {
		vec.Axpy(part.Weight*vec.Dot(part.Vector, x), part.Vector, dst)
	}
}

func (s *Matrix) applySparse(dst, x []float64) {
	clear(dst)
	p := s.layout.pattern
	for i, xi := range x {
		index, values := p.Index[p.Ptr[i]:p.Ptr[i+1]], s.values[p.Ptr[i]:p.Ptr[i+1]]
		sum := values[0] * xi
		for k := 1; k < len(index); k++ {
			sum += values[k] * x[index[k]]
			dst[index[k]] += values[k] * xi
		}
		dst[i] += sum
	}
}

// SquaredNorm is ‖S‖_F².
func (s *Matrix) SquaredNorm() float64 {
	if s.layout.full {
		return vec.Dot(s.full.Data, s.full.Data)
	}
	sum := 2 * vec.Dot(s.values, s.values)
	for _, k := range s.layout.pattern.Ptr[:s.Order()] {
		sum -= s.values[k] * s.values[k]
	}
	if len(s.parts) == 0 {
		return sum
	}
	product := make([]float64, s.Order())
	for _, part := range s.parts {
		s.applySparse(product, part.Vector)
		sum += 2 * part.Weight * vec.Dot(product, part.Vector)
		for _, other := range s.parts {
			overlap := vec.Dot(part.Vector, other.Vector)
			sum += part.Weight * other.Weight * overlap * overlap
		}
	}
	return max(sum, 0)
}

// LargestEntry is max |S_ij|. Off the pattern of a sparse matrix it takes the rank-one parts singly.
func (s *Matrix) LargestEntry() float64 {
	if s.layout.full {
		return floats.Norm(s.full.Data, math.Inf(1))
	}
	largest, p := 0.0, s.layout.pattern
	for i := range s.Order() {
		for k := p.Ptr[i]; k < p.Ptr[i+1]; k++ {
			value := s.values[k]
			for _, part := range s.parts {
				value += part.Weight * part.Vector[i] * part.Vector[p.Index[k]]
			}
			largest = max(largest, math.Abs(value))
		}
	}
	for _, part := range s.parts {
		peak := floats.Norm(part.Vector, math.Inf(1))
		largest = max(largest, math.Abs(part.Weight)*peak*peak)
	}
	return largest
}

// Basis returns an orthonormal basis, by rows, of the span of vectors of length n.
func Basis(team *par.Team, n int, vectors [][]float64) dense.Matrix {
	basis := dense.New(len(vectors), n)
	for k, u := range vectors {
		copy(basis.Row(k), u)
	}
	return basis.Slice(0, dense.OrthonormalRows(team, basis), 0, n)
}

// Restrict replaces S by (I − UᵀU)·S·(I − UᵀU), for U with orthonormal rows. That is S − UᵀW − WᵀU
// with W = US − (USUᵀ)U/2, which is returned.
func (s *Matrix) Restrict(u dense.Matrix) dense.Matrix {
	w, inner := dense.New(u.Rows, u.Cols), dense.New(u.Rows, u.Rows)
	for k := range u.Rows {
		s.Apply(w.Row(k), u.Row(k))
	}
	dense.Gemm(s.team, dense.NoTrans, dense.Trans, 1, w, u, 0, inner)
	dense.Gemm(s.team, dense.NoTrans, dense.NoTrans, -0.5, inner, u, 1, w)
	var parts []model.RankOne
	for k := range u.Rows {
		length := vec.Norm(w.Row(k))
		if length == 0 {
			continue
		}
		for _, sign := range [...]float64{1, -1} {
			v := make([]float64, u.Cols)
			vec.Combine(v, 1, u.Row(k), sign/length, w.Row(k))
			parts = append(parts, model.RankOne{Weight: -sign * length / 2, Vector: v})
		}
	}
	s.add(parts)
	return w
}

// Scale replaces S by D·S·D; an absent d is the identity.
func (s *Matrix) Scale(d model.Field) {
	if d == nil {
		return
	}
	if len(d) < s.Order() {
		d = slices.Repeat(d, s.Order())
	}
	for i, factor := range d {
		if s.layout.full {
			vec.Mul(s.full.Row(i), s.full.Row(i), d)
			vec.Scale(s.full.Row(i), factor, s.full.Row(i))
			continue
		}
		for k := s.layout.pattern.Ptr[i]; k < s.layout.pattern.Ptr[i+1]; k++ {
			s.values[k] *= factor * d[s.layout.pattern.Index[k]]
		}
	}
	for k, part := range s.parts {
		s.parts[k].Vector = make([]float64, len(d))
		vec.Mul(s.parts[k].Vector, part.Vector, d)
	}
}
