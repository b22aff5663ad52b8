package solver

import (
	"context"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/presolve"
	"github.com/sdpfplus/sdpfplus/internal/solver/factored"
	"github.com/sdpfplus/sdpfplus/internal/solver/ipm"
)

// Description is what can be said of a problem without solving it.
type Description struct {
	Structure []string // what presolve finds, a phrase each
	// Bytes estimates the memory of the low-rank stages at their starting rank.
	Bytes int64
	// RescueBytes is that of the interior-point method, or 0 if it cannot take the problem.
	RescueBytes int64
}

// tooLargeToPresolve reports whether the blocks' orders, which a file can claim without any data, are
// past the memory limit.
func tooLargeToPresolve(p *model.Problem, maxMemory int64) bool {
	const bytesPerEntry, bytesPerMatrixRow = 144, 288 // no more than the stages would need
	var bytes int64
	for k := range p.Blocks {
		if b := &p.Blocks[k]; b.Kind == model.Semidefinite {
			bytes += bytesPerMatrixRow * int64(b.N)
		} else {
			bytes += bytesPerEntry * int64(b.N)
		}
	}
	return maxMemory > 0 && bytes > maxMemory
}

// Describe presolves p and estimates the memory that a solve would need. A problem whose sizes alone
// are past maxMemory, if that is not zero, is not presolved.
func Describe(ctx context.Context, p *model.Problem, maxMemory int64) (Description, error) {
	if tooLargeToPresolve(p, maxMemory) {
		return Description{Structure: []string{"not examined: past the memory limit"}, Bytes: factored.Bytes(p, 0)}, nil
	}
	reduction, err := presolve.Run(ctx, nil, p, DefaultTol)
	if err != nil {
		return Description{}, err
	}
	description := Description{Structure: reduction.Notes}
	if reduction.Problem == nil {
		return description, nil
	}
	description.Bytes = factored.Bytes(reduction.Problem, 0)
	if cost, err := ipm.Predict(ctx, reduction.Problem); err == nil {
		description.RescueBytes = cost.Bytes
	}
	return description, nil
}
