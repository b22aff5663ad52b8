package factored

import (
	"math"
	"math/rand/v2"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// Problem is a model problem, scaled and laid out for the low-rank stages.
type Problem struct {
	*Space
	Source     *model.Problem
	Equalities Coefficients // rows of norm 1
	B          []float64
	Objective  *Objective
	// Diagonal holds each row's squared length if the equalities fix the diagonal of X and do nothing else.
	Diagonal []float64

	rowScale               []float64 // our row is the model's times this
	random                 *rand.Rand
	equal, objective, both *Operator
}

// NewProblem scales p. It has no ranks until Random or Import lays a point out.
func NewProblem(team *par.Team, source *model.Problem, seed uint64) *Problem {
	p := &Problem{Space: newSpace(team, source), Source: source, random: rand.New(rand.NewPCG(seed, 0x5d9f))}
	p.chooseScales()
	p.Objective = newObjective(p.Space, source)
	p.setFaces()
	if p.Diagonal == nil {
		p.setPins()
	}
	return p
}

// Equal is the operator of the equalities.
func (p *Problem) Equal() *Operator {
	if p.equal == nil {
		p.equal = compile(p.Space, &p.Equalities)
	}
	return p.equal
}

// ObjectiveMap is the operator of the objective's rows.
func (p *Problem) ObjectiveMap() *Operator {
	if p.objective == nil {
		p.objective = compile(p.Space, &p.Objective.Coefficients)
	}
	return p.objective
}

// Both is the operator of the equalities followed by the objective's rows.
func (p *Problem) Both() *Operator {
	if p.both == nil {
		p.both = compile(p.Space, &p.Equalities, &p.Objective.Coefficients)
	}
	return p.both
}

// Iterate is a primal and dual point in scaled form. The multipliers of set constraints stay with
// the Objective.
type Iterate struct {
	X, Y []float64
}

// Noise returns a standard normal number from the problem's seeded stream.
func (p *Problem) Noise() float64 { return p.random.NormFloat64() }

// Random returns a point of about the size that the equalities ask for. With rank 0 each block
// chooses its own.
func (p *Problem) Random(rank int) Iterate {
	ranks := make([]int, len(p.Blocks))
	for k := range p.Blocks {
		b := &p.Blocks[k]
		ranks[k] = rank
		if rank == 0 {
			ranks[k] = p.startingRank(b)
		}
		if b.pin != nil {
			ranks[k] = max(ranks[k], len(b.pin.rows)+1)
		}
		ranks[k] = min(ranks[k], b.maxRank())
	}
	p.setRanks(ranks)
	x := p.New()
	p.fillRandom(x, func(b *Block) float64 { return 1 / math.Sqrt(float64(b.Rank)) })
	for i := range p.Squares {
		x[p.ScalarOffset+i] = 0.75 + p.random.Float64()/2
	}
	p.Restrict(x)
	if p.Diagonal == nil {
		p.fitSize(x)
	}
	for k := range p.Blocks {
		p.Blocks[k].repin(x, p.Noise)
	}
	return Iterate{X: x, Y: make([]float64, len(p.B))}
}

// fillRandom gives each block's factor entries of mean zero and the given standard deviation.
func (p *Problem) fillRandom(x []float64, deviation func(*Block) float64) {
	for k := range p.Blocks {
		r, size := p.Blocks[k].Matrix(x), math.Sqrt(12)*deviation(&p.Blocks[k])
		for i := range r.Rows {
			row := r.Row(i)
			for j := range row {
				row[j] = size * (p.random.Float64() - 0.5)
			}
		}
	}
}

// startingRank is low, since rank is the cost of every step and escapes raise it when they must.
func (p *Problem) startingRank(b *Block) int {
	m := len(p.B) + p.Objective.Rows
	rank := lowRank(m, b.N)
	if p.Objective.Linear() {
		rank = min(rank, p.SufficientRank())
	}
	return max(rank, 2)
}

// SufficientRank exceeds that of some solution of a linear problem, which has r(r+1)/2 ≤ m.
func (p *Problem) SufficientRank() int {
	return int(math.Sqrt(float64(2*(len(p.B)+p.Objective.Rows)))) + 1
}

// lowRank is a multiple of log m, as in the paper, but more for huge blocks, where each review that
// would raise it is dear.
func lowRank(m, n int) int {
	return vec.Padded(int(max(1.5*math.Log(float64(m+n+1)), 2.05*math.Pow(float64(n), 0.25))))
}

// fitSize rescales x so that ‖A(X)‖ is about ‖b‖.
func (p *Problem) fitSize(x []float64) {
	image := p.newRows()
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

// newRows returns a value for each row of Both.
func (p *Problem) newRows() []float64 { return make([]float64, len(p.B)+p.Objective.Rows) }

// slackProduct writes S·R to g, with the image under Both and the weight of each of its rows in S.
// It reports whether the objective is finite.
func (p *Problem) slackProduct(g []float64, it Iterate, image, weights []float64) bool {
	m, o := len(p.B), p.Objective
	p.Both().Image(image, it.X)
	vec.Scale(weights[:m], -1, it.Y)
	o.OfImage(image[m:], weights[m:])
	p.Both().Multiply(g, weights, it.X)
	o.AddEntryTerms(it.X, g)
	return math.Abs(o.tally.fval) <= math.MaxFloat64
}

// GradientScale is ‖∇f·R‖/‖R‖, the size that S is likely to have; it is 1 if f is flat.
func (p *Problem) GradientScale(x []float64) float64 {
	o, g := p.Objective, p.New()
	penalty := o.Penalty
	o.Penalty = 1e-30
	p.slackProduct(g, Iterate{x, make([]float64, len(p.B))}, p.newRows(), p.newRows())
	o.Penalty = penalty
	p.Restrict(g)
	if scale := vec.Norm(g) / vec.Norm(x); scale > 1e-20 && scale < math.Inf(1) {
		return scale
	}
	return 1
}

// RowScale is the mean squared length of a row of R.
func (p *Problem) RowScale(x []float64) float64 {
	if size := squaredNorm(x); size > 0 {
		return size / float64(p.MatrixRows+p.Scalars)
	}
	return 1
}
