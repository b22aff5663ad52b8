package report

import (
	"fmt"
	"io"
	"time"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/job"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// logEvery is seldom enough to keep the progress in a log short.
const logEvery = 5 * time.Second

// progressLayout has every column but the last, the seconds.
const progressLayout = "%-5s %6s %15s %8s %8s %8s %8s %5s"

// SolveMonitor shows one solve: a header, and its iterations as they come.
type SolveMonitor struct {
	*console
	// Trace gathers every iteration if Tracing is set.
	Trace   []sdpfplus.Progress
	Tracing bool

	last    sdpfplus.Progress
	written bool // whether last is on a lasting line
	due     time.Duration
}

// NewSolveMonitor returns a monitor that writes to out.
func NewSolveMonitor(out io.Writer, verbosity Verbosity) *SolveMonitor {
	return &SolveMonitor{console: newConsole(out, verbosity), written: true}
}

// Started returns the monitor itself.
func (m *SolveMonitor) Started(string) job.Observer {
	m.show("reading", " s")
	return m
}

// Loaded writes the header.
func (m *SolveMonitor) Loaded(r record.Record) {
	if m.verbosity == Quiet {
		return
	}
	m.inform(fmt.Sprintf("sdpfplus %s, %s kernel, %s", r.Version, r.Kernel, count(r.Settings.Threads, "thread")))
	m.inform(r.File + ": " + DescribeSize(r.Size))
	m.show("starting", " s")
}

// Warn writes a warning.
func (m *SolveMonitor) Warn(message string) { m.Note("warning: " + message) }

// Progress shows an iteration if one is due. The last of each stage always stays on the screen.
func (m *SolveMonitor) Progress(at sdpfplus.Progress) {
	if m.Tracing {
		m.Trace = append(m.Trace, at)
	}
	if m.verbosity == Quiet {
		return
	}
	if m.last.Stage == "" {
		m.inform(fmt.Sprintf(progressLayout, "stage", "iter", "objective", "pfeas", "dfeas", "comp", "pdgap", "rank") + "  seconds")
	}
	if at.Stage != m.last.Stage {
		m.endStage()
		m.due = 0
	}
	m.last, m.written = at, false
	if m.terminal {
		m.show(progressColumns(at), "")
	} else if at.Elapsed >= m.due || m.verbosity == Verbose {
		m.inform(progressLine(at))
		m.written, m.due = true, at.Elapsed+logEvery
	}
}

func (m *SolveMonitor) endStage() {
	m.hide()
	if !m.written {
		m.inform(progressLine(m.last))
		m.written = true
	}
}

// Finished ends the display.
func (m *SolveMonitor) Finished(r *record.Record, reused bool) {
	m.endStage()
	if reused {
		m.inform(r.File + ": the result is taken from the earlier run")
	}
	for _, note := range r.Presolve {
		m.inform("presolve: " + note)
	}
	if r.Solution != "" && !reused {
		m.inform("saved " + string(r.Solution))
	}
	if r.Error != "" {
		m.Note("sdpfplus: " + string(r.Error))
	}
}

func progressLine(at sdpfplus.Progress) string {
	return fmt.Sprintf("%s %8s", progressColumns(at), seconds(at.Elapsed.Seconds()))
}

func progressColumns(at sdpfplus.Progress) string {
	return fmt.Sprintf(progressLayout, at.Stage, fmt.Sprint(at.Iteration), objective(record.Number(at.Objective)),
		residual(record.Number(at.Pfeas)), residual(record.Number(at.Dfeas)), residual(record.Number(at.Comp)),
		residual(record.Number(at.Pdgap)), positive(at.Rank))
}
