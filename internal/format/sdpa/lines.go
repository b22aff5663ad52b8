package sdpa

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/sdpfplus/sdpfplus/internal/format/limit"
	"github.com/sdpfplus/sdpfplus/internal/machine"
)

// windowSize is how much text is held at once: enough to share between cores, yet within their caches.
const windowSize = 512 << 10

// lineReader hands out text in whole lines that end in '\n', whatever the file's own line ends are.
type lineReader struct {
	ctx    context.Context
	source io.Reader
	budget *limit.Budget

	buffer            []byte
	start, whole, end int  // buffer[start:whole] is unread lines and buffer[whole:end] part of a line
	exhausted         bool // the source has no more
	line              int  // the number of lines handed out
	unread            int64
	filler            int // bytes since the last line with data
}

// newLineReader takes the size of the source if that is known, and otherwise zero.
func newLineReader(ctx context.Context, source io.Reader, size int64, budget *limit.Budget) *lineReader {
	room := int64(windowSize)
	if size > 0 {
		room = min(room, size+2)
	}
	return &lineReader{ctx: ctx, source: source, budget: budget, buffer: make([]byte, room), unread: size}
}

// window returns the unread lines in hand, at least one, or io.EOF.
func (r *lineReader) window() ([]byte, error) {
	for r.start == r.whole {
		if r.exhausted {
			return nil, io.EOF
		}
		if err := r.refill(); err != nil {
			return nil, err
		}
	}
	return r.buffer[r.start:r.whole], nil
}

// advance marks the first lines of the window as read, and says whether they held any data.
func (r *lineReader) advance(size, lines int, data bool) error {
	r.start += size
	r.line += lines
	r.filler += size
	if data {
		r.filler = 0
	}
	if r.filler > limit.Filler {
		return r.errorf("more than %s of comments and blank lines in a row", machine.FormatSize(limit.Filler))
	}
	return nil
}

// next returns the next line that is neither blank nor a comment, or io.EOF.
func (r *lineReader) next() ([]byte, error) {
	for {
		text, err := r.window()
		if err != nil {
			return nil, err
		}
		line := text[:bytes.IndexByte(text, '\n')]
		word, _ := nextWord(line)
		data := len(word) > 0 && !isComment(word)
		if err := r.advance(len(line)+1, 1, data); err != nil || data {
			return line, err
		}
	}
}

func (r *lineReader) refill() error {
	if err := r.ctx.Err(); err != nil {
		return err
	}
	r.end = copy(r.buffer, r.buffer[r.whole:r.end])
	r.start, r.whole = 0, 0
	room := len(r.buffer) - 1 // the spare byte is for a missing last line end
	if r.end == room {
		return r.grow()
	}
	for r.end < room && !r.exhausted {
		n, err := r.source.Read(r.buffer[r.end:room])
		r.end += n
		r.unread = max(0, r.unread-int64(n))
		r.exhausted = errors.Is(err, io.EOF)
		if err != nil && !r.exhausted {
			return err
		}
	}
	if r.exhausted && r.end > 0 && r.buffer[r.end-1] != '\n' {
		r.buffer[r.end] = '\n'
		r.end++
	}
	unifyLineEnds(r.buffer[:r.end])
	r.whole = bytes.LastIndexByte(r.buffer[:r.end], '\n') + 1
	return nil
}

func (r *lineReader) grow() error {
	if len(r.buffer) >= limit.Line {
		return atLine(r.line+1, fmt.Errorf("the line is longer than the limit of %s", machine.FormatSize(limit.Line)))
	}
	size := min(2*len(r.buffer), limit.Line)
	if err := r.budget.Take(int64(size)); err != nil {
		return atLine(r.line+1, err)
	}
	larger := make([]byte, size)
	copy(larger, r.buffer)
	r.buffer = larger
	return nil
}

// unifyLineEnds turns a lone CR into LF. A CR in the last byte waits until its successor is known.
func unifyLineEnds(text []byte) {
	for {
		k := bytes.IndexByte(text, '\r')
		if k < 0 || k == len(text)-1 {
			return
		}
		if text[k+1] != '\n' {
			text[k] = '\n'
		}
		text = text[k+1:]
	}
}

// errorf describes a fault in the line last handed out.
func (r *lineReader) errorf(format string, args ...any) error {
	return atLine(r.line, fmt.Errorf(format, args...))
}

func atLine(line int, err error) error { return fmt.Errorf("line %d: %w", line, err) }
