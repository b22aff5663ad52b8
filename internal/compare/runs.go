package compare

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sdpfplus/sdpfplus/internal/record"
)

// Run is the results of one pass over some problems, perhaps gathered from the files of several shards.
type Run struct {
	Label   string
	Records []record.Record
	Files   []string // where it came from

	named bool // by a label or a directory, so that no other file joins it
}

// ReadRuns reads results. A directory is one run, made of its .jsonl files, and so are the arguments of
// the form LABEL=PATH that share a label. A plain file joins the run before it if they have no problem
// in common, as shards do, and otherwise begins a new one.
func ReadRuns(args []string) (runs []*Run, warnings []string, err error) {
	for _, arg := range args {
		label, files, err := expand(arg)
		if err != nil {
			return nil, nil, err
		}
		part := &Run{Label: label, named: label != "", Files: files}
		for _, path := range files {
			file, err := readResults(path)
			if err != nil {
				return nil, nil, err
			}
			part.Records, warnings = append(part.Records, file.Records...), append(warnings, file.Warnings...)
		}
		if len(part.Records) == 0 {
			warnings = append(warnings, arg+" holds no results")
			continue
		}
		if run := part.mergeTarget(runs); run != nil {
			run.Records, run.Files = append(run.Records, part.Records...), append(run.Files, files...)
		} else {
			runs = append(runs, part)
		}
	}
	if len(runs) == 0 {
		return nil, nil, fmt.Errorf("no results in %s", strings.Join(args, ", "))
	}
	for _, run := range runs {
		run.Records = record.Latest(run.Records)
		slices.SortFunc(run.Records, func(a, b record.Record) int { return slices.Compare(parts(a.File), parts(b.File)) })
	}
	label(runs)
	return runs, warnings, nil
}

func readResults(path string) (*record.File, error) {
	text, err := record.ReadText(path)
	if err != nil {
		return nil, err
	}
	return record.Parse(path, text)
}

func expand(arg string) (label string, files []string, err error) {
	path := arg
	if _, err := os.Stat(arg); err != nil {
		if before, after, found := strings.Cut(arg, "="); found {
			label, path = before, after
		}
	}
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return label, []string{path}, nil //nolint:nilerr // reading it says what is wrong
	}
	entries, err := os.ReadDir(path)
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".jsonl" {
			files = append(files, filepath.Join(path, entry.Name()))
		}
	}
	return cmp.Or(label, filepath.Clean(path)), files, err
}

// mergeTarget returns the run that a newly read part belongs to, or nil.
func (part *Run) mergeTarget(runs []*Run) *Run {
	for k, run := range runs {
		if part.named && run.Label == part.Label || !part.named && !run.named && k == len(runs)-1 && !run.overlaps(part) {
			return run
		}
	}
	return nil
}

// overlaps reports whether the runs share a problem. Files of one name in different directories are
// different problems only if their contents are known to differ.
func (r *Run) overlaps(other *Run) bool {
	byName := make(map[string][]*record.Record)
	for i := range r.Records {
		name := baseName(r.Records[i].File)
		byName[name] = append(byName[name], &r.Records[i])
	}
	for _, b := range other.Records {
		for _, a := range byName[baseName(b.File)] {
			if a.File == b.File || a.SHA256 == b.SHA256 || a.SHA256 == "" || b.SHA256 == "" {
				return true
			}
		}
	}
	return false
}

// label names each unnamed run after its first file, as briefly as keeps the labels apart.
func label(runs []*Run) {
	short := func(run *Run) string {
		return strings.TrimSuffix(filepath.Base(run.Files[0]), filepath.Ext(run.Files[0]))
	}
	uses := make(map[string]int)
	for _, run := range runs {
		uses[cmp.Or(run.Label, short(run))]++
	}
	for _, run := range runs {
		if run.named {
			continue
		}
		run.Label = short(run)
		if uses[run.Label] > 1 {
			run.Label = run.Files[0]
		}
		if len(run.Files) > 1 {
			run.Label += fmt.Sprintf(" +%d", len(run.Files)-1)
		}
	}
}
