package batch

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/format/atomicfile"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// takeUp decides which of the results file's records stay. A fresh run keeps none. A resumed one keeps
// those that still answer an input and those of other files, and drops those that will be solved again.
func (r *runner) takeUp(ctx context.Context) error {
	earlier := r.log.Earlier.Records
	keep := make([]bool, len(earlier))
	if r.Resume {
		for _, warning := range r.log.Earlier.Warnings {
			r.monitor.Note(warning)
		}
		r.reuse(ctx, earlier, keep)
	}
	if ctx.Err() != nil {
		return nil //nolint:nilerr // an interrupt is no error, but the hashes are incomplete
	}
	backup, err := r.log.Retain(keep)
	if backup != "" {
		r.monitor.Note("earlier results in " + r.Output + " are being replaced; that file is kept as " + backup)
	}
	return err
}

func (r *runner) reuse(ctx context.Context, earlier []record.Record, keep []bool) {
	byName := make(map[string][]int)
	for k := len(earlier) - 1; k >= 0; k-- {
		name := filepath.Base(earlier[k].File)
		byName[name] = append(byName[name], k)
	}
	current := make(map[string]bool)
	for i, input := range r.Inputs {
		current[stored(input.Path)] = true
		if len(byName[filepath.Base(stored(input.Path))]) > 0 {
			r.hashes[i] = contentHash(ctx, input)
		}
	}
	// An input takes the record of its own path first, and then any of its name, in case the directory
	// has moved or the command runs from elsewhere.
	for _, samePath := range []bool{true, false} {
		for i, input := range r.Inputs {
			path := stored(input.Path)
			for _, k := range byName[filepath.Base(path)] {
				eligible := earlier[k].File == path || !samePath && !current[earlier[k].File]
				if eligible && !keep[k] && r.results[i] == nil && r.answers(&earlier[k], i) {
					reused := earlier[k]
					reused.File = input.Path
					keep[k], r.results[i] = true, &reused
					r.monitor.Finished(&reused, true)
				}
			}
		}
	}
	for i, input := range r.Inputs {
		stopped := func(k int) bool { return r.stoppedAtLimit(&earlier[k], i) }
		if r.results[i] == nil && slices.ContainsFunc(byName[filepath.Base(stored(input.Path))], stopped) {
			r.reopen(i)
		}
	}
	for k := range earlier {
		keep[k] = keep[k] || !current[earlier[k].File]
	}
}

// answers reports whether an earlier record makes solving input i needless.
func (r *runner) answers(earlier *record.Record, i int) bool {
	request := r.Job.Settings
	switch {
	case r.hashes[i] == "" || earlier.SHA256 != r.hashes[i] || !earlier.Answers(request):
		return false
	case earlier.Status == sdpfplus.Interrupted:
		return false
	case earlier.Status == record.Failed:
		// More memory may cure an error, and one that came after the stages was in saving.
		return request.MaxMemory <= earlier.Settings.MaxMemory && len(earlier.Stages) == 0
	case r.SolutionDir != "" && len(earlier.Stages) > 0:
		_, err := os.Stat(r.solutionPath(r.Inputs[i]))
		return err == nil
	}
	return true
}

// stoppedAtLimit reports whether an earlier solve of input i differs from this one only in the limit
// that stopped it.
func (r *runner) stoppedAtLimit(earlier *record.Record, i int) bool {
	limited := earlier.Status == sdpfplus.TimeLimit || earlier.Status == sdpfplus.IterationLimit
	sameContent := r.hashes[i] != "" && earlier.SHA256 == r.hashes[i]
	return limited && sameContent && earlier.Solution != "" && earlier.Settings.SameButForLimits(r.Job.Settings)
}

// reopen makes the solution of a stopped solve its checkpoint, unless there is a later one. That must
// happen before its record is dropped, since nothing else says what the solution belongs to.
func (r *runner) reopen(i int) {
	if r.SolutionDir == "" {
		return
	}
	if _, err := os.Stat(r.checkpointPath(i)); err != nil {
		_ = atomicfile.Rename(r.solutionPath(r.Inputs[i]), r.checkpointPath(i)) // without one, the solve starts afresh
	}
}

// stored is a path as it comes back from JSON, which replaces bytes that are not UTF-8.
func stored(path string) string { return string([]rune(path)) }

// contentHash is the SHA-256 of a file, or "" if it cannot be read twice or at all.
func contentHash(ctx context.Context, input Input) record.Text {
	if input.Stream {
		return ""
	}
	file, err := os.Open(input.Path)
	if err != nil {
		return ""
	}
	defer file.Close()
	hash := sha256.New()
	for err == nil && ctx.Err() == nil {
		_, err = io.CopyN(hash, file, 16<<20)
	}
	if !errors.Is(err, io.EOF) {
		return ""
	}
	return record.Text(hex.EncodeToString(hash.Sum(nil)))
}
