package generate

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/sdpfplus/sdpfplus/internal/format/limit"
	"github.com/sdpfplus/sdpfplus/internal/format/text"
)

// input is a file of numbers, with the decimal mark that they use.
type input struct {
	*text.Sheet
	mark    rune
	guessed bool
}

// readInput takes lines that start with one of the characters in comments for comments.
func readInput(r io.Reader, comments string) (*input, error) {
	content, err := text.ReadAll(r, limit.Sheet)
	if err != nil {
		return nil, err
	}
	in := &input{Sheet: text.NewSheet(content, comments)}
	in.mark, in.guessed = in.DecimalMark(func(yield func(string) bool) {
		for row := range in.Rows() {
			for _, word := range row.Words() {
				if !yield(word) {
					return
				}
			}
		}
	})
	return in, nil
}

// eachLine calls visit with the words of each line that has any, and puts the line's number before an error.
func (in *input) eachLine(visit func(words []string) error) error {
	for row := range in.Rows() {
		if words := row.Words(); len(words) > 0 {
			if err := visit(words); err != nil {
				return fmt.Errorf("line %d: %w", row.Line, err)
			}
		}
	}
	return nil
}

func (in *input) number(word string) (float64, error) {
	n, ok := text.ParseNumber(word, in.mark)
	switch {
	case !ok && text.IsNumber(word):
		return 0, fmt.Errorf("%.40q does not have %q as its decimal mark, as other numbers do", word, in.mark)
	case !ok:
		return 0, fmt.Errorf("%.40q is not a finite number", word)
	case in.guessed && strings.Contains(word, ","):
		return 0, fmt.Errorf("the comma in %.40q may mark decimals or thousands; write a point, or leave it out", word)
	}
	return n.Value, nil
}

func (in *input) appendNumbers(numbers []float64, words []string) ([]float64, error) {
	for _, word := range words {
		value, err := in.number(word)
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, value)
	}
	return numbers, nil
}

func (in *input) integer(word, what string, least, most int) (int, error) {
	value, err := in.number(word)
	if err != nil || value != math.Trunc(value) || value < float64(least) || value > float64(most) {
		return 0, fmt.Errorf("%s must be a whole number from %d to %d, not %.40q", what, least, most, word)
	}
	return int(value), nil
}

// ReadNumbers reads a list of numbers, on any number of lines.
func ReadNumbers(r io.Reader) (numbers []float64, err error) {
	in, err := readInput(r, "#%")
	if err != nil {
		return nil, err
	}
	err = in.eachLine(func(words []string) (err error) {
		numbers, err = in.appendNumbers(numbers, words)
		return err
	})
	return numbers, err
}
