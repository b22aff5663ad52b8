package report

import (
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"
)

// narrowestText is the least width into which words, such as file names, are broken.
const narrowestText = 12

// fitted returns the table without the columns that leave no room, and a width for each of the others.
// It is wider than asked only if its numbers alone are.
func (t *Table) fitted(width int, framed bool) (*Table, []int) {
	widths := t.widths(runewidth.StringWidth)
	excess := 2*(len(widths)-1) - width
	if framed {
		excess = 3*len(widths) + 1 - width
	}
	last := 0
	for i, column := range t.Columns {
		excess, last = excess+widths[i], max(last, column.DropOrder)
	}
	if excess > 0 && last > 0 {
		return t.without(last).fitted(width, framed)
	}
	// Lines are broken between words first, and within them only if that is not enough.
	for _, least := range []func(string) int{longestWord, func(text string) int { return min(longestWord(text), narrowestText) }} {
		floors := t.widths(least)
		for ; excess > 0; excess-- {
			loosest := 0
			for i := range widths {
				if widths[i]-floors[i] > widths[loosest]-floors[loosest] {
					loosest = i
				}
			}
			if widths[loosest] <= floors[loosest] {
				break
			}
			widths[loosest]--
		}
	}
	return t, widths
}

// widths gives each column the most that its title and cells need. Numbers and verdicts stay whole.
func (t *Table) widths(need func(string) int) []int {
	widths := make([]int, len(t.Columns))
	for row, line := range t.escaped(Plain) {
		for i, cell := range line {
			if column := t.Columns[i]; row > 0 && (column.Numeric || column.Verdicts) {
				widths[i] = max(widths[i], runewidth.StringWidth(cell))
			} else {
				widths[i] = max(widths[i], need(cell))
			}
		}
	}
	return widths
}

func longestWord(text string) int {
	longest := 0
	for word := range strings.SplitSeq(text, " ") {
		longest = max(longest, runewidth.StringWidth(word))
	}
	return longest
}

// without leaves out the columns of one DropOrder.
func (t *Table) without(order int) *Table {
	narrower := &Table{Columns: slices.Clone(t.Columns), Rows: slices.Clone(t.Rows), Note: t.Note}
	for i, column := range slices.Backward(t.Columns) {
		if column.DropOrder != order {
			continue
		}
		narrower.Columns = slices.Delete(narrower.Columns, i, i+1)
		for k, row := range narrower.Rows {
			narrower.Rows[k] = slices.Concat(row[:i], row[i+1:])
		}
	}
	return narrower
}

// Wrap breaks a line of text into lines of at most the width, at spaces where it can.
func Wrap(text string, width int) string {
	var lines []string
	for runewidth.StringWidth(text) > width {
		line := runewidth.Truncate(text, width, "")
		if line == "" {
			break
		}
		if space := strings.LastIndexByte(text[:min(len(line)+1, len(text))], ' '); space > 0 {
			line = text[:space]
		}
		lines, text = append(lines, line), strings.TrimPrefix(text[len(line):], " ")
	}
	return strings.Join(append(lines, text), "\n")
}
