package eigen

import (
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

// spectrum is what the filter knows of S.
type spectrum struct {
	lower    float64 // an estimate
	upper    float64 // a likely bound on all but the outliers
	norm     float64
	outliers []outlier
}

// outlier is an eigenpair far above the rest.
type outlier struct {
	value  float64
	vector []float64
}

// accuracy is the request's, or else the best that rounding allows. It is never zero.
func (s *search) accuracy() float64 {
	floor := max(roundoff*s.spectrum.norm, 1e-150)
	if s.Tol > floor {
		return s.Tol
	}
	return floor
}

// boundSpectrum works on S itself, whose bound holds for the compression too. Only outliers have to
// be those of the compression, at the price of a projection each step.
func (s *search) boundSpectrum(ctx context.Context) error {
	if err := s.survey(ctx, dense.Matrix{}); err != nil || len(s.spectrum.outliers) == 0 || s.Deflate.Cols == 0 {
		return err
	}
	return s.survey(ctx, s.Deflate)
}

// survey sets the spectrum from a Lanczos run on the complement of q.
func (s *search) survey(ctx context.Context, q dense.Matrix) error {
	basis, t, tail, err := s.lanczos(ctx, q, min(lanczosSteps, (s.MaxApplies-s.applies)/3))
	if err != nil || t.Rows == 0 {
		return err
	}
	values, mix, err := dense.Eigen(context.WithoutCancel(ctx), nil, t)
	if err != nil {
		return err
	}
	last := len(values) - 1
	residual := func(k int) float64 { return math.Abs(tail * mix.At(k, last)) }
	s.spectrum = spectrum{lower: values[0], norm: max(-values[0], values[last])}

	top := last
	for k := last; k > max(1, last-maxOutliers) && residual(k) <= s.accuracy()/100; k-- {
		if values[k]-values[0] > outlierRatio*(values[k-1]+residual(k-1)-values[0]) {
			top = k - 1
		}
	}
	for k := top + 1; k <= last; k++ {
		u := make([]float64, s.n)
		dense.Gemv(s.team, dense.Trans, 1, basis, mix.Row(k), 0, u)
		s.spectrum.outliers = append(s.spectrum.outliers, outlier{values[k], u})
	}
	s.raiseUpper(values[top] + residual(top))
	return nil
}

func (s *search) raiseUpper(top float64) {
	s.spectrum.upper = top + max(upperMargin*(top-s.spectrum.lower), s.accuracy())
	s.spectrum.outliers = slices.DeleteFunc(s.spectrum.outliers, func(u outlier) bool { return u.value <= s.spectrum.upper })
}

// lanczos returns orthonormal rows V, the lower triangle of T = V·S·Vᵀ, and the length of what the
// last product has outside V. It stops early in an invariant subspace.
func (s *search) lanczos(ctx context.Context, q dense.Matrix, steps int) (basis, t dense.Matrix, tail float64, err error) {
	basis, t = dense.New(steps+1, s.n), dense.New(steps+1, steps+1)
	src, dst := s.newBlock(1), s.newBlock(1)
	column := func(k int) dense.Matrix { return dense.View(s.n, 1, 1, basis.Row(k)) }
	s.randomise(column(0))
	tail = s.orthogonalise(basis, 0, q)
	done, size := 0, 0.0
	for ; done < steps && tail > roundoff*size && ctx.Err() == nil; done++ {
		v, next := basis.Row(done), basis.Row(done+1)
		vec.Scale(v, 1/tail, v)
		for i, x := range v {
			src.Data[i*src.Stride] = x
		}
		s.apply(dst, src)
		for i := range next {
			next[i] = dst.Data[i*dst.Stride]
		}
		if size = max(size, vec.Norm(next)); !finite(size) {
			return basis, t, 0, ErrNotFinite
		}
		t.Set(done, done, vec.Dot(v, next))
		vec.Axpy(-t.At(done, done), v, next)
		if done > 0 {
			vec.Axpy(-tail, basis.Row(done-1), next)
		}
		tail = s.orthogonalise(basis, done+1, q)
		t.Set(done+1, done, tail)
	}
	return strip(basis, 0, done), t.Slice(0, done, 0, done), tail, nil
}

// orthogonalise clears row k of the rows before it and of the columns of q, and returns its length.
func (s *search) orthogonalise(basis dense.Matrix, k int, q dense.Matrix) float64 {
	v := basis.Row(k)
	for j := range k {
		vec.Axpy(-vec.Dot(basis.Row(j), v), basis.Row(j), v)
	}
	if q.Cols > 0 {
		overlap := make([]float64, q.Cols)
		dense.Gemv(s.team, dense.Trans, 1, q, v, 0, overlap)
		dense.Gemv(s.team, dense.NoTrans, -1, q, overlap, 1, v)
		if k > 0 { // v is a product, so this shows how strongly the outliers couple to q
			s.leak.coupling = math.Hypot(s.leak.coupling, vec.Norm(overlap))
		}
	}
	return vec.Norm(v)
}

// subtractOutliers takes weight·u·uᵀ·src from dst for each outlier u.
func (s *search) subtractOutliers(dst, src dense.Matrix, weight func(outlier) float64) {
	for _, u := range s.spectrum.outliers {
		overlap := s.total(s.width, s.width, func(sums []float64, lo, hi int) {
			rows.Sum(sums, u.vector[lo:hi], flat(src, lo, hi), s.width)
		})
		vec.Scale(overlap, -weight(u), overlap)
		s.share(s.width, func(_, lo, hi int) { rows.AddOuter(flat(dst, lo, hi), u.vector[lo:hi], overlap, s.width) })
	}
}
