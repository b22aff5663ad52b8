package report

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// writeLaTeX writes a tabular environment that needs no package.
func (t *Table) writeLaTeX(out *bytes.Buffer) {
	out.WriteString(`\begin{tabular}{`)
	for _, column := range t.Columns {
		if column.Numeric {
			out.WriteByte('r')
		} else {
			out.WriteByte('l')
		}
	}
	out.WriteString("}\n\\hline\n")
	for row, line := range t.escaped(latexCell) {
		for i, column := range t.Columns {
			if row > 0 && column.Numeric {
				line[i] = latexSigns.Replace(line[i])
			}
		}
		out.WriteString(strings.Join(line, " & ") + " \\\\\n")
		if row == 0 {
			out.WriteString("\\hline\n")
		}
	}
	out.WriteString("\\hline\n")
	if t.Note != "" {
		fmt.Fprintf(out, "\\multicolumn{%d}{l}{%s} \\\\\n", len(t.Columns), latexSigns.Replace(latexCell(t.Note)))
	}
	out.WriteString("\\end{tabular}\n")
}

// latexSigns sets the minus of a number, and the mark of an estimate, as mathematics.
var latexSigns = strings.NewReplacer("e{-}", "e{-}", "{-}", "$-$", `\textasciitilde{}`, `$\sim$`)

// latexSymbols has the characters that are markup, or that the default fonts would print as others.
// Braces keep those that are harmless alone from joining a ligature or the \\ before them.
var latexSymbols = map[rune]string{
	'#': `\#`, '$': `\$`, '%': `\%`, '&': `\&`, '_': `\_`, '{': `\{`, '}': `\}`,
	'\\': `\textbackslash{}`, '^': `\textasciicircum{}`, '~': `\textasciitilde{}`,
	'<': `\textless{}`, '>': `\textgreater{}`, '|': `\textbar{}`, '"': `\texttt{\char34}`,
	'-': "{-}", '`': "{`}", '\'': "{'}", '[': "{[}", '*': "{*}",
}

// latexCell writes the characters that pdfLaTeX would refuse as Go escapes.
func latexCell(text string) string {
	var out strings.Builder
	for _, r := range escapeUnless(norm.NFC.String(Plain(text)), inLaTeXFonts) {
		if symbol, special := latexSymbols[r]; special {
			out.WriteString(symbol)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// inLaTeXFonts admits ASCII and the European letters, but for the few that the default encoding lacks.
func inLaTeXFonts(r rune) bool {
	return r < unicode.MaxASCII || r >= 'À' && r <= 'ž' && unicode.IsLetter(r) && !strings.ContainsRune("ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų", r)
}
