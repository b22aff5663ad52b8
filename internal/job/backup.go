package job

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/format/atomicfile"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

const (
	// clearlyBetter is the factor by which an earlier point must beat an answer to be worth a backup.
	clearlyBetter = 10
	// lateReview is the time for measuring an earlier point once the solve has been told to stop.
	lateReview = 250 * time.Millisecond
)

// backup is where the file that was at a path before this job has gone; "" if there was none.
type backup struct{ path, keptAs string }

// protect backs up an earlier file before the job first replaces or removes it. Whether that loses
// anything is known only at the end.
func (r *run) protect(path string) error {
	own := r.Continue && path == r.Checkpoint && path == string(r.record.Settings.Start)
	if own || slices.ContainsFunc(r.backups, func(b backup) bool { return b.path == path }) {
		return nil
	}
	keptAs, err := atomicfile.Backup(path)
	if err == nil {
		r.backups = append(r.backups, backup{path, keptAs})
	}
	return err
}

// write saves a point without losing the file that it replaces.
func (r *run) write(problem *sdpfplus.Problem, path string, point *sdpfplus.Solution, options sdpfplus.WriteOptions) error {
	if err := r.protect(path); err != nil {
		return err
	}
	return problem.WriteSolution(path, point, options)
}

// reviewBackups removes the backups that the job's result makes needless, and names the others.
func (r *run) reviewBackups(ctx context.Context, problem *sdpfplus.Problem) {
	if ctx.Err() != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), lateReview)
		defer cancel()
	}
	for _, b := range r.backups {
		switch {
		case b.keptAs == "":
		case !b.replaced():
			_ = os.Remove(b.keptAs)
		case r.record.Solution != "" && r.beatenBy(ctx, problem, b.keptAs):
			r.warn(fmt.Sprintf("the earlier %s held a better point, and is kept as %s", b.path, b.keptAs))
		case r.record.Solution == "" || ctx.Err() != nil:
			r.warn(fmt.Sprintf("the earlier %s may hold a better point, and is kept as %s", b.path, b.keptAs))
		default:
			_ = os.Remove(b.keptAs)
		}
	}
}

func (b backup) replaced() bool {
	now, errNow := os.Stat(b.path)
	before, errBefore := os.Stat(b.keptAs)
	return errNow != nil || errBefore != nil || !os.SameFile(now, before)
}

// beatenBy reports whether a file holds a better point of the problem than the job's own. Once ctx has
// ended, a no means nothing.
func (r *run) beatenBy(ctx context.Context, problem *sdpfplus.Problem, path string) bool {
	s := r.record.Settings
	bar := r.record.Accuracy()
	if record.Settled(r.record.Status) {
		bar = min(bar, s.Tol/clearlyBetter)
	}
	earlier, err := problem.ReadSolution(ctx, path)
	if err != nil {
		return false
	}
	accuracy, err := problem.Accuracy(ctx, earlier, sdpfplus.Options{Tol: min(bar, s.Tol), Threads: s.Threads, MaxMemory: s.MaxMemory})
	const rounding = 1.01 // the same point, measured twice
	return err == nil && ctx.Err() == nil && rounding*accuracy < bar
}
