package format

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/sdpfplus/sdpfplus/internal/format/limit"
	"github.com/sdpfplus/sdpfplus/internal/format/mat/matfile"
)

// stdinPath is the name of standard input.
const stdinPath = "-"

// readFile opens a file and hands its content to parse. Errors start with the file's name.
func readFile[T File | SolutionFile](ctx context.Context, path string, o ReadOptions, parse func(*stream) (*T, error)) (*T, error) {
	read := func() (*T, error) {
		s, err := open(ctx, path, o)
		if err != nil {
			return nil, err
		}
		defer s.Close()
		return parse(s)
	}
	var result *T
	var err error
	if info, statErr := os.Stat(path); path != stdinPath && statErr == nil && info.Mode().IsRegular() {
		result, err = read()
	} else {
		result, err = unlessCancelled(ctx, read)
	}
	if err == nil {
		return result, nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if path == stdinPath {
		path = "standard input"
	}
	return nil, fmt.Errorf("%s: %w", path, err)
}

// unlessCancelled gives up on a pipe that stays silent, since a blocked read cannot be interrupted.
func unlessCancelled[T File | SolutionFile](ctx context.Context, read func() (*T, error)) (*T, error) {
	var result *T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func open(ctx context.Context, path string, o ReadOptions) (*stream, error) {
	budget := &limit.Budget{Max: o.MaxMemory}
	if path == stdinPath {
		if o.Stdin == nil {
			return nil, errors.New("it is not available here; name a file")
		}
		return newStream(ctx, o.Stdin, 0, budget)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	var size int64
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	s, err := newStream(ctx, file, size, budget)
	if err != nil {
		file.Close()
		return nil, err
	}
	s.closers = append(s.closers, file)
	return s, nil
}

const saveHint = "load it and save it again with save('file.mat', '-v7')"

// foreignFormats are files that users try, known by the text at an offset.
var foreignFormats = [...]struct {
	offset      int
	magic, what string
}{
	{0, "\x89HDF\r\n", "is an HDF5 file, which is not read; " + saveHint},
	{0, "Octave-1-", "is in Octave's binary format, which is not read; " + saveHint},
	{0, "# Created by Octave", "is in Octave's text format, which is not read; " + saveHint},
	{0, "# name: ", "is in Octave's text format, which is not read; " + saveHint},
	{0, "version https://git-lfs", "is a Git LFS pointer, not the data; fetch it with git lfs pull"},
	{0, "%%MatrixMarket", "is a Matrix Market file, which holds a matrix and not a problem"},
	{0, "7z\xbc\xaf", "is a 7z archive; unpack it first"},
	{0, "Rar!\x1a", "is a RAR archive; unpack it first"},
	{0, "\x1f\x9d", "was packed by compress; unpack it with gzip -d"},
	{257, "ustar\x00", "is a tar archive; unpack it and name a file or the directory"},
	{257, "ustar  \x00", "is a tar archive; unpack it and name a file or the directory"},
}

// sniff returns ASCII-compatible text, or nil if the content is a MAT file that can be read.
func (s *stream) sniff() (text io.Reader, err error) {
	head, err := s.head()
	if err != nil {
		return nil, err
	}
	switch matfile.Detect(head) {
	case matfile.Version4, matfile.Version5:
		return nil, nil
	case matfile.Version73:
		return nil, errors.New("the file is in MAT format v7.3, which is not read; " + saveHint)
	}
	for _, f := range foreignFormats {
		if len(head) > f.offset && bytes.HasPrefix(head[f.offset:], []byte(f.magic)) {
			return nil, errors.New("the file " + f.what)
		}
	}
	if wide := wideEncoding(head); wide != nil {
		s.size = 0
		return wide.NewDecoder().Reader(s), nil
	}
	switch start := bytes.ToLower(bytes.TrimSpace(head[:min(len(head), 64)])); {
	case len(head) == 0:
		return nil, errors.New("the file is empty")
	case bytes.HasPrefix(start, []byte("<!doctype html")) || bytes.HasPrefix(start, []byte("<html")):
		return nil, errors.New("the file is a web page; download the raw file instead")
	case bytes.IndexByte(head, 0) >= 0:
		return nil, errors.New("the file is binary, and neither a MAT file nor compressed with gzip, xz, bzip2, zstd or zip")
	}
	return s, nil
}

// wideEncoding recognises UTF-32 by its byte-order mark, and UTF-16 by that or by its zero bytes.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for k, c := range head {
		if c == 0 {
			zeros[k%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe") || starts("\xfe\xff") || 3*zeros[1] > len(head) && 10*zeros[0] < zeros[1]:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case 3*zeros[0] > len(head) && 10*zeros[1] < zeros[0]:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}
