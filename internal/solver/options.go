package solver

import (
	"time"

	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Method selects the stages that may run.
type Method string

// The methods.
const (
	Auto     Method = "auto"  // SDPFPlus, with ADMM and the interior-point rescue
	SDPFPlus Method = "sdpf+" // the paper's two stages
	SDPF     Method = stage.SDPF
	PALM     Method = stage.PALM
	IPM      Method = stage.IPM
	ADMM     Method = stage.ADMM
)

// The defaults of Options.
const (
	DefaultTol     = 1e-6
	DefaultMaxIter = 50000
)

// Options are the settings of one solve; a zero field takes its default. The time limit is the
// context's deadline.
type Options struct {
	Tol            float64
	MaxIter        int
	MaxMemory      int64 // bytes; zero for no limit
	Method         Method
	Preconditioner string // auto, exact, incomplete, cliques, diagonal or none
	Rank           int    // the starting rank
	Seed           uint64
	Threads        int
	Start          *model.Solution
	// Interior asks for a point in the relative interior of the optimal set, if the interior-point method
	// can take the problem cheaply.
	Interior bool

	// Progress is called after every iteration, with Fval in the sign of the problem's minimisation.
	Progress func(stage.Progress)
	// Checkpoint receives the current point of the original problem every CheckpointEvery.
	Checkpoint      func(*model.Solution)
	CheckpointEvery time.Duration
}
