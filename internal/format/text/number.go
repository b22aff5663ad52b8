package text

import (
	"strconv"
	"strings"
)

var (
	spellings = strings.NewReplacer("−", "-", "–", "-", "E", "e", "D", "e", "d", "e")
	groupers  = strings.NewReplacer(".", ",", " ", ",", "\u00a0", ",", "\u202f", ",", "'", ",", "’", ",")
)

// Number is a finite number with the way in which it was written.
type Number struct {
	Value     float64
	LastPlace int // the power of ten of its last digit
}

// ParseNumber reads a number as a spreadsheet shows it, with the given decimal mark and perhaps with its
// thousands set apart.
func ParseNumber(cell string, mark rune) (_ Number, ok bool) {
	if whole, err := strconv.Atoi(cell); err == nil {
		return Number{Value: float64(whole)}, true
	}
	mantissa, exponent, scientific := strings.Cut(spellings.Replace(cell), "e")
	whole, fraction, _ := strings.Cut(mantissa, string(mark))
	unsigned := strings.TrimLeft(whole, "+-")
	digits, ok := ungroup(unsigned)
	power, err := strconv.ParseInt(exponent, 10, 32)
	if !ok || !allDigits(fraction) || scientific && err != nil {
		return Number{}, false
	}
	sign := whole[:len(whole)-len(unsigned)]
	value, err := strconv.ParseFloat(sign+digits+"."+fraction+"e"+strconv.Itoa(int(power)), 64)
	return Number{Value: value, LastPlace: int(power) - len(fraction)}, err == nil
}

// IsNumber reports whether a cell is a number with either decimal mark.
func IsNumber(cell string) bool {
	_, withPoint := ParseNumber(cell, '.')
	_, withComma := ParseNumber(cell, ',')
	return withPoint || withComma
}

// ungroup removes the marks between thousands from a whole number.
func ungroup(whole string) (string, bool) {
	if allDigits(whole) {
		return whole, true
	}
	groups := strings.Split(groupers.Replace(whole), ",")
	if first := groups[0]; first == "" || len(first) > 3 || first[0] == '0' {
		return "", false
	}
	for _, group := range groups[1:] {
		if len(group) != 3 {
			return "", false
		}
	}
	digits := strings.Join(groups, "")
	return digits, allDigits(digits)
}

func allDigits(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}
