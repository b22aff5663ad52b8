package format

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

// gzipMembers reads one member after another, and passes over the zeros with which tapes, tar and some
// transfers fill a file up.
type gzipMembers struct {
	source *bufio.Reader
	member *gzip.Reader
}

func newGzipMembers(source *bufio.Reader) (*gzipMembers, error) {
	g := &gzipMembers{source: source, member: new(gzip.Reader)}
	return g, g.advance()
}

// advance opens the next member, or returns io.EOF.
func (g *gzipMembers) advance() error {
	for {
		next, err := g.source.Peek(1)
		if err != nil {
			return err
		}
		if next[0] != 0 {
			break
		}
		_, _ = g.source.Discard(1) // it has just been seen
	}
	err := g.member.Reset(g.source)
	g.member.Multistream(false)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (g *gzipMembers) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		n, err = g.member.Read(p)
		if errors.Is(err, io.EOF) {
			err = g.advance()
		}
	}
	return n, err
}
