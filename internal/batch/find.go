package batch

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sdpfplus/sdpfplus/internal/format"
)

// Input is one problem to solve.
type Input struct {
	Path string
	// Name is the path from the directory that holds all the arguments, so it is unique among the inputs.
	Name string
	// Stream marks standard input or a pipe, which can be read only once, and only by this process.
	Stream bool
	// Err is set for a directory that could not be listed.
	Err error
}

// Listing is what Find makes of the arguments.
type Listing struct {
	Inputs  []Input
	Walked  bool     // whether any argument was a directory
	Skipped []string // files in those directories that are plainly not problems
}

// Find lists the files that the arguments name, once each. Directories are walked in the order of their
// names' bytes, through symbolic links, without hidden files.
func Find(args []string) (Listing, error) {
	f := finder{seen: make(map[string]bool)}
	var roots []string
	for _, arg := range args {
		info, err := os.Stat(arg)
		if arg != "-" && err == nil && info.IsDir() {
			f.Walked = true
			f.walk(arg)
			roots = append(roots, absolute(arg))
			continue
		}
		f.add(Input{Path: arg, Stream: arg == "-" || err == nil && (!info.Mode().IsRegular() || isDescriptor(arg))})
		roots = append(roots, filepath.Dir(absolute(arg)))
	}
	if len(f.Inputs) == 0 {
		return f.Listing, fmt.Errorf("no problem files in %s", strings.Join(args, ", "))
	}
	root := commonDirectory(roots)
	for i := range f.Inputs {
		path := absolute(f.Inputs[i].Path)
		f.Inputs[i].Name = strings.TrimLeft(strings.Replace(strings.TrimPrefix(path, root), ":", "", len(filepath.VolumeName(path))), `/\`)
	}
	return f.Listing, nil
}

type finder struct {
	Listing
	seen map[string]bool
}

func (f *finder) add(input Input) {
	if f.firstVisit(absolute(input.Path)) {
		f.Inputs = append(f.Inputs, input)
	}
}

func (f *finder) firstVisit(path string) bool {
	seen := f.seen[path]
	f.seen[path] = true
	return !seen
}

func (f *finder) walk(dir string) {
	if real, err := filepath.EvalSymlinks(absolute(dir)); err == nil && !f.firstVisit(real) {
		return
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		f.Inputs = append(f.Inputs, Input{Path: dir, Err: err})
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		switch info, err := os.Stat(path); {
		case strings.HasPrefix(entry.Name(), ".") || isOurs(entry.Name()):
		case errors.Is(err, fs.ErrNotExist) && entry.Type()&fs.ModeSymlink == 0: // removed meanwhile
		case err != nil:
			f.add(Input{Path: path}) // reading it will say what is wrong
		case info.IsDir():
			f.walk(path)
		case info.Mode().IsRegular() && format.LooksLikeProblem(path):
			f.add(Input{Path: path})
		default:
			f.Skipped = append(f.Skipped, path)
		}
	}
}

// isOurs recognises what a batch writes, by name alone, so that shards that start at different times
// agree on the list.
func isOurs(name string) bool {
	return strings.HasSuffix(name, "~") || slices.ContainsFunc([]string{solutionSuffix, checkpointSuffix, ".jsonl"},
		func(suffix string) bool { return strings.HasSuffix(name, suffix) })
}

// isDescriptor recognises names that mean another file in each process.
func isDescriptor(path string) bool {
	return path == "/dev/stdin" || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/")
}

func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return filepath.Clean(path)
}

// commonDirectory is the deepest directory that holds all the given ones, or "" if they are on
// different drives.
func commonDirectory(dirs []string) string {
	common := dirs[0]
	for _, dir := range dirs[1:] {
		for {
			if below, err := filepath.Rel(common, dir); err == nil && filepath.IsLocal(below) {
				break
			}
			if common == filepath.Dir(common) {
				return ""
			}
			common = filepath.Dir(common)
		}
	}
	return common
}
