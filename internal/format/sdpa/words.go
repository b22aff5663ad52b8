package sdpa

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// blank marks the bytes that only separate numbers. 0x1a ends DOS text files.
var blank = [256]bool{
	' ': true, '\t': true, '\r': true, '\n': true, '\v': true, '\f': true, 0x1a: true,
	',': true, ';': true, '(': true, ')': true, '{': true, '}': true, '[': true, ']': true,
}

const (
	byteOrderMark = '\ufeff'
	latin1Space   = 0xa0 // the no-break space of the legacy code pages
	longestQuote  = 40   // bytes of a bad word that a message repeats
)

var errDecimalComma = errors.New("the numbers seem to have decimal commas; write them with points, as 0.5")

// blankWidth returns the length of the separator that text starts with, or zero.
func blankWidth(text []byte) int {
	if text[0] < utf8.RuneSelf {
		if blank[text[0]] {
			return 1
		}
		return 0
	}
	if r, width := utf8.DecodeRune(text); unicode.IsSpace(r) || r == byteOrderMark || text[0] == latin1Space {
		return width
	}
	return 0
}

// nextWord splits off the first word, which is empty at the end of the line. An equals sign starts
// a new word, as in "3=mDIM".
func nextWord(line []byte) (word, rest []byte) {
	for len(line) > 0 {
		width := blankWidth(line)
		if width == 0 {
			break
		}
		line = line[width:]
	}
	end := 0
	for end < len(line) && blankWidth(line[end:]) == 0 && (end == 0 || line[end] != '=') {
		_, width := utf8.DecodeRune(line[end:])
		end += width
	}
	return line[:end], line[end:]
}

func isComment(word []byte) bool { return strings.IndexByte(`"*#%`, word[0]) >= 0 }

// isOverflow recognises the asterisks that Fortran prints for a number too wide for its field.
func isOverflow(word []byte) bool { return len(word) > 1 && len(bytes.Trim(word, "*")) == 0 }

// parseWord reads a word that is a number and nothing else.
func parseWord(word []byte) (float64, bool) {
	value, end, ok := scanNumber(word, 0)
	if ok && end == len(word) {
		return value, true
	}
	if minus := []byte("−"); bytes.Contains(word, minus) {
		return parseWord(bytes.ReplaceAll(word, minus, []byte("-")))
	}
	return 0, false
}

// leadingNumbers appends the numbers that the line starts with, stopping when there are most in
// all. It returns the word that it stopped at, which is empty at the end of the line.
func leadingNumbers(numbers []float64, line []byte, most int) (_ []float64, stop []byte) {
	for {
		stop, line = nextWord(line)
		if len(stop) == 0 || len(numbers) >= most {
			return numbers, stop
		}
		value, ok := parseWord(stop)
		if !ok {
			return numbers, stop
		}
		numbers = append(numbers, value)
	}
}

// endsData reports whether the word that follows a line's numbers is nothing or a comment.
func endsData(stop []byte) bool { return len(stop) == 0 || isComment(stop) && !isOverflow(stop) }

// notANumber explains why a word cannot be read as a number.
func notANumber(word []byte) error {
	text := string(word[:min(len(word), longestQuote)])
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case len(bytes.Trim(word, "*")) == 0:
		return errors.New("asterisks stand in place of a number, which was too wide for its field; write the file with a wider format")
	case errors.Is(err, strconv.ErrRange):
		return fmt.Errorf("%q is too large for double precision", text)
	case math.IsNaN(value) || math.IsInf(value, 0):
		return fmt.Errorf("the value is %q; every number must be finite, so check the program that wrote the file", text)
	}
	return fmt.Errorf("%q is not a number", text)
}

// hasCommaBetweenDigits reports whether the line could be using decimal commas.
func hasCommaBetweenDigits(line []byte) bool {
	for k := 1; k+1 < len(line); k++ {
		if line[k] == ',' && line[k-1]-'0' < 10 && line[k+1]-'0' < 10 {
			return true
		}
	}
	return false
}

func isWhole(v float64) bool { return v == math.Trunc(v) }
