// Package text reads text as people, shells and spreadsheets save it: in any Unicode encoding or the
// Western code page, with any line ends, separator and decimal mark.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/sdpfplus/sdpfplus/internal/machine"
)

const (
	byteOrderMark = "\ufeff"
	// sampleSize is how much of a text its encoding is told from.
	sampleSize = 4096
)

// Decode returns the text in an encoding that extends ASCII, with no byte-order mark, and whether it was
// in UTF-16 or UTF-32.
func Decode(r io.Reader) (_ io.Reader, wide bool, err error) {
	source := bufio.NewReaderSize(r, sampleSize)
	head, err := source.Peek(sampleSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, false, err
	}
	if e := wideEncoding(head); e != nil {
		return e.NewDecoder().Reader(source), true, nil
	}
	if bytes.HasPrefix(head, []byte(byteOrderMark)) {
		_, _ = source.Discard(len(byteOrderMark)) // these bytes have been read already
	}
	return source, false, nil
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

// ReadAll returns a whole text, of at most the given size, as UTF-8. What is not Unicode is taken to be in
// Windows' Western code page, unless it is JSON, which can only have been cut inside a character.
func ReadAll(r io.Reader, most int64) ([]byte, error) {
	source, _, err := Decode(r)
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(source, most+1))
	switch {
	case err != nil:
		return nil, err
	case int64(len(text)) > most:
		return nil, fmt.Errorf("larger than the limit of %s", machine.FormatSize(most))
	case !utf8.Valid(text) && !IsJSON(text):
		return charmap.Windows1252.NewDecoder().Bytes(text)
	}
	return text, nil
}

// IsJSON reports whether the text begins as a JSON object does.
func IsJSON(text []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) }

// ScanLines is a bufio.SplitFunc for lines that end in LF, CR LF or CR.
func ScanLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := 0
	for end < len(data) && data[end] != '\n' && data[end] != '\r' {
		end++
	}
	switch rest := data[end:]; {
	case len(data) == 0 || !atEOF && (len(rest) == 0 || string(rest) == "\r"):
		return 0, nil, nil
	case bytes.HasPrefix(rest, []byte("\r\n")):
		return end + 2, data[:end], nil
	}
	return min(end+1, len(data)), data[:end], nil
}
