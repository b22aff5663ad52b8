package eigen

import (
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/lanczos"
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
	if err := s.estimateSpectrum(ctx, dense.Matrix{}); err != nil || len(s.spectrum.outliers) == 0 || s.Deflate.Cols == 0 {
		return err
	}
	return s.estimateSpectrum(ctx, s.Deflate)
}

// estimateSpectrum sets the spectrum from a Lanczos run on the complement of q.
func (s *search) estimateSpectrum(ctx context.Context, q dense.Matrix) error {
	basis, run := s.lanczos(ctx, q, min(lanczosSteps, (s.MaxApplies-s.applies)/3))
	if !finite(run.Norm()) {
		return ErrNotFinite
	}
	values, mix, err := run.Ritz(run.Steps())
	if err != nil || len(values) == 0 {
		return err
	}
	last := len(values) - 1
	residual := func(k int) float64 { return math.Abs(run.Tail() * mix.At(k, last)) }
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

// lanczos returns a run with its orthonormal basis, by rows. It stops early in an invariant subspace.
func (s *search) lanczos(ctx context.Context, q dense.Matrix, steps int) (dense.Matrix, *lanczos.Recurrence) {
	basis, src, dst := dense.New(steps+1, s.n), s.newBlock(1), s.newBlock(1)
	run := &lanczos.Recurrence{}
	run.Reorthogonalise = func(v []float64) { s.orthogonalise(v, basis, run.Steps()+1, q) }
	s.randomise(dense.View(s.n, 1, 1, basis.Row(0)))
	s.orthogonalise(basis.Row(0), basis, 0, q)
	for run.Start(basis.Row(0)); run.Steps() < steps && run.Tail() > roundoff*run.Norm() && ctx.Err() == nil; {
		run.Step(func(product, v []float64) {
			copy(basis.Row(run.Steps()), v)
			for i, x := range v {
				src.Data[i*src.Stride] = x
			}
			s.apply(dst, src)
			for i := range product {
				product[i] = dst.Data[i*dst.Stride]
			}
		})
	}
	return strip(basis, 0, run.Steps()), run
}

// orthogonalise clears v of the first k rows of the basis and of the columns of q.
func (s *search) orthogonalise(v []float64, basis dense.Matrix, k int, q dense.Matrix) {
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
