package job

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// TestMain lets the test program be the child: a sound one, or one that dies as JOB_TEST_FAULT says.
func TestMain(m *testing.M) {
	if len(os.Args) < 2 || os.Args[1] != WorkerCommand {
		os.Exit(m.Run())
	}
	switch os.Getenv("JOB_TEST_FAULT") {
	case "panic":
		panic("boom")
	case "memory":
		fmt.Fprintln(os.Stderr, "fatal error: runtime: out of memory")
		os.Exit(2)
	}
	if Serve(context.Background(), os.Stdin, os.Stdout) != nil {
		os.Exit(1)
	}
}

// watcher calls a function at every iteration.
type watcher func()

func (watcher) Loaded(record.Record)         {}
func (watcher) Warn(string)                  {}
func (w watcher) Progress(sdpfplus.Progress) { w() }

func sample() Job {
	return Job{File: "../../testdata/forms/clean.dat-s", Settings: record.Settings{Threads: 1}}
}

func TestChildGivesTheSameDigits(t *testing.T) {
	var here, there int
	own := Run(t.Context(), sample(), watcher(func() { here++ }))
	child := Spawn(t.Context(), sample(), watcher(func() { there++ }))
	if own.Status != sdpfplus.Optimal || child.Objective != own.Objective || child.CertificateError.Known() || here != there || here == 0 {
		t.Errorf("%+v after %d reports, and from a child %+v after %d", own, here, child, there)
	}
}

func TestDeadChildBecomesAnError(t *testing.T) {
	for fault, want := range map[string]string{"panic": "crashed (exit status 2): panic: boom", "memory": "ran out of memory"} {
		t.Setenv("JOB_TEST_FAULT", fault)
		if r := Spawn(t.Context(), sample(), watcher(func() {})); r.Status != record.Failed || !strings.Contains(string(r.Error), want) {
			t.Errorf("%s: %s, %q", fault, r.Status, r.Error)
		}
	}
}

func TestPanicBecomesAnError(t *testing.T) {
	r := Run(t.Context(), sample(), watcher(func() { panic("boom") }))
	if r.Status != record.Failed || !strings.Contains(string(r.Error), "boom (at job/job_test.go:") {
		t.Errorf("%s, %q", r.Status, r.Error)
	}
}

func TestInterruptedJobContinuesFromItsCheckpoint(t *testing.T) {
	job, dir := sample(), t.TempDir()
	job.Solution, job.Checkpoint, job.Continue = filepath.Join(dir, "x.mat"), filepath.Join(dir, "part.mat"), true
	files := func() []string {
		names, _ := filepath.Glob(filepath.Join(dir, "*"))
		return names
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if r := Run(ctx, job, watcher(cancel)); r.Status != sdpfplus.Interrupted || len(files()) != 1 || files()[0] != job.Checkpoint {
		t.Fatalf("%s %s, leaving %v", r.Status, r.Error, files())
	}
	r := Run(t.Context(), job, watcher(func() {}))
	if r.Status != sdpfplus.Optimal || string(r.Settings.Start) != job.Checkpoint || len(files()) != 1 || files()[0] != job.Solution {
		t.Fatalf("%s from %q, leaving %v", r.Status, r.Settings.Start, files())
	}
}
