package report

import (
	"io"
	"sync"

	"github.com/mattn/go-runewidth"
)

// Verbosity says how much progress to show. Warnings and errors are always shown.
type Verbosity int

// The verbosities.
const (
	Normal  Verbosity = iota
	Quiet             // no progress
	Verbose           // every iteration
)

// console writes lasting lines and, on a terminal, keeps one live line beneath them.
type console struct {
	out       io.Writer
	verbosity Verbosity

	mu       sync.Mutex
	terminal bool
	live     string
}

func newConsole(out io.Writer, verbosity Verbosity) *console {
	return &console{out: out, verbosity: verbosity, terminal: verbosity == Normal && terminalWidth(out) > 0}
}

// Note writes a line, whatever the verbosity.
func (c *console) Note(message string) {
	_ = c.Aside(func() error {
		_, err := io.WriteString(c.out, PlainLines(message)+"\n")
		return err
	})
}

// Aside takes the live line out of the way while print writes whole lines, perhaps to the same terminal.
func (c *console) Aside(print func() error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.live != "" {
		_, _ = io.WriteString(c.out, clearLine)
		defer func() { _, _ = io.WriteString(c.out, c.live) }()
	}
	return print()
}

// inform writes a line of progress.
func (c *console) inform(line string) {
	if c.verbosity != Quiet {
		c.Note(Plain(line))
	}
}

// show replaces the live line, cut so that it cannot wrap; "" removes it.
func (c *console) show(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.terminal && line+c.live != "" {
		c.live = runewidth.Truncate(Plain(line), terminalWidth(c.out)-1, "")
		_, _ = io.WriteString(c.out, clearLine+c.live)
	}
}
