package job

import (
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/format/atomicfile"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// clearlyBetter is the factor by which an earlier point must beat an answer to be worth a backup.
const clearlyBetter = 10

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
	ctx, cancel := atLeastBriefly(ctx)
	defer cancel()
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
	checked, err := sdpfplus.Check(ctx, problem, earlier, sdpfplus.CheckOptions{Tol: min(bar, s.Tol), Threads: s.Threads, MaxMemory: s.MaxMemory})
	if err != nil {
		return false
	}
	var measured record.Record
	measured.Complete(checked)
	const rounding = 1.01 // the same point, measured twice
	return rounding*measured.Accuracy() < bar
}
