package sdpfplus

import (
	"context"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// Accuracy returns the smallest tolerance at which s is an optimal solution of the problem. For a
// certificate of infeasibility that holds to options.Tol, it returns the certificate's error. Of the
// other options, only Threads and MaxMemory count.
func (p *Problem) Accuracy(ctx context.Context, s *Solution, options Options) (float64, error) {
	problem, err := p.compile()
	if err != nil {
		return 0, err
	}
	if s == nil {
		return 0, errNoSolution
	}
	point := s.model()
	if err := point.Fits(problem); err != nil {
		return 0, err
	}
	options = options.withDefaults(p.Defaults())
	team := par.NewTeam(options.Threads)
	defer team.Close()
	checker := kkt.NewChecker(problem, team, options.MaxMemory)
	accuracy := checker.Measure(ctx, point, options.Tol).Error()
	for _, status := range [...]model.Status{model.PrimalInfeasible, model.DualInfeasible} {
		if accuracy <= options.Tol || ctx.Err() != nil {
			break
		}
		if _, violation := checker.Ray(ctx, status, point, options.Tol); violation <= options.Tol {
			accuracy = violation
		}
	}
	return accuracy, nil
}
