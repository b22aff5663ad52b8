package report

import (
	"cmp"
	"io"
	"os"
	"slices"
	"strconv"

	"golang.org/x/term"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/compare"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// clearLine moves the cursor to the start of its line, and erases that.
const clearLine = "\r\x1b[K"

// terminalWidth returns the number of columns of w, or zero if it is not a terminal that understands
// cursor movement.
func terminalWidth(w io.Writer) int {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" || !enableEscapes(file) {
		return 0
	}
	width, _, _ := term.GetSize(int(file.Fd()))
	return cmp.Or(max(width, 0), StandardWidth)
}

// StandardWidth is the width of help, and of tables that do not go to a terminal.
const StandardWidth = 80

// pageWidth is the width that a table written to w may have.
func pageWidth(w io.Writer) int {
	chosen, _ := strconv.Atoi(os.Getenv("COLUMNS"))
	return cmp.Or(max(chosen, 0), terminalWidth(w), StandardWidth)
}

// tone says whether a word is a status or verdict that is "good", "bad" or "short" of good; else "".
func tone(word string) string {
	status, verdict := sdpfplus.Status(word), compare.Verdict(word)
	switch {
	case record.Settled(status) || verdict == compare.Improved:
		return "good"
	case status == record.Failed || verdict.Mismatch():
		return "bad"
	case slices.Contains(record.Statuses, status):
		return "short"
	}
	return ""
}

func coloured(word string) string {
	colour := map[string]string{"good": "32", "bad": "31", "short": "33"}[tone(word)]
	if colour == "" || os.Getenv("NO_COLOR") != "" {
		return word
	}
	return "\x1b[1;" + colour + "m" + word + "\x1b[0m"
}
