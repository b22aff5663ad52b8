// Package format reads and writes problem and solution files. Input is told by its content, and may
// be compressed; output is told by its name, and replaces an earlier file atomically.
package format

import (
	"context"
	"io"
	"os"

	"github.com/sdpfplus/sdpfplus/internal/format/mat"
	"github.com/sdpfplus/sdpfplus/internal/format/mat/matfile"
	"github.com/sdpfplus/sdpfplus/internal/format/sdpa"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// The formats of problem files. All but the dense one can be written.
const (
	SDPA      = "sdpa"
	SDPADense = "sdpa-dense"
	SeDuMi    = mat.SeDuMi
	SDPT3     = mat.SDPT3
)

// ReadOptions are the settings of a read.
type ReadOptions struct {
	Stdin         io.Reader // what the path "-" reads
	SumDuplicates bool      // add up SDPA entries that share a position
	MaxMemory     int64     // bytes; zero for no limit
}

// File is a valid problem with what was noticed while reading it.
type File struct {
	Problem  *model.Problem
	Format   string
	Warnings []string // without the file's name
}

// ReadProblem reads a problem in any format. Errors name the file, and wrap the context's if it ended.
func ReadProblem(ctx context.Context, path string, o ReadOptions) (*File, error) {
	return readFile(ctx, path, o, func(s *stream) (*File, error) { return parseProblem(ctx, s, o) })
}

func parseProblem(ctx context.Context, s *stream, o ReadOptions) (*File, error) {
	text, err := s.sniff()
	if err != nil {
		return nil, err
	}
	if text == nil {
		f, err := mat.Read(ctx, s, s.budget)
		if err != nil {
			return nil, err
		}
		return &File{Problem: f.Problem, Format: f.Layout, Warnings: f.Warnings}, f.Problem.Validate()
	}
	f, err := sdpa.Read(ctx, text, sdpa.Options{Size: s.size, SumDuplicates: o.SumDuplicates, Budget: s.budget})
	if err != nil {
		return nil, err
	}
	if f.Dense {
		return &File{Problem: f.Problem, Format: SDPADense, Warnings: f.Warnings}, nil
	}
	return &File{Problem: f.Problem, Format: SDPA, Warnings: f.Warnings}, nil
}

// LooksLikeProblem reports whether a file found in a directory is meant as a problem, by its name or
// its first bytes. A broken problem counts, so that it gets reported; a solution does not.
func LooksLikeProblem(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	return hasSDPAName(path) || beginsAsProblem(path, hasMATName(path))
}

// HoldsProblem is LooksLikeProblem by the first bytes alone, whatever the name.
func HoldsProblem(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && beginsAsProblem(path, false)
}

// beginsAsProblem returns inDoubt for a file that is neither a problem nor a MAT solution.
func beginsAsProblem(path string, inDoubt bool) bool {
	const sniffed = 64 << 10
	s, err := open(context.Background(), path, ReadOptions{})
	if err != nil {
		return inDoubt
	}
	defer s.Close()
	text, err := s.sniff()
	if err != nil {
		return inDoubt
	}
	if text == nil {
		head, _ := s.Peek(matfile.HeaderSize)
		return !mat.IsSolution(head)
	}
	head, _ := io.ReadAll(io.LimitReader(text, sniffed))
	return inDoubt || sdpa.HasHeader(head)
}
