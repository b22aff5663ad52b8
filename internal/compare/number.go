package compare

import (
	"math"
	"strconv"
	"strings"
)

// decimalMark tells a column's decimal mark from the first number that can be read in only one way.
// Where all are like 1,234, a semicolon between the cells suggests decimal commas.
func decimalMark(rows []row, column int, separator rune) rune {
	dotted := false
	for _, r := range rows {
		_, _, withPoint := parseNumber(r.cell(column), '.')
		_, _, withComma := parseNumber(r.cell(column), ',')
		switch {
		case withPoint && !withComma:
			return '.'
		case withComma && !withPoint:
			return ','
		}
		dotted = dotted || strings.Contains(r.cell(column), ".")
	}
	if separator == ',' || dotted {
		return '.'
	}
	return ','
}

// parseNumber reads a number as a spreadsheet shows it, with the given decimal mark and perhaps with
// its thousands set apart. The rounding is half a unit of its last digit.
func parseNumber(cell string, mark rune) (value, rounding float64, ok bool) {
	cell = strings.NewReplacer("−", "-", "–", "-", "E", "e", "D", "e", "d", "e").Replace(cell)
	mantissa, exponent, scientific := strings.Cut(cell, "e")
	whole, fraction, _ := strings.Cut(mantissa, string(mark))
	digits, ok := ungroup(strings.TrimLeft(whole, "+-"))
	if !ok || !allDigits(fraction) {
		return 0, 0, false
	}
	power, err := strconv.Atoi(exponent)
	if scientific && err != nil {
		return 0, 0, false
	}
	sign := whole[:len(whole)-len(strings.TrimLeft(whole, "+-"))]
	if value, err = strconv.ParseFloat(sign+digits+"."+fraction+"e"+strconv.Itoa(power), 64); err != nil {
		return 0, 0, false
	}
	return value, math.Pow10(power-len(fraction)) / 2, true
}

// ungroup removes the marks between thousands from a whole number.
func ungroup(whole string) (string, bool) {
	groups := strings.Split(strings.NewReplacer(".", ",", " ", ",", "\u00a0", ",", "\u202f", ",", "'", ",", "’", ",").Replace(whole), ",")
	if first := groups[0]; len(groups) > 1 && (first == "" || len(first) > 3 || first[0] == '0') {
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

func allDigits(text string) bool { return strings.Trim(text, "0123456789") == "" }
