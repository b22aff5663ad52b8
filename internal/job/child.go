package job

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/machine"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// WorkerCommand is the argument with which this program must call Serve.
const WorkerCommand = "__worker"

// grace is how long a child may take to stop and save, after its time limit or an interrupt, before it
// is killed. It has to cover writing a large solution to a slow disk.
const grace = 2 * time.Minute

// message is one call on an Observer, or the end of the job. The parent sends the Job on the child's
// standard input and closes that to interrupt it, so a child also stops when its parent is killed.
type message struct {
	Loaded, Done *record.Record
	Progress     *sdpfplus.Progress
	Warning      string
}

// Spawn does the job in a child process, so that a crash or a lack of memory is only that job's error.
func Spawn(ctx context.Context, job Job, observer Observer) record.Record {
	c := &child{observer: observer, record: job.NewRecord()}
	began := time.Now()
	err := c.run(ctx, job)
	if c.done {
		return c.record
	}
	c.record.Seconds = time.Since(began).Seconds()
	if ctx.Err() != nil || interruptedEarly(err) {
		c.record.Status = sdpfplus.Interrupted
	} else {
		c.record.Fail(fmt.Errorf("%s: %s", job.File, c.explain(err)))
	}
	return c.record
}

type child struct {
	observer Observer
	record   record.Record
	done     bool
	overdue  bool
	stderr   head
}

func (c *child) run(ctx context.Context, job Job) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, program, WorkerCommand)
	cmd.Stderr = &c.stderr
	requests, inErr := cmd.StdinPipe()
	replies, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return err
	}
	cmd.Cancel, cmd.WaitDelay = requests.Close, grace
	if err := cmd.Start(); err != nil {
		return err
	}
	watchdog := time.AfterFunc(c.timeAllowed(), func() { _ = cmd.Process.Kill() })
	if gob.NewEncoder(requests).Encode(job) == nil {
		c.follow(replies, watchdog)
	}
	_ = requests.Close()
	err = cmd.Wait()
	c.overdue = !watchdog.Stop()
	return err
}

func (c *child) timeAllowed() time.Duration { return duration(c.record.Settings.MaxTime) + grace }

func (c *child) follow(replies io.Reader, watchdog *time.Timer) {
	for decoder := gob.NewDecoder(replies); !c.done; {
		var m message
		switch err := decoder.Decode(&m); {
		case err != nil:
			return
		case m.Done != nil:
			c.record, c.done = *m.Done, true
		case m.Loaded != nil:
			c.record = *m.Loaded
			watchdog.Reset(c.timeAllowed()) // the file may have a limit of its own
			c.observer.Loaded(c.record)
		case m.Progress != nil:
			c.observer.Progress(*m.Progress)
		default:
			c.record.Warnings = append(c.record.Warnings, m.Warning)
			c.observer.Warn(m.Warning)
		}
	}
}

// explain says why a child ended without a result.
func (c *child) explain(err error) string {
	said := string(c.stderr)
	switch {
	case c.overdue:
		return "the solve did not stop at its time limit, and was killed"
	case strings.Contains(said, "out of memory") || strings.Contains(said, "cannot allocate memory"):
		return "the solve ran out of memory; a lower --max-memory or fewer --jobs may help"
	case fatalSignal(err) == syscall.SIGKILL:
		return "the solve was killed, most likely for lack of memory; a lower --max-memory or fewer --jobs may help"
	}
	first, _, _ := strings.Cut(strings.TrimSpace(said), "\n")
	return strings.TrimSuffix(fmt.Sprintf("the solve crashed (%v): %s", err, first), ": ")
}

// interruptedEarly reports whether an interrupt reached the child before it could handle one.
func interruptedEarly(err error) bool {
	signal := fatalSignal(err)
	return signal == syscall.SIGINT || signal == syscall.SIGTERM
}

func fatalSignal(err error) syscall.Signal {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		if status, ok := exit.Sys().(syscall.WaitStatus); ok && status.Signaled() {
			return status.Signal()
		}
	}
	return 0
}

// head keeps the beginning of what is written to it.
type head []byte

func (h *head) Write(p []byte) (int, error) {
	const most = 4096
	*h = append(*h, p[:min(len(p), most-len(*h))]...)
	return len(p), nil
}

// Serve is the child's side of Spawn.
func Serve(ctx context.Context, requests io.Reader, replies io.Writer) error {
	var job Job
	if err := gob.NewDecoder(requests).Decode(&job); err != nil {
		return fmt.Errorf("this command is for sdpfplus's own use: %w", err)
	}
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		_, _ = io.Copy(io.Discard, requests)
	}()
	if threads := job.Settings.Threads; threads < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(threads + 1) // keeps the collector to this job's share, with one for the pipes
	}
	machine.TuneCollector(job.Settings.MaxMemory)
	parent := relay{gob.NewEncoder(replies)}
	result := Run(ctx, job, parent)
	return parent.encoder.Encode(message{Done: &result})
}

// relay passes a job's events to the parent. If that has gone, the job is about to be interrupted.
type relay struct{ encoder *gob.Encoder }

func (r relay) Loaded(loaded record.Record)   { _ = r.encoder.Encode(message{Loaded: &loaded}) }
func (r relay) Progress(at sdpfplus.Progress) { _ = r.encoder.Encode(message{Progress: &at}) }
func (r relay) Warn(warning string)           { _ = r.encoder.Encode(message{Warning: warning}) }
