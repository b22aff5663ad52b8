package generate

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

const byteOrderMark = "\ufeff"

// eachLine calls visit with the words of each line that has any, and puts the line's number before
// an error. Lines that start with # or % are comments.
func eachLine(r io.Reader, visit func(words []string) error) error {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, math.MaxInt32)
	for number := 1; lines.Scan(); number++ {
		words := strings.Fields(strings.TrimPrefix(lines.Text(), byteOrderMark))
		if len(words) == 0 || words[0][0] == '#' || words[0][0] == '%' {
			continue
		}
		if err := visit(words); err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	return lines.Err()
}

func parseNumber(word string) (float64, error) {
	value, err := strconv.ParseFloat(word, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%.40q is not a finite number", word)
	}
	return value, nil
}

func appendNumbers(numbers []float64, words []string) ([]float64, error) {
	for _, word := range words {
		value, err := parseNumber(word)
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, value)
	}
	return numbers, nil
}

func parseInteger(word, what string, least, most int) (int, error) {
	value, err := strconv.Atoi(word)
	if err != nil || value < least || value > most {
		return 0, fmt.Errorf("%s must be a whole number from %d to %d, not %.40q", what, least, most, word)
	}
	return value, nil
}

// ReadNumbers reads a list of numbers, separated by white space.
func ReadNumbers(r io.Reader) (numbers []float64, err error) {
	err = eachLine(r, func(words []string) (err error) {
		numbers, err = appendNumbers(numbers, words)
		return err
	})
	return numbers, err
}
