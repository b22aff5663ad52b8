// Package batch finds problem files and solves them, several at a time, keeping each result as it comes.
package batch

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/format/atomicfile"
	"github.com/sdpfplus/sdpfplus/internal/job"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// The endings of the files in a solution directory.
const (
	solutionSuffix   = ".solution.mat"
	checkpointSuffix = ".checkpoint.mat"
)

// Plan says what to solve and what to keep.
type Plan struct {
	Inputs []Input
	Job    job.Job // the settings of every solve
	Jobs   int     // how many solves run at once
	// Isolate gives each solve a process of its own.
	Isolate bool

	Output      string // the results file, if any
	Resume      bool
	SolutionDir string

	// Emit is given the results in the order of the inputs, each as soon as those before it are known.
	Emit func(*record.Record) error
}

// Monitor follows a batch. Its methods are called from several goroutines.
type Monitor interface {
	Note(message string)
	Started(file string) job.Observer
	// Finished is told whether the result comes from an earlier run.
	Finished(r *record.Record, reused bool)
}

type runner struct {
	Plan
	monitor Monitor
	log     *record.Log
	hashes  []record.Text
	stop    context.CancelFunc

	mu      sync.Mutex
	results []*record.Record
	taken   int // inputs before this one have been handed out
	emitted int
	err     error
}

// Run solves the inputs and returns their results in order. If ctx ends, it returns those of the solves
// that had begun. An error means that results cannot be kept, and stops the batch.
func Run(ctx context.Context, plan Plan, monitor Monitor) ([]record.Record, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	r := &runner{
		Plan: plan, monitor: monitor, stop: stop,
		hashes: make([]record.Text, len(plan.Inputs)), results: make([]*record.Record, len(plan.Inputs)),
	}
	if err := r.prepareSolutionDir(); err != nil {
		return nil, err
	}
	if plan.Output != "" {
		var err error
		r.log, err = record.OpenLog(plan.Output)
		if err != nil {
			return nil, err
		}
		defer r.log.Close()
		if err := r.takeUp(ctx); err != nil {
			return nil, err
		}
	}
	var others sync.WaitGroup
	for range plan.Jobs - 1 {
		others.Go(func() { r.work(ctx) })
	}
	r.work(ctx)
	others.Wait()
	r.emit(true)
	var results []record.Record
	for _, result := range r.results {
		if result != nil {
			results = append(results, *result)
		}
	}
	return results, r.err
}

func (r *runner) prepareSolutionDir() error {
	if r.SolutionDir == "" {
		return nil
	}
	for _, input := range r.Inputs {
		path := r.solutionPath(input)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := atomicfile.CheckWritable(path); err != nil {
			return err
		}
	}
	return nil
}

func (r *runner) solutionPath(input Input) string {
	return filepath.Join(r.SolutionDir, input.Name+solutionSuffix)
}

func (r *runner) work(ctx context.Context) {
	for i, ok := r.next(); ok && ctx.Err() == nil; i, ok = r.next() {
		result := r.solve(ctx, i)
		r.finish(i, &result)
	}
}

func (r *runner) next() (int, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for r.taken < len(r.Inputs) && r.results[r.taken] != nil {
		r.taken++
	}
	r.taken++
	return r.taken - 1, r.taken <= len(r.Inputs)
}

func (r *runner) solve(ctx context.Context, i int) record.Record {
	input, task := r.Inputs[i], r.Job
	task.File = input.Path
	if r.log != nil && r.hashes[i] == "" {
		r.hashes[i] = contentHash(ctx, input)
	}
	if r.SolutionDir != "" {
		task.Solution = r.solutionPath(input)
		task.Checkpoint = task.Solution
		if r.hashes[i] != "" {
			task.Checkpoint = r.checkpointPath(i)
			task.Continue = r.Resume
		}
	}
	observer := r.monitor.Started(input.Path)
	var result record.Record
	switch {
	case input.Err != nil:
		result = task.NewRecord()
		result.Fail(input.Err)
	case r.Isolate && !input.Stream:
		result = job.Spawn(ctx, task, observer)
	default:
		result = job.Run(ctx, task, observer)
	}
	result.SHA256 = r.hashes[i]
	return result
}

// checkpointPath ties a checkpoint to the content and the settings that shaped its point.
func (r *runner) checkpointPath(i int) string {
	s := r.Job.Settings
	sum := sha256.Sum256(fmt.Appendln(nil, r.hashes[i], s.Method, s.Preconditioner, s.Rank, s.Seed, s.Duplicates))
	return filepath.Join(r.SolutionDir, fmt.Sprintf("%s.%x%s", r.Inputs[i].Name, sum[:4], checkpointSuffix))
}

func (r *runner) finish(i int, result *record.Record) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.results[i] = result
	// An interrupted solve has not finished: leaving it out lets a resumed run give the file one row.
	if r.log != nil && r.err == nil && result.Status != sdpfplus.Interrupted {
		r.check(r.log.Append(result))
	}
	r.monitor.Finished(result, false)
	r.emit(false)
}

// emit passes on the results that are next in order, or at the end all that remain.
func (r *runner) emit(last bool) {
	for ; r.emitted < len(r.results) && (last || r.results[r.emitted] != nil); r.emitted++ {
		if result := r.results[r.emitted]; result != nil && r.Emit != nil {
			r.check(r.Emit(result))
		}
	}
}

func (r *runner) check(err error) {
	if err != nil && r.err == nil {
		r.err = err
		r.stop()
	}
}
