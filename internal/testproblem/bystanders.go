package testproblem

import "github.com/sdpfplus/sdpfplus/internal/model"

// The methods in this file add large numbers that leave the answer alone, if they are large enough. They do
// not keep the recorded solution.

func (c Case) withScalars(original Case, n int, cost, coefficients []model.Entry) Case {
	c.addBlock(model.Block{Kind: model.Nonnegative, N: n, C: Sparse(cost...), A: Sparse(coefficients...)}, model.Factor{})
	original.Solution = nil
	return c.finished(original)
}

// WithBystander adds two variables of the given size, which have nothing to do with the others.
func (c Case) WithBystander(size float64) Case {
	out := c.restated("bystander")
	sum, ratio := out.addRow(nil), out.addRow(nil)
	out.Problem.RHS[sum] = size
	return out.withScalars(c, 2, nil, []model.Entry{Entry(sum, 0, 0, 1), Entry(sum, 1, 1, 1), Entry(ratio, 0, 0, 1), Entry(ratio, 1, 1, -2)})
}

// WithCap bounds the sum of the traces of the semidefinite and nonnegative blocks.
func (c Case) WithCap(size float64) Case {
	out := c.restated("cap")
	row := out.addRow(nil)
	out.Problem.RHS[row] = size
	for k := range out.Problem.Blocks {
		b := &out.Problem.Blocks[k]
		for i := 0; i < b.N && (b.Kind == model.Semidefinite || b.Kind == model.Nonnegative); i++ {
			b.A.Entries = append(b.A.Entries, Entry(row, i, i, 1))
		}
	}
	return out.withScalars(c, 1, nil, []model.Entry{Entry(row, 0, 0, 1)})
}

// WithBox bounds each |y_i|, which lets each row be missed at that price.
func (c Case) WithBox(size float64) Case {
	var cost, coefficients []model.Entry
	for i := range 2 * len(c.Problem.RHS) {
		cost, coefficients = append(cost, Entry(0, i, i, size)), append(coefficients, Entry(i/2, i, i, float64(1-2*(i%2))))
	}
	return c.restated("box").withScalars(c, len(cost), cost, coefficients)
}
