package factored

import (
	"context"
	"errors"
	"math"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/linalg/rows"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// searchShare is the share of the work between inspections that the search for negative eigenvalues
// may add. More finds directions of escape sooner, and slows every outer iteration.
const searchShare = 0.12

// errOutsideDomain says that the objective is infinite at the point inspected.
var errOutsideDomain = errors.New("the objective is not finite")

// Inspection is a stage's own estimate of an iterate's residuals, in the model's units.
type Inspection struct {
	kkt.Residuals
	// Equalities and Sets are the errors that each kind of constraint causes, in feasibility or in the
	// objective; Dual is that of S. All three compare with the tolerance.
	Equalities, Sets, Dual float64

	gap        float64 // f less the value of the dual
	undershoot float64 // what f gains by infeasibility, to first order
}

// Inspector measures iterates, and keeps what a change of rank needs to know about the last one.
type Inspector struct {
	*Problem
	tol       float64
	maxMemory int64
	effort    float64 // grows when the judge finds negative eigenvalues that the search missed
	searched  bool    // some block was not diagonalised
	lastWork  stage.Work

	image, weights, gradient []float64
	noise                    float64 // ‖S·R‖/‖R‖
	spectra                  []spectrum
}

func newInspector(p *Problem, control stage.Control) *Inspector {
	in := &Inspector{Problem: p, tol: control.Tol, maxMemory: control.MaxMemory, effort: 1, lastWork: p.Work,
		image: p.newRows(), weights: p.newRows(), spectra: make([]spectrum, len(p.Blocks))}
	for k := range in.spectra {
		in.spectra[k].want = firstGrowth
	}
	return in
}

// inspect evaluates the iterate, moves the multipliers of the sets on, fills in those of pinned
// rows, and estimates the residuals.
func (in *Inspector) inspect(ctx context.Context, it Iterate) (Inspection, error) {
	m, o, both := len(in.B), in.Objective, in.Both()
	in.gradient = in.Fit(in.gradient)
	if !in.slackProduct(in.gradient, it, in.image, in.weights) {
		return Inspection{}, errOutsideDomain
	}
	o.UpdateMultipliers()
	for k := range in.Blocks {
		if b := &in.Blocks[k]; b.pin != nil {
			b.solveMultipliers(it.Y, it.X, in.gradient)
			vec.Scale(in.weights[:m], -1, it.Y)
			both.Load(in.weights)
		}
	}
	found := in.primalResiduals(it)
	in.Restrict(in.gradient)
	in.noise = vec.Norm(in.gradient) / vec.Norm(it.X)
	err := in.dualResiduals(ctx, it.X, &found)
	if in.lastWork = in.Work; in.Huge() {
		in.gradient = nil
	}
	return found, err
}

func (in *Inspector) primalResiduals(it Iterate) (found Inspection) {
	t := in.Objective.tally
	missed, paid := 0.0, 0.0
	for i, b := range in.B {
		missed += square((in.image[i] - b) / in.rowScale[i])
		paid += it.Y[i] * (in.image[i] - b)
	}
	pairing := vec.Dot(it.X, in.gradient) // ⟨X,S⟩, of which a free variable has given half
	free := in.ScalarOffset + in.Squares
	pairing += vec.Dot(it.X[free:], in.gradient[free:])
	found.Fval, found.Dfval, found.Pdgap = t.fval, math.NaN(), math.NaN()
	size := 1 + 2*math.Abs(t.fval)
	if in.Source.Linear() && in.Source.ProjectP == nil && len(in.Source.Offset) == 0 && len(in.Objective.entry) == 0 {
		found.Dfval = vec.Dot(it.Y, in.B) + t.support
		size = 1 + math.Abs(t.fval) + math.Abs(found.Dfval)
		found.Pdgap = math.Abs(t.fval-found.Dfval) / size
	}
	found.Comp = math.Abs(pairing) / (1 + in.gradientNorm())
	equalities, sets := math.Sqrt(missed)/(1+vec.Norm(in.Source.RHS)), math.Sqrt(t.violation)/(1+math.Sqrt(t.size))
	found.Pfeas = max(equalities, sets)
	found.gap, found.undershoot = pairing+paid+t.gap, -paid-t.gap
	allowance := kkt.ObjectiveAllowance * (1 + math.Abs(t.fval))
	found.Equalities, found.Sets = max(equalities, math.Abs(paid)/allowance), max(sets, math.Abs(t.gap)/allowance)
	found.Dual = max(min(found.Comp, math.Abs(pairing)/size), math.Abs(pairing)/size/kkt.GapAllowance)
	if math.IsNaN(found.Pdgap) {
		found.Dual = found.Comp
	}
	return found
}

// gradientNorm estimates ‖∇f‖ in the model's units.
func (in *Inspector) gradientNorm() float64 {
	o, sum := in.Objective, 0.0
	if o.linearNorm == 0 {
		for k := range in.Source.Blocks {
			c := &in.Source.Blocks[k].C
			for _, e := range c.Entries {
				o.linearNorm += multiplicity(e.I, e.J) * e.Value * e.Value
			}
			for _, term := range c.LowRank {
				o.linearNorm += square(term.Weight * squaredNorm(term.Vector))
			}
		}
	}
	if !in.Source.Linear() {
		o.eachGradient(func(g blockGradient) { sum += squaredNorm(g.values) })
	}
	return math.Sqrt(o.linearNorm + sum)
}

func (in *Inspector) dualResiduals(ctx context.Context, x []float64, found *Inspection) error {
	slackNorm := in.Both().squaredNorm()
	in.Objective.eachGradient(func(g blockGradient) { slackNorm += squaredNorm(g.values) })
	slackNorm = 1 + math.Sqrt(slackNorm)
	size := 1 + 2*math.Abs(found.Fval)
	traces := in.traces(x)
	if err := in.findNegative(ctx, x, func(k int) float64 {
		return in.tol * min(slackNorm, size/traces[k]) / in.effort
	}); err != nil {
		return err
	}
	negative, hidden := 0.0, 0.0
	for k := range in.spectra {
		negative += in.spectra[k].negativeSquared
		hidden -= traces[k] * in.spectra[k].lowest
	}
	for i, slack := range in.scalarSlack() {
		value := x[in.ScalarOffset+i]
		if i < in.Squares {
			slack, value = min(0, slack), value*value
		}
		negative += square(slack / in.scalarScale[i])
		hidden += math.Abs(slack * value)
	}
	found.Dfeas, found.DfeasAccuracy = math.Sqrt(negative)/slackNorm, kkt.Estimate
	objectiveError := max(found.gap+hidden, found.undershoot) / (1 + math.Abs(found.Fval))
	found.Guard = max(hidden/size, objectiveError*kkt.GuardAllowance/kkt.ObjectiveAllowance)
	found.Dual = max(found.Dual, found.Dfeas, hidden/size/kkt.GuardAllowance)
	return nil
}

// traces returns tr(X_k) in the model's units.
func (in *Inspector) traces(x []float64) []float64 {
	traces := make([]float64, len(in.Blocks))
	for k := range in.Blocks {
		b := &in.Blocks[k]
		in.scratch = vec.Resize(in.scratch, b.N)
		rows.Dots(in.scratch, b.Rows(x), b.Rows(x), b.Width)
		for i, scale := range b.scale {
			traces[k] += scale * scale * in.scratch[i]
		}
	}
	return traces
}

// scalarSlack returns the scaled dual slack of the vector variables.
func (in *Inspector) scalarSlack() []float64 {
	slack := append([]float64(nil), in.Both().scalarValues()...)
	in.Objective.eachScalarGradient(func(i int, slope float64) { slack[i] += slope })
	return slack
}

// findNegative fills the spectra. An eigenvalue of block k that is above −harmless(k), in the
// model's units, need not be found.
func (in *Inspector) findNegative(ctx context.Context, x []float64, harmless func(k int) float64) error {
	budget := (in.Work - in.lastWork) * stage.Work(searchShare*in.effort)
	in.searched = false
	failures := make([]error, len(in.Blocks))
	in.Team.Each(len(in.Blocks), func(k, _ int) {
		if b := &in.Blocks[k]; b.N <= smallOrder {
			failures[k] = errors.Join(in.spectra[k].decompose(ctx, nil, b.Matrix(x), b.Matrix(in.gradient)), in.diagonalise(ctx, nil, k, &in.spectra[k]))
		}
	})
	for k := range in.Blocks {
		b, sp := &in.Blocks[k], &in.spectra[k]
		in.Work += stage.Work(2*b.N*b.Rank*b.Rank)*stage.BlockedFlop + 2*diagonaliseWork(b.Rank)
		share := budget * stage.Work(b.N*b.Width) / stage.Work(in.Len)
		if b.N <= smallOrder {
			in.Work += diagonaliseWork(b.N)
			continue
		}
		if failures[k] = sp.decompose(ctx, in.Team, b.Matrix(x), b.Matrix(in.gradient)); failures[k] != nil {
			continue
		}
		fits := in.maxMemory == 0 || 32*int64(b.N)*int64(b.N) < in.maxMemory
		if fits && (diagonaliseWork(b.N) <= denseSearchShare*share || 3*(b.Rank+sp.want) > b.N) {
			in.Work += diagonaliseWork(b.N)
			failures[k] = in.diagonalise(ctx, in.Team, k, sp)
		} else {
			in.searched = true
			failures[k] = in.search(ctx, k, x, in.gradient, sp, harmless(k)*squaredNorm(b.scale)/float64(b.N), share)
		}
	}
	return errors.Join(failures...)
}
