package report

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/job"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

const barWidth = 20

// BatchMonitor shows many solves: a bar on a terminal, and elsewhere a line as each ends.
type BatchMonitor struct {
	*console
	total int

	state        sync.Mutex
	running      []string
	done, reused int
	unsettled    int
}

// NewBatchMonitor returns a monitor of the given number of problems that writes to out. Close it afterwards.
func NewBatchMonitor(out io.Writer, verbosity Verbosity, total, jobs, threads int) *BatchMonitor {
	m := &BatchMonitor{console: newConsole(out, verbosity), total: total}
	m.inform(fmt.Sprintf("sdpfplus %s: %s, %d at a time on %s each", sdpfplus.Version, count(total, "problem"), jobs, count(threads, "thread")))
	return m
}

// Share says which shard of all the problems these are, if there are several.
func (m *BatchMonitor) Share(index, shards, problems int) {
	if shards > 1 {
		m.inform(fmt.Sprintf("shard %d/%d of %s", index, shards, count(problems, "problem")))
	}
}

// Skipped says which files were not taken for problems.
func (m *BatchMonitor) Skipped(files []string) {
	const named = 3
	if len(files) == 0 {
		return
	}
	names := ShortNames(files)
	if len(names) > named && m.verbosity != Verbose {
		names = append(names[:named], fmt.Sprintf("and %d more", len(names)-named))
	}
	m.inform("passing over what is not a problem: " + strings.Join(names, ", "))
}

func (m *BatchMonitor) showBar() {
	filled := barWidth * m.done / m.total
	bar := fmt.Sprintf("%s%s %d/%d", strings.Repeat("█", filled), strings.Repeat("░", barWidth-filled), m.done, m.total)
	if m.unsettled > 0 {
		bar += fmt.Sprintf(", %d not solved", m.unsettled)
	}
	running := " s"
	for _, file := range m.running {
		running += "  " + filepath.Base(file)
	}
	m.show(bar, running)
}

// Started adds a file to those shown as running.
func (m *BatchMonitor) Started(file string) job.Observer {
	m.state.Lock()
	defer m.state.Unlock()
	m.announceReuse()
	m.running = append(m.running, file)
	m.showBar()
	return &batchObserver{console: m.console, file: file}
}

func (m *BatchMonitor) announceReuse() {
	if m.reused > 0 {
		m.inform(fmt.Sprintf("resuming: %d of %d already done", m.reused, m.total))
		m.reused = 0
	}
}

// Finished counts a result.
func (m *BatchMonitor) Finished(r *record.Record, reused bool) {
	m.state.Lock()
	defer m.state.Unlock()
	m.running = slices.DeleteFunc(m.running, func(file string) bool { return file == r.File })
	m.done++
	if !record.Settled(r.Status) {
		m.unsettled++
	}
	m.showBar()
	if reused {
		m.reused++
	} else if !m.terminal {
		m.inform(fmt.Sprintf("[%*d/%d] %s: %s, %s s", len(strconv.Itoa(m.total)), m.done, m.total, r.File, r.Status, seconds(r.Seconds)))
	}
	if r.Error != "" {
		m.Note("error: " + aboutFile(r.File, string(r.Error)))
	}
}

// Close removes the bar.
func (m *BatchMonitor) Close() {
	m.state.Lock()
	defer m.state.Unlock()
	m.hide()
	m.announceReuse()
}

type batchObserver struct {
	*console
	file string
	tol  float64
}

func (o *batchObserver) Warn(message string) { o.Note("warning: " + aboutFile(o.file, message)) }

func (o *batchObserver) Loaded(r record.Record) {
	o.tol = r.Settings.Tol
	if o.verbosity == Verbose {
		o.inform(o.file + ": " + DescribeSize(r.Size))
	}
}

func (o *batchObserver) Progress(at sdpfplus.Progress) {
	if o.verbosity == Verbose {
		o.inform(o.file + ": " + progressLine(at, o.tol))
	}
}

// aboutFile makes a message one line that names its file.
func aboutFile(file, message string) string {
	if !strings.Contains(message, file) {
		message = file + ": " + message
	}
	return Plain(message)
}
