package sdpfplus

import (
	"errors"

	"github.com/sdpfplus/sdpfplus/internal/format/limit"
	"github.com/sdpfplus/sdpfplus/internal/solver"
)

// ErrTooLarge is what [errors.Is] finds in the error from [Solve] or [ReadProblem] for a problem that
// does not fit in MaxMemory.
var ErrTooLarge = solver.ErrTooLarge

// tooLarge keeps the message of an error, and makes it match ErrTooLarge.
type tooLarge struct{ error }

func (e tooLarge) Unwrap() []error { return []error{e.error, ErrTooLarge} }

func markTooLarge(err error) error {
	if _, inReading := errors.AsType[*limit.MemoryError](err); inReading {
		return tooLarge{err}
	}
	return err
}
