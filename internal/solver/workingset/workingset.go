// Package workingset runs the interior-point method on a few of a problem's many small blocks. With m rows, some
// solution has at most m blocks X_k ≠ 0. So it fixes the others at zero, solves, and adds those whose S_k is the
// most indefinite, until none is: column generation, or on the dual side Clarkson's method.
package workingset

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

const (
	// Matrix blocks up to this order may be left out.
	smallOrder = 30
	// A round adds up to roundShare·m blocks and leastRound more. About five rounds are usual, each a whole solve,
	// so that pays only with leastRounds times as many blocks.
	roundShare, leastRound, leastRounds = 3, 10, 15
	// After mostRounds, or once the rounds have taken as many blocks as there are, the next takes all.
	mostRounds = 12
)

// Stage implements stage.Stage.
type Stage struct {
	ctx     context.Context
	problem *model.Problem
	control stage.Control
	checker *kkt.Checker

	chosen   []int // the blocks of this round, in order
	violated []int // the blocks that the next round adds
	round    *ipm.Stage
	account  stage.Account // of the rounds that have ended
	best     *model.Solution
}

func optional(b *model.Block) bool {
	return b.Kind == model.Semidefinite && b.N <= smallOrder && len(b.Face) == 0
}

func roundSize(p *model.Problem) int { return roundShare*len(p.RHS) + leastRound }

// Suits reports whether a problem is in standard form, and has far more small blocks than rows.
func Suits(p *model.Problem) bool {
	count := 0
	for k := range p.Blocks {
		if optional(&p.Blocks[k]) {
			count++
		}
	}
	return count >= leastRounds*roundSize(p) && p.Linear() && !p.HasSets()
}

// New begins with an even sample of the blocks of a problem that Suits.
func New(ctx context.Context, p *model.Problem, control stage.Control) (*Stage, error) {
	s := &Stage{ctx: ctx, problem: p, control: control, checker: kkt.NewChecker(p, nil, control.MaxMemory)}
	for k := range p.Blocks {
		if !optional(&p.Blocks[k]) || k%(len(p.Blocks)/roundSize(p)) == 0 {
			s.chosen = append(s.chosen, k)
		}
	}
	return s, s.begin()
}

// begin sets up the round on the chosen blocks.
func (s *Stage) begin() (err error) {
	part, control := &model.Problem{RHS: s.problem.RHS}, s.control
	for _, k := range s.chosen {
		part.Blocks = append(part.Blocks, s.problem.Blocks[k])
	}
	control.Verifier = s
	if s.control.Observe != nil {
		control.Observe = func(progress stage.Progress) {
			progress.Account = sum(s.account, progress.Account)
			s.control.Observe(progress)
		}
	}
	s.violated = nil
	s.round, err = ipm.New(s.ctx, part, control)
	return err
}

func sum(a, b stage.Account) stage.Account {
	return stage.Account{Work: a.Work + b.Work, Iterations: a.Iterations + b.Iterations, InnerSteps: a.InnerSteps + b.InnerSteps, Choleskys: a.Choleskys + b.Choleskys}
}

// Run implements stage.Stage. Like the interior-point method, it runs to its end.
func (s *Stage) Run(ctx context.Context, budget stage.Budget) (stage.Account, stage.Reason) {
	for rounds, taken := 1, 0; ; rounds++ {
		account, reason := s.round.Run(ctx, stage.Budget{Work: stage.Work(math.Inf(1)), Iterations: budget.Iterations - s.account.Iterations})
		s.account, s.best = sum(s.account, account), s.expand(s.round.Best())
		all := len(s.problem.Blocks)
		switch {
		case ctx.Err() != nil:
			return s.account, stage.Cancelled
		case len(s.violated) == 0 && (reason != stage.Stalled || len(s.chosen) == all):
			return s.account, reason
		case s.account.Iterations >= budget.Iterations:
			return s.account, stage.OutOfIterations
		}
		taken += len(s.chosen)
		s.chosen = slices.Sorted(slices.Values(slices.Concat(s.chosen, s.violated)))
		if len(s.violated) == 0 || rounds == mostRounds || taken > all {
			s.chosen = make([]int, all)
			for k := range s.chosen {
				s.chosen[k] = k
			}
		}
		if s.begin() != nil {
			return s.account, stage.Stalled
		}
	}
}

// Point implements stage.Stage.
func (s *Stage) Point() *model.Solution {
	if s.round == nil {
		return s.best
	}
	return s.expand(s.round.Point())
}

// Best implements stage.Stage.
func (s *Stage) Best() *model.Solution { return s.best }

// expand gives the blocks that are left out the value zero.
func (s *Stage) expand(point *model.Solution) *model.Solution {
	if point == nil {
		return nil
	}
	whole := s.problem.ZeroSolution()
	whole.Y, whole.Resume = point.Y, point.Resume
	for at, k := range s.chosen {
		whole.Blocks[k] = point.Blocks[at]
	}
	return whole
}

// Check implements stage.Verifier for a round, which ends if its multipliers call for more blocks.
func (s *Stage) Check(point *model.Solution) (passes float64, done bool) {
	whole := s.expand(point)
	if s.findViolated(whole, false) {
		return math.Inf(1), true
	}
	return s.control.Verifier.Check(whole)
}

// CheckRay implements stage.Verifier likewise. A direction of X in some blocks is one in all.
func (s *Stage) CheckRay(status model.Status, iterate *model.Solution) (done bool) {
	whole := s.expand(iterate)
	return status == model.PrimalInfeasible && s.findViolated(whole, true) || s.control.Verifier.CheckRay(status, whole)
}

// findViolated lists the blocks left out whose S is the most indefinite for its size, and reports whether any is.
func (s *Stage) findViolated(point *model.Solution, ray bool) bool {
	dual, depths := s.checker.Dual(point, ray), make([]float64, len(s.problem.Blocks))
	s.control.Team.Each(len(depths), func(k, _ int) {
		if _, found := slices.BinarySearch(s.chosen, k); !found {
			slack := dual.Matrix(k)
			if negative, err := slack.Exact(s.ctx); err == nil && negative.Depth > 0 {
				depths[k] = negative.Depth / math.Sqrt(slack.SquaredNorm())
			}
		}
	})
	s.violated = nil
	for k, depth := range depths {
		if depth > 0 {
			s.violated = append(s.violated, k)
		}
	}
	slices.SortStableFunc(s.violated, func(a, b int) int { return cmp.Compare(depths[b], depths[a]) })
	s.violated = s.violated[:min(len(s.violated), roundSize(s.problem))]
	return len(s.violated) > 0
}
