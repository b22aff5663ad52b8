package text

import (
	"bytes"
	"encoding/csv"
	"iter"
	"strings"
	"unicode"
)

// sampleRows is how many rows a sheet's separator is told from.
const sampleRows = 1000

// Sheet is text in rows and cells.
type Sheet struct {
	text      []byte
	separator rune
}

// Row is a line of a sheet that is not empty. Its cells have no blanks around them, and the last is not empty.
type Row struct {
	Line  int
	Cells []string
}

// Cell returns the cell in a column, or "" if there is none.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Words splits the row at every blank too, and leaves out the empty cells.
func (r Row) Words() []string { return strings.Fields(strings.Join(r.Cells, " ")) }

// NewSheet splits UTF-8 text at the separator that divides most of its rows. Lines that start with one of
// the characters in comments do not count.
func NewSheet(text []byte, comments string) *Sheet {
	s := &Sheet{text: make([]byte, 0, len(text)+1)}
	for len(text) > 0 {
		size, line, _ := ScanLines(text, true)
		start := bytes.TrimLeftFunc(line, unicode.IsSpace)
		if len(start) > 0 && strings.IndexByte(comments, start[0]) < 0 && !bytes.HasPrefix(bytes.TrimPrefix(start, []byte(`"`)), []byte("sep=")) {
			s.text = append(s.text, line...)
		}
		s.text, text = append(s.text, '\n'), text[size:]
	}
	for _, s.separator = range "\t;, " { // the comma comes late, since it may be a decimal mark
		if s.divided() && (s.separator != ',' || !s.hasOnlyDecimalCommas()) {
			break
		}
	}
	return s
}

func (s *Sheet) sample() (rows []Row) {
	for r := range s.Rows() {
		rows = append(rows, r)
		if len(rows) == sampleRows {
			break
		}
	}
	return rows
}

// divided reports whether the separator divides most rows.
func (s *Sheet) divided() bool {
	rows, count := s.sample(), 0
	for _, r := range rows {
		if len(r.Cells) > 1 {
			count++
		}
	}
	return count > 0 && 2*count >= len(rows)
}

// hasOnlyDecimalCommas recognises lines such as "1 2 0,5": numbers set apart by blanks, perhaps after a letter.
func (s *Sheet) hasOnlyDecimalCommas() bool {
	spaced := Sheet{s.text, ' '}
	for _, r := range spaced.sample() {
		words := r.Words()
		for _, word := range words {
			_, isNumber := ParseNumber(word, ',')
			if strings.Contains(word, ",") && (!isNumber || strings.HasSuffix(word, ",") || len(words) == 1 || len(words[0]) > 1 && !IsNumber(words[0])) {
				return false
			}
		}
	}
	return true
}

// Rows yields the rows.
func (s *Sheet) Rows() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		reader := csv.NewReader(bytes.NewReader(s.text))
		reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = s.separator, -1, true
		reader.TrimLeadingSpace = s.separator != '\t'
		for {
			cells, err := reader.Read()
			if err != nil { // with lazy quotes, only the end
				return
			}
			for i, cell := range cells {
				cells[i] = strings.TrimPrefix(strings.TrimSpace(cell), "'") // the mark of a text cell
			}
			for len(cells) > 0 && cells[len(cells)-1] == "" {
				cells = cells[:len(cells)-1]
			}
			if line, _ := reader.FieldPos(0); len(cells) > 0 && !yield(Row{line, cells}) {
				return
			}
		}
	}
}

// DecimalMark tells the decimal mark from the first of the cells that can be read in only one way. Where
// all are like 1.234 it is the point; where they are like 1,234 it is a guess, unless the separator settles it.
func (s *Sheet) DecimalMark(cells iter.Seq[string]) (mark rune, guessed bool) {
	dotted := false
	for cell := range cells {
		if !strings.ContainsAny(cell, ".,") {
			continue
		}
		_, withPoint := ParseNumber(cell, '.')
		_, withComma := ParseNumber(cell, ',')
		switch {
		case withPoint && !withComma:
			return '.', false
		case withComma && !withPoint:
			return ',', false
		}
		dotted = dotted || strings.Contains(cell, ".")
		guessed = guessed || withComma
	}
	if s.separator == ',' || dotted {
		return '.', false
	}
	return ',', guessed && s.separator != ';'
}
