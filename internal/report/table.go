package report

import (
	"bytes"
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/tw"
)

// Format is a way to print results.
type Format string

// The formats. A Table has no JSON form: each command marshals its own records.
const (
	Text     Format = "table"
	JSON     Format = "json"
	CSV      Format = "csv"
	Markdown Format = "markdown"
)

// Column describes one column of a Table.
type Column struct {
	Title   string
	Numeric bool // aligned to the right
	// Optional columns are left out, from the right, where a terminal is too narrow for them.
	Optional bool
	// Verdicts marks a column whose statuses and verdicts are coloured on a terminal.
	Verdicts bool
}

// Table is rows of raw text, one cell for each column. Write makes the cells safe for the format.
type Table struct {
	Columns []Column
	Rows    [][]string
}

// Add appends a row.
func (t *Table) Add(cells ...string) { t.Rows = append(t.Rows, cells) }

// Write prints the table. As Text it has a frame on a terminal, and is plain aligned lines elsewhere.
func (t *Table) Write(w io.Writer, format Format) error {
	var out bytes.Buffer
	var err error
	switch format {
	case CSV:
		err = csv.NewWriter(&out).WriteAll(t.escaped(csvCell))
	case Markdown:
		t.writeMarkdown(&out)
	default:
		err = t.writeFitted(&out, terminalWidth(w))
	}
	if err != nil {
		return err
	}
	_, err = out.WriteTo(w)
	return err
}

// WriteRemark prints a line of text that goes with a table.
func WriteRemark(w io.Writer, format Format, remark string) error {
	line := Plain(remark)
	if format == Markdown {
		line = "\n" + markdownCell(remark)
	}
	_, err := io.WriteString(w, line+"\n")
	return err
}

// escaped returns the titles followed by the rows.
func (t *Table) escaped(escape func(string) string) [][]string {
	lines := make([][]string, 1+len(t.Rows))
	for _, column := range t.Columns {
		lines[0] = append(lines[0], escape(column.Title))
	}
	for i, row := range t.Rows {
		for _, cell := range row {
			lines[1+i] = append(lines[1+i], escape(cell))
		}
	}
	return lines
}

// writeFitted writes the table for a terminal of the given width, or for a pipe if that is zero.
func (t *Table) writeFitted(out *bytes.Buffer, width int) error {
	if err := t.writeText(out, width > 0); err != nil || width == 0 {
		return err
	}
	if frame, _, _ := strings.Cut(out.String(), "\n"); utf8.RuneCountInString(frame) <= width {
		return nil
	}
	for i, column := range slices.Backward(t.Columns) {
		if column.Optional {
			out.Reset()
			return t.without(i).writeFitted(out, width)
		}
	}
	return nil
}

func (t *Table) without(column int) *Table {
	narrower := &Table{Columns: slices.Concat(t.Columns[:column], t.Columns[column+1:])}
	for _, row := range t.Rows {
		narrower.Add(slices.Concat(row[:column], row[column+1:])...)
	}
	return narrower
}

func (t *Table) writeText(out *bytes.Buffer, framed bool) error {
	alignment := make(tw.Alignment, len(t.Columns))
	for i, column := range t.Columns {
		alignment[i] = tw.AlignLeft
		if column.Numeric {
			alignment[i] = tw.AlignRight
		}
	}
	look := tw.Rendition{Symbols: tw.NewSymbols(tw.StyleRounded)}
	padding := tw.PaddingDefault
	if !framed {
		look = tw.Rendition{Borders: tw.BorderNone, Settings: tw.Settings{Separators: tw.SeparatorsNone, Lines: tw.LinesNone}}
		padding = tw.Padding{Right: "  ", Overwrite: true}
	}
	var drawn strings.Builder
	table := tablewriter.NewTable(&drawn, tablewriter.WithRendition(look), tablewriter.WithPadding(padding),
		tablewriter.WithAlignment(alignment), tablewriter.WithHeaderAutoFormat(tw.Off))
	lines := t.escaped(Plain)
	table.Header(lines[0])
	for _, line := range lines[1:] {
		for i, column := range t.Columns {
			if framed && column.Verdicts {
				line[i] = coloured(line[i])
			}
		}
		if err := table.Append(line); err != nil {
			return err
		}
	}
	if err := table.Render(); err != nil {
		return err
	}
	for line := range strings.Lines(drawn.String()) {
		out.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	return nil
}

func (t *Table) writeMarkdown(out *bytes.Buffer) {
	for i, line := range t.escaped(markdownCell) {
		out.WriteString("| " + strings.Join(line, " | ") + " |\n")
		if i > 0 {
			continue
		}
		for _, column := range t.Columns {
			if column.Numeric {
				out.WriteString("|--:")
			} else {
				out.WriteString("|---")
			}
		}
		out.WriteString("|\n")
	}
}

func markdownCell(text string) string {
	var out strings.Builder
	for _, r := range Plain(text) {
		if strings.ContainsRune("\\`*_[]<>|&~$", r) {
			out.WriteByte('\\')
		}
		out.WriteRune(r)
	}
	return out.String()
}

// csvCell puts an apostrophe before text that a spreadsheet would run as a formula.
func csvCell(text string) string {
	text = Plain(text)
	start := strings.TrimSpace(text)
	if len(start) < 2 || !strings.ContainsAny(start[:1], "=+-@") {
		return text
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil && !strings.ContainsAny(text, "nNxX") {
		return text
	}
	return "'" + text
}
