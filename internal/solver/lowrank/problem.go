// Package lowrank is a problem as SDPF and PALM see it: scaled, and in terms of the factors R of X = RRᵀ.
// The packages below it hold the rest of what those stages share.
package lowrank

import (
	"math"
	"math/rand/v2"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/layout"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/objective"
	"github.com/sdpfplus/sdpfplus/internal/solver/lowrank/operator"
)

// Problem is a model problem, scaled and laid out for the low-rank stages.
type Problem struct {
	Space      *layout.Space
	Source     *model.Problem
	Equalities operator.Coefficients // rows of norm 1
	B          []float64
	Objective  *objective.Objective
	// Diagonal holds each row's squared length if the equalities fix diagonal blocks of X and do nothing else.
	// Group is the first row of each row's block, or nil if they all have order one.
	Group    []int32
	Diagonal []float64

	RowScale               []float64 // our row is the model's times this
	maxMemory              int64     // bytes; zero for no limit
	Stream                 *rand.Rand
	equal, objective, both *operator.Operator
}

// WidestGroup is the largest order of a fixed diagonal block that has a closed form.
const WidestGroup = 8

// NewProblem scales p. It has no ranks until Random or Import lays a point out.
func NewProblem(team *par.Team, source *model.Problem, seed uint64, maxMemory int64) *Problem {
	p := &Problem{Space: layout.NewSpace(team, source), Source: source, maxMemory: maxMemory, Stream: rand.New(rand.NewPCG(seed, 0x5d9f))}
	p.chooseScales()
	p.Objective = objective.NewObjective(p.Space, source)
	p.setFaces()
	if p.Diagonal == nil {
		p.setPins()
	}
	return p
}

// Equal is the operator of the equalities.
func (p *Problem) Equal() *operator.Operator {
	if p.equal == nil {
		p.equal = operator.Compile(p.Space, &p.Equalities)
	}
	return p.equal
}

// ObjectiveMap is the operator of the objective's rows.
func (p *Problem) ObjectiveMap() *operator.Operator {
	if p.objective == nil {
		p.objective = operator.Compile(p.Space, &p.Objective.Coefficients)
	}
	return p.objective
}

// Both is the operator of the equalities followed by the objective's rows.
func (p *Problem) Both() *operator.Operator {
	if p.both == nil {
		p.both = operator.Compile(p.Space, &p.Equalities, &p.Objective.Coefficients)
	}
	return p.both
}

// Iterate is a primal and dual point in scaled form. The multipliers of set constraints stay with
// the Objective.
type Iterate struct {
	X, Y []float64
}

// Noise returns a standard normal number from the problem's seeded stream.
func (p *Problem) Noise() float64 { return p.Stream.NormFloat64() }

// Random returns a point of about the size that the equalities ask for. With rank 0 each block
// chooses its own.
func (p *Problem) Random(rank int) Iterate {
	ranks := make([]int, len(p.Space.Blocks))
	for k := range p.Space.Blocks {
		b := &p.Space.Blocks[k]
		ranks[k] = rank
		if rank == 0 {
			ranks[k] = p.startingRank(b)
		}
		ranks[k] = min(max(ranks[k], b.LeastRank+1), b.MaxRank())
	}
	p.Space.SetRanks(ranks)
	x := p.Space.New()
	p.FillRandom(x, func(b *layout.Block) float64 { return 1 / math.Sqrt(float64(b.Rank)) })
	for i := range p.Space.Squares {
		x[p.Space.ScalarOffset+i] = 0.75 + p.Stream.Float64()/2
	}
	p.Space.Restrict(x)
	if p.Diagonal == nil {
		p.fitSize(x)
	}
	if p.Group != nil && len(p.Space.Blocks) == 1 && !p.Space.Restricted && p.Objective.Linear() {
		p.synchronise(x)
	}
	for k := range p.Space.Blocks {
		p.Space.Blocks[k].Repin(x, p.Noise)
	}
	return Iterate{X: x, Y: make([]float64, len(p.B))}
}

// FillRandom gives each block's factor entries of mean zero and the given standard deviation.
func (p *Problem) FillRandom(x []float64, deviation func(*layout.Block) float64) {
	for k := range p.Space.Blocks {
		r, size := p.Space.Blocks[k].Matrix(x), math.Sqrt(12)*deviation(&p.Space.Blocks[k])
		for i := range r.Rows {
			row := r.Row(i)
			for j := range row {
				row[j] = size * (p.Stream.Float64() - 0.5)
			}
		}
	}
}

// startingRank is low, since rank is the cost of every step and escapes raise it when they must.
func (p *Problem) startingRank(b *layout.Block) int {
	m := len(p.B) + p.Objective.Rows
	rank := lowRank(m, b.N)
	if p.Objective.Linear() {
		rank = min(rank, p.SufficientRank())
	}
	if p.Group != nil { // synchronisation, whose solution has the rank of one group unless the noise is large
		widest := 0
		for i, first := range p.Group {
			widest = max(widest, i-int(first)+1)
		}
		rank = min(rank, widest+1)
	}
	return max(rank, 2)
}

// SufficientRank exceeds that of some solution of a linear problem, which has r(r+1)/2 ≤ m.
func (p *Problem) SufficientRank() int {
	return int(math.Sqrt(float64(2*(len(p.B)+p.Objective.Rows)))) + 1
}

// lowRank grows with log m, and faster for huge blocks, where each search for a direction that would
// raise it is costly.
func lowRank(m, n int) int {
	return vec.Padded(int(max(1.5*math.Log(float64(m+n+1)), 2.05*math.Pow(float64(n), 0.25))))
}

// fitSize rescales x so that ‖A(X)‖ is about ‖b‖.
func (p *Problem) fitSize(x []float64) {
	image := p.NewRows()
	p.Both().Image(image, x)
	wanted, found := 0.0, 0.0
	for i, b := range p.B {
		if b != 0 { // a random point says little about its size in the other rows
			wanted += b * b
			found += image[i] * image[i]
		}
	}
	if wanted > 0 && found > 0 {
		vec.Scale(x, math.Pow(wanted/found, 0.25), x)
	}
}

// NewRows returns a value for each row of Both.
func (p *Problem) NewRows() []float64 { return make([]float64, len(p.B)+p.Objective.Rows) }

// SlackProduct writes S·R to g, with the image under Both and the weight of each of its rows in S.
// It reports whether the objective is finite.
func (p *Problem) SlackProduct(g []float64, it Iterate, image, weights []float64) bool {
	m, o := len(p.B), p.Objective
	p.Both().Image(image, it.X)
	vec.Scale(weights[:m], -1, it.Y)
	o.OfImage(image[m:], weights[m:])
	p.Both().Multiply(g, weights, it.X)
	o.AddEntryTerms(it.X, g)
	return math.Abs(o.Tally.Fval) <= math.MaxFloat64
}

// GradientScale is ‖∇f·R‖/‖R‖, the size that S is likely to have; it is 1 if f is flat.
func (p *Problem) GradientScale(x []float64) float64 {
	o, g := p.Objective, p.Space.New()
	penalty := o.Penalty
	o.Penalty = 1e-30
	p.SlackProduct(g, Iterate{x, make([]float64, len(p.B))}, p.NewRows(), p.NewRows())
	o.Penalty = penalty
	p.Space.Restrict(g)
	if scale := vec.Norm(g) / vec.Norm(x); scale > 1e-20 && scale < math.Inf(1) {
		return scale
	}
	return 1
}

// MeanRowSquare is the mean squared length of a row of R.
func (p *Problem) MeanRowSquare(x []float64) float64 {
	if size := vec.SquaredNorm(x); size > 0 {
		return size / float64(p.Space.MatrixRows+p.Space.Scalars)
	}
	return 1
}

// ScalarSlack returns the scaled dual slack of the vector variables.
func (p *Problem) ScalarSlack() []float64 {
	slack := append([]float64(nil), p.Both().ScalarValues()...)
	p.Objective.EachScalarGradient(func(i int, slope float64) { slack[i] += slope })
	return slack
}
