package report

import (
	"fmt"
	"io"
	"sync"
	"time"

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

// redrawEvery is often enough for the live line to look alive.
const redrawEvery = 100 * time.Millisecond

// console writes lasting lines and, on a terminal, keeps one live line with a running clock beneath them.
type console struct {
	out       io.Writer
	verbosity Verbosity
	terminal  bool
	began     time.Time

	mu            sync.Mutex
	before, after string      // the live line's text on each side of the clock
	redraw        *time.Timer // nil while there is no live line
}

func newConsole(out io.Writer, verbosity Verbosity) *console {
	return &console{out: out, verbosity: verbosity, terminal: verbosity == Normal && terminalWidth(out) > 0, began: time.Now()}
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
	if c.redraw != nil {
		_, _ = io.WriteString(c.out, clearLine)
	}
	return print()
}

// inform writes a line of progress.
func (c *console) inform(line string) {
	if c.verbosity != Quiet {
		c.Note(Plain(line))
	}
}

// show sets the text of the live line, for its next redrawing.
func (c *console) show(before, after string) {
	if !c.terminal {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.before, c.after = before, after
	if c.redraw == nil {
		c.redraw = time.AfterFunc(redrawEvery, c.draw)
	}
}

// draw writes the live line, cut so that it cannot wrap.
func (c *console) draw() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.redraw != nil {
		line := fmt.Sprintf("%s %8.1f%s", c.before, time.Since(c.began).Seconds(), c.after)
		_, _ = io.WriteString(c.out, clearLine+runewidth.Truncate(Plain(line), terminalWidth(c.out)-1, ""))
		c.redraw.Reset(redrawEvery)
	}
}

// hide removes the live line.
func (c *console) hide() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.redraw != nil {
		c.redraw.Stop()
		c.redraw = nil
		_, _ = io.WriteString(c.out, clearLine)
	}
}
