package vector

import (
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm/twofold"
)

// In double-double arithmetic a second-order cone's scaling is H = η²(2wwᵀ − J), with J = diag(1, −I).

// PreciseWork is the work of AssemblePrecise.
func (c *Cones) PreciseWork() (work float64) {
	for k := range c.Columns.Rows() {
		length := float64(c.Columns.Ptr[k+1] - c.Columns.Ptr[k])
		work += length * (length + 20) * twofold.TermWork
	}
	return work
}

// point returns w, with the first entry that puts it on its hyperboloid to all digits.
func (q *secondOrder) point() []twofold.Number {
	w := make([]twofold.Number, len(q.w))
	twofold.Widen(w, q.w)
	w[0] = twofold.Dot(w[1:], w[1:]).Add(twofold.Of(1)).Sqrt()
	return w
}

// AssemblePrecise adds A·H·Aᵀ to the lower triangle of a dense Schur complement.
func (c *Cones) AssemblePrecise(schur twofold.Matrix) {
	a, sums := make([]twofold.Number, schur.Rows), make([]twofold.Number, schur.Rows)
	add := func(members []int32, weight float64) {
		for b, i := range members {
			row, scaled := schur.Row(int(i)), a[b].Times(weight)
			for k, j := range members[:b+1] {
				row[j] = row[j].Add(scaled.Mul(a[k]))
			}
		}
	}
	addSlot := func(slot int, weight float64) {
		members, values := c.Columns.Row(slot)
		twofold.Widen(a, values)
		add(members, weight)
	}
	for slot, weight := range c.Weights[:c.form.Cones[0]] {
		addSlot(slot, weight)
	}
	for k := range c.cones {
		q := &c.cones[k]
		for i, w := range q.point() {
			addSlot(q.lo+i, -signature(i)*c.Weights[q.lo])
			members, values := c.Columns.Row(q.lo + i)
			for b, row := range members {
				sums[row] = sums[row].Add(w.Times(values[b]))
			}
		}
		members, _ := c.Columns.Row(c.form.Vectors() + 2*k)
		for b, row := range members {
			a[b], sums[row] = sums[row], twofold.Number{}
		}
		add(members, 2*c.Weights[q.lo])
	}
}

func signature(i int) float64 {
	if i == 0 {
		return 1
	}
	return -1
}

// PreciseDirection writes dx = base − H·ds, where base is the Direction for ds = 0.
func (c *Cones) PreciseDirection(base []float64, ds, dx []twofold.Number) {
	for k, weight := range c.Weights[:c.form.Cones[0]] {
		dx[k] = twofold.Of(base[k]).Sub(ds[k].Times(weight))
	}
	for k := range c.cones {
		q := &c.cones[k]
		w := q.point()
		along := twofold.Dot(w, ds[q.lo:]).Times(2)
		for i := range w {
			image := along.Mul(w[i]).Sub(ds[q.lo+i].Times(signature(i)))
			dx[q.lo+i] = twofold.Of(base[q.lo+i]).Sub(image.Times(c.Weights[q.lo]))
		}
	}
}
