package weight

import (
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/linalg/sparse"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Kind names an approximation of M⁻¹.
type Kind string

// The kinds, from the most accurate to the cheapest.
const (
	Auto       Kind = "auto"
	Exact      Kind = "exact"      // a Cholesky factor
	Incomplete Kind = "incomplete" // IC(0)
	Cliques    Kind = "cliques"    // see cliqueInverse
	Diagonal   Kind = "diagonal"
	None       Kind = "none" // a multiple of the identity
)

// The paper's limits on the entries of the Cholesky factor and of M.
const (
	maxFactorEntries = 1e8
	maxMatrixEntries = 1e9
)

const (
	// analysisWork is the work of ordering M, for each of its entries.
	analysisWork stage.Work = 150
	// An ordering that was given up is tried again once the factor may cost this many times more.
	retryGrowth = 16
	// freeWork is too little to be worth saving.
	freeWork stage.Work = 4e6
	// refreshSteps is the number of steps whose work an exact factor may take.
	refreshSteps = 30
	// The cliques wait until the work done is this many assemblies of M, as easy problems end before.
	cliqueDelay = 100
	// Each subproblem left unsolved doubles what a weight may cost, up to maxDoublings times.
	maxDoublings = 5
)

// Weight is W ≈ (M + shift·I)⁻¹ at some recent point.
type Weight struct {
	Kind Kind
	// Factorisations counts the exact and incomplete Cholesky factors computed.
	Factorisations int

	problem   *lowrank.Problem
	jacobian  *jacobian
	inverse   []float64 // of the diagonal
	solver    solver    // nil for the diagonal kinds
	applyWork stage.Work

	assembly   *assembly
	symbolic   *sparse.Symbolic
	refused    float64 // a flop count that the exact factor is known to exceed
	exact      *sparse.Cholesky
	incomplete *sparse.Incomplete
	cliques    *cliqueInverse
}

type solver interface {
	Solve(x []float64)
	SolvePair(x, y []float64)
}

// New returns a diagonal weight, which needs a Refresh before use.
func New(p *lowrank.Problem) *Weight {
	return &Weight{Kind: Diagonal, problem: p, inverse: make([]float64, len(p.B))}
}

func (w *Weight) gradients() *jacobian {
	if w.jacobian == nil {
		w.jacobian = newJacobian(w.problem)
	}
	return w.jacobian
}

// IsDiagonal reports whether M is: no two constraints share a row of X, and there is no face.
func (w *Weight) IsDiagonal() bool {
	j := w.gradients()
	return j.pairs == float64(len(j.constraint)) && !w.problem.Space.Restricted
}

// fits reports whether the weight may take the given number of bytes.
func (w *Weight) fits(bytes float64) bool { return w.problem.Fits(2 * bytes) }

func (w *Weight) assemble() bool {
	if j := w.gradients(); w.assembly == nil && j.pairs <= maxMatrixEntries && w.fits(40*j.pairs) {
		w.assembly = newAssembly(j)
	}
	return w.assembly != nil
}

// ExactWithin reports whether an exact factor fits in memory, can be refreshed for at most the first
// work and applied for at most the second.
func (w *Weight) ExactWithin(ctx context.Context, refresh, apply stage.Work) bool {
	j := w.gradients()
	flops := float64((refresh - j.assemblyWork()) / stage.BlockedFlop)
	if w.symbolic == nil {
		largest := 0.0
		for row := range j.rowCount() {
			largest = max(largest, float64(len(j.clique(row))))
		}
		entries := min(maxFactorEntries, float64(apply/solveWork(1)))
		flops = min(flops, math.Pow(2*entries, 1.5)/3) // a full matrix has the most flops for its entries
		m := float64(len(w.inverse))
		if analysisWork*stage.Work(min(j.pairs, m*m/2)) > refresh || flops <= retryGrowth*w.refused || largest*largest/2 > entries || !w.assemble() {
			return false
		}
		w.problem.Space.Work += analysisWork * stage.Work(len(w.assembly.values))
		var err error
		w.symbolic, err = sparse.AnalyzeWithin(ctx, w.assembly.pattern, flops)
		if err != nil {
			w.refused = flops
			return false
		}
	}
	entries := w.symbolic.Nonzeros()
	return w.symbolic.Flops() <= flops && solveWork(entries) <= apply && entries <= maxFactorEntries && w.fits(10*float64(entries))
}

func solveWork(entries int64) stage.Work { return stage.Work(10*entries) * stage.StreamedFlop }

// Choose sets Kind to the one wanted, or to the next that fits. Auto takes the most accurate kind
// whose set-up is small beside the work done so far, and whose use is small beside a step of the
// given work. Each subproblem that was left unsolved allows it more.
func (w *Weight) Choose(ctx context.Context, wanted Kind, step stage.Work, unsolved int) {
	j, unlimited := w.gradients(), stage.Work(math.Inf(1))
	spent, costMultiplier := w.problem.Space.Work+freeWork, stage.Work(int(1)<<min(unsolved, maxDoublings))
	exactShare := costMultiplier / 4
	auto := func(apply, setUp stage.Work) bool {
		return wanted == Auto && apply <= costMultiplier*step && setUp <= spent
	}
	switch {
	case wanted == None || wanted == Diagonal:
		w.Kind = wanted
	case w.IsDiagonal() || len(w.inverse) == 0:
		w.Kind = Diagonal
	case wanted == Exact && w.ExactWithin(ctx, unlimited, unlimited),
		wanted == Auto && w.ExactWithin(ctx, min(spent, refreshSteps*exactShare*step+freeWork/4), exactShare*step+freeWork/1000):
		w.Kind = Exact
	case (wanted == Exact || wanted == Incomplete || unsolved > 0 && auto(incompleteWork(j.pairs)/2, 10*j.assemblyWork())) && w.assemble() &&
		(wanted != Auto || w.incompleteFactorWork() < 10*refreshSteps*exactShare*step):
		w.Kind = Incomplete
	case (wanted != Auto || auto(2*cliqueWork(j.pairs), cliqueDelay*j.assemblyWork())) && w.fits(8*j.pairs):
		w.Kind = Cliques
	default:
		w.Kind = Diagonal
	}
}

func incompleteWork(entries float64) stage.Work { return stage.Work(3*entries) * stage.IndexedFlop }

// incompleteFactorWork is that of the pairs of entries in each column of the assembled M.
func (w *Weight) incompleteFactorWork() stage.Work {
	return stage.Work(vec.Square(float64(len(w.assembly.values)))/float64(len(w.inverse))) * stage.IndexedFlop
}

func cliqueWork(pairs float64) stage.Work { return stage.Work(2*pairs) * stage.StreamedFlop }

// Refresh recomputes the weight at x. The shift is the given share of M's largest diagonal entry.
func (w *Weight) Refresh(ctx context.Context, x []float64, share float64) error {
	if len(w.inverse) == 0 {
		return nil
	}
	j, diagonal := w.gradients(), w.inverse
	j.moveTo(x)
	j.diagonal(diagonal)
	shift := share * slices.Max(diagonal)
	if shift == 0 && share > 0 {
		shift = 1
	}
	w.solver, w.applyWork = nil, stage.Work(len(diagonal))*stage.IndexedFlop
	var err error
	switch w.Kind {
	case Exact:
		err = w.factorExactly(ctx, shift)
	case Incomplete:
		err = w.factorIncompletely(ctx, shift)
	case Cliques:
		if w.cliques == nil {
			w.cliques = newCliqueInverse(j)
		}
		w.cliques.factor(ctx, diagonal, shift)
		w.solver, w.applyWork = w.cliques, w.cliques.applyWork()
	case None:
		mean := 0.0
		for _, d := range diagonal {
			mean += d / float64(len(diagonal))
		}
		for i := range diagonal {
			diagonal[i] = mean
		}
	}
	for i, d := range diagonal {
		w.inverse[i] = 0
		if d+shift > 0 {
			w.inverse[i] = 1 / (d + shift)
		}
	}
	return err
}

func (w *Weight) factorExactly(ctx context.Context, shift float64) error {
	if w.exact == nil {
		w.exact = sparse.NewCholesky(w.symbolic)
	}
	w.assembly.fill(w.jacobian)
	w.Factorisations++
	w.problem.Space.Work += stage.Work(w.symbolic.Flops()) * stage.BlockedFlop
	if err := w.exact.Factor(ctx, w.problem.Space.Team, w.assembly.values, shift); err != nil {
		return err
	}
	w.solver, w.applyWork = w.exact, solveWork(w.symbolic.Nonzeros())+20*w.applyWork
	return nil
}

func (w *Weight) factorIncompletely(ctx context.Context, shift float64) (err error) {
	if w.incomplete == nil {
		w.incomplete, err = sparse.NewIncomplete(ctx, w.assembly.pattern)
		if err != nil {
			return err
		}
	}
	w.assembly.fill(w.jacobian)
	w.Factorisations++
	w.problem.Space.Work += 4*w.jacobian.assemblyWork() + w.incompleteFactorWork()
	if err := w.incomplete.Factor(ctx, w.problem.Space.Team, w.assembly.values, shift); err != nil {
		return err
	}
	w.solver, w.applyWork = w.incomplete, incompleteWork(float64(len(w.assembly.values)))
	return nil
}

// Apply overwrites x with W·x. After a failed Refresh, W is the inverse of the diagonal.
func (w *Weight) Apply(x []float64) {
	w.problem.Space.Work += w.applyWork
	if w.solver == nil {
		vec.Mul(x, x, w.inverse)
		return
	}
	w.solver.Solve(x)
}

// ApplyPair is Apply for two vectors.
func (w *Weight) ApplyPair(x, y []float64) {
	if w.solver == nil {
		w.Apply(x)
		w.Apply(y)
		return
	}
	w.problem.Space.Work += 1.5 * w.applyWork
	w.solver.SolvePair(x, y)
}

// RefreshDiagonal makes W the exact inverse of a diagonal M.
func (w *Weight) RefreshDiagonal(x []float64) {
	_ = w.Refresh(context.Background(), x, 0)
}
