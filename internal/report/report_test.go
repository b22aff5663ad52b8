package report

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/compare"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// awkwardName is markup in every format, and a command to a terminal.
const awkwardName = "=1+1 <b>&|*x*\x1b[2J\n\xff"

func awkward() record.Record {
	r := record.New(awkwardName, record.Settings{Tol: 1e-6})
	r.Fail(errors.New(awkwardName))
	return r
}

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out strings.Builder
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func xmlText(t *testing.T, document string) string {
	t.Helper()
	var text strings.Builder
	for decoder := xml.NewDecoder(strings.NewReader(document)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return text.String()
		} else if err != nil {
			t.Fatal(err)
		}
		if data, ok := token.(xml.CharData); ok {
			text.Write(data)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	records := []record.Record{awkward()}
	table := func(format Format) string {
		return written(t, func(w io.Writer) error { return Results(records, format).Write(w, format) })
	}
	grid := compare.NewGrid([]*compare.Run{{Label: awkwardName, Records: records}})
	const shown = `=1+1 <b>&|*x*\x1b[2J\n\xff`
	for _, c := range []struct{ output, want string }{
		{table(Text), shown},
		{table(CSV), "\n'" + shown + ",error,"},
		{table(Markdown), `| =1+1 \<b\>\&\|\*x\*\\x1b\[2J\\n\\xff |`},
		{written(t, func(w io.Writer) error { return WritePage(w, grid, 10, nil) }), `1 &lt;b&gt;&amp;|*x*\x1b[2J\n\xff</td>`},
		{xmlText(t, written(t, func(w io.Writer) error { return WriteJUnit(w, compare.Check(nil, records, 0)) })), `<b>&|*x*\x1b[2J`},
		{xmlText(t, written(t, func(w io.Writer) error { return WritePlot(w, &records[0], nil, false) })), shown},
	} {
		if !strings.Contains(c.output, c.want) || strings.Contains(c.output, "\x1b") {
			t.Errorf("want %q in:\n%.2000s", c.want, c.output)
		}
	}
}

func TestCSVKeepsNumbers(t *testing.T) {
	for cell, want := range map[string]string{"-1.5e-07": "-1.5e-07", "-": "-", "-1+2": "'-1+2", " @x": "' @x", "+inf": "'+inf"} {
		if got := csvCell(cell); got != want {
			t.Errorf("%q became %q", cell, got)
		}
	}
}

func TestNarrowTerminalDropsOptionalColumns(t *testing.T) {
	var out bytes.Buffer
	if err := Results([]record.Record{record.New("a", record.Settings{})}, Text).writeFitted(&out, 60); err != nil {
		t.Fatal(err)
	}
	titles := strings.Fields(strings.ReplaceAll(strings.Split(out.String(), "\n")[1], "│", ""))
	if want := []string{"problem", "status", "objective", "pfeas", "dfeas", "seconds"}; !slices.Equal(titles, want) {
		t.Errorf("columns %v, want %v", titles, want)
	}
}

func twoStages() []sdpfplus.Progress {
	var trace []sdpfplus.Progress
	for i := range 20 {
		trace = append(trace, sdpfplus.Progress{
			Stage: []string{"sdpf", "palm"}[i/10], Iteration: 1 + i%10, Elapsed: time.Duration(i) * time.Second,
			Pfeas: 0, Dfeas: math.NaN(), Comp: math.Inf(1), Pdgap: math.Exp(-float64(i)), Rank: 1 + i,
		})
	}
	return trace
}

func TestPlotMarksStages(t *testing.T) {
	r := record.New("a", record.Settings{Tol: 1e-6})
	r.Seconds, r.Stages = 20, []record.Stage{{Name: "sdpf"}, {Name: "palm", Began: 9.5}}
	text := xmlText(t, written(t, func(w io.Writer) error { return WritePlot(w, &r, twoStages(), false) }))
	if !strings.Contains(text, "sdpf") || !strings.Contains(text, "palm") || strings.Contains(text, "dfeas") {
		t.Errorf("the plot says %v", strings.Fields(text))
	}
	if _, err := png.Decode(strings.NewReader(written(t, func(w io.Writer) error { return WritePlot(w, &r, twoStages(), true) }))); err != nil {
		t.Error(err)
	}
}

func TestLogHasEachStagesEndsAndAFewLinesBetween(t *testing.T) {
	var out strings.Builder
	monitor := NewSolveMonitor(&out, Normal)
	for _, at := range twoStages() {
		monitor.Progress(at)
	}
	monitor.Finished(&record.Record{}, false)
	var got []string
	for line := range strings.Lines(out.String()) {
		got = append(got, strings.Join(strings.Fields(line)[:2], " "))
	}
	if want := []string{"stage iter", "sdpf 1", "sdpf 6", "sdpf 10", "palm 1", "palm 6", "palm 10"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
