package report

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/job"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

const barWidth = 20

// BatchMonitor shows many solves: a bar on a terminal, and elsewhere a line as each ends.
type BatchMonitor struct {
	*console
	total int
	began time.Time

	state        sync.Mutex
	running      []string
	done, reused int
	unsettled    int
	ticker       *time.Timer
}

// NewBatchMonitor returns a monitor of the given number of problems that writes to out. Close it afterwards.
func NewBatchMonitor(out io.Writer, verbosity Verbosity, total, jobs, threads int) *BatchMonitor {
	m := &BatchMonitor{console: newConsole(out, verbosity), total: total, began: time.Now()}
	m.inform(fmt.Sprintf("sdpfplus %s: %s, %d at a time on %s each", sdpfplus.Version, count(total, "problem"), jobs, count(threads, "thread")))
	if m.terminal {
		m.state.Lock()
		defer m.state.Unlock()
		m.ticker = time.AfterFunc(0, m.redraw)
	}
	return m
}

// Skipped says which files were not taken for problems.
func (m *BatchMonitor) Skipped(files []string) {
	const named = 3
	if len(files) == 0 {
		return
	}
	names := shortNames(files)
	if len(names) > named && m.verbosity != Verbose {
		names = append(names[:named], fmt.Sprintf("and %d more", len(names)-named))
	}
	m.inform("passing over what is not a problem: " + strings.Join(names, ", "))
}

func (m *BatchMonitor) redraw() {
	m.state.Lock()
	defer m.state.Unlock()
	if m.ticker == nil {
		return
	}
	filled := barWidth * m.done / max(m.total, 1)
	line := fmt.Sprintf("%s%s %d/%d  %s", strings.Repeat("█", filled), strings.Repeat("░", barWidth-filled),
		m.done, m.total, time.Since(m.began).Truncate(time.Second))
	if m.unsettled > 0 {
		line += fmt.Sprintf("  %d not solved", m.unsettled)
	}
	for _, file := range m.running {
		line += "  " + filepath.Base(file)
	}
	m.show(line)
	m.ticker.Reset(redrawEvery)
}

// Started adds a file to those shown as running.
func (m *BatchMonitor) Started(file string) job.Observer {
	m.state.Lock()
	defer m.state.Unlock()
	m.announceReuse()
	m.running = append(m.running, file)
	return batchObserver{m.console, file}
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
	m.ticker = nil
	m.show("")
	m.announceReuse()
}

type batchObserver struct {
	*console
	file string
}

func (o batchObserver) Warn(message string) { o.Note("warning: " + aboutFile(o.file, message)) }

func (o batchObserver) Loaded(r record.Record) {
	if o.verbosity == Verbose {
		o.inform(o.file + ": " + describeSize(r.Size))
	}
}

func (o batchObserver) Progress(at sdpfplus.Progress) {
	if o.verbosity == Verbose {
		o.inform(o.file + ": " + progressLine(at))
	}
}

// aboutFile makes a message one line that names its file.
func aboutFile(file, message string) string {
	if !strings.Contains(message, file) {
		message = file + ": " + message
	}
	return Plain(message)
}
