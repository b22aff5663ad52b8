package report

import (
	"bytes"
	"cmp"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"math"
	"strconv"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/compare"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

//go:embed page.html
var pageTemplate string

// Section is a table with a heading.
type Section struct {
	Heading string
	Table   *Table
}

type picture struct {
	Description string
	Source      template.URL
}

// WritePage writes one self-contained HTML page: the scores, the profiles, the changes and the problems.
func WritePage(w io.Writer, grid *compare.Grid, shift float64, changes []Section) error {
	page, err := template.New("page").Funcs(template.FuncMap{"plain": Plain, "tone": tone}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	content := struct {
		Version  string
		Compared bool
		Scores   *Table
		Profiles []picture
		Sections []Section
	}{Version: sdpfplus.Version, Compared: len(grid.Runs) > 1, Scores: Scores(grid, shift)}
	for _, level := range compare.Levels {
		drawn, err := profile(grid, level)
		if err != nil {
			return err
		}
		content.Profiles = append(content.Profiles, drawn)
	}
	content.Sections = append(content.Sections, Section{"Machines and limits", conditions(grid)})
	content.Sections = append(content.Sections, changes...)
	content.Sections = append(content.Sections, Section{"Problems", Problems(grid, Text)})
	if t := messages(grid); len(t.Rows) > 0 {
		content.Sections = append(content.Sections, Section{"Errors and warnings", t})
	}
	return page.Execute(w, content)
}

// conditions has a row for each machine and set of limits that a run's results were found with.
func conditions(grid *compare.Grid) *Table {
	t := titled("run", "machine", "kernel", "version", "method")
	for _, title := range [...]string{"threads", "tolerance", "time limit (s)", "problems"} {
		t.Columns = append(t.Columns, Column{Title: title, Numeric: true})
	}
	given := func(value float64) string {
		if value == 0 {
			return absent
		}
		return exact(record.Number(value))
	}
	for _, run := range grid.Runs {
		var rows [][8]string
		problems := make(map[[8]string]int)
		for _, r := range run.Records {
			s := r.Settings
			row := [8]string{
				run.Label, cmp.Or(string(r.Machine), "not recorded"), cmp.Or(r.Kernel, absent), cmp.Or(r.Version, absent),
				cmp.Or(string(s.Method), absent), positive(s.Threads), given(s.Tol), given(s.MaxTime),
			}
			problems[row]++
			if problems[row] == 1 {
				rows = append(rows, row)
			}
		}
		for _, row := range rows {
			t.Add(append(row[:], strconv.Itoa(problems[row]))...)
		}
	}
	return t
}

func messages(grid *compare.Grid) *Table {
	t := titled("problem", "run", "message")
	for i, name := range ShortNames(grid.Files) {
		for k, r := range grid.Cells[i] {
			if r == nil {
				continue
			}
			if r.Error != "" {
				t.Add(name, grid.Runs[k].Label, string(r.Error))
			}
			for _, warning := range r.Warnings {
				t.Add(name, grid.Runs[k].Label, warning)
			}
		}
	}
	return t
}

// profile draws the share of the problems that each run solved to the level: within a factor of the
// fastest run if there are several, and otherwise within a time.
func profile(grid *compare.Grid, level float64) (picture, error) {
	measure, axis, base := grid.Ratios, "time, as a multiple of the fastest run's", 2.0
	if len(grid.Runs) == 1 {
		measure, axis, base = grid.Times, "seconds", 10
	}
	logarithm := func(x float64) float64 { return math.Log(x) / math.Log(base) }
	low, high := 0.0, 1.0
	for k := range grid.Runs {
		if values := measure(k, level); len(values) > 0 {
			low, high = min(low, math.Floor(logarithm(values[0]))), max(high, math.Ceil(logarithm(values[len(values)-1])+0.1))
		}
	}
	p := newPlot("Solved to "+levelName(level), axis, "share of the problems")
	for k, run := range grid.Runs {
		points, share := plotter.XYs{{X: low}}, 0.0
		for i, value := range measure(k, level) {
			share = float64(i+1) / float64(len(grid.Files))
			points = append(points, plotter.XY{X: logarithm(value), Y: share})
		}
		line := newLine(append(points, plotter.XY{X: high, Y: share}), palette[k%len(palette)])
		line.StepStyle, line.Width = plotter.PostStep, 1.6
		line.Dashes = [][]vg.Length{nil, {6, 2}, {2, 2}, {8, 2, 2, 2}, {4, 4}}[k%5]
		p.Add(line)
		p.Legend.Add(Plain(run.Label), line)
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = low, high, 0, 1.02
	p.X.Tick.Marker = powerTicks(func(power float64) string { return fmt.Sprintf("%g", math.Pow(base, power)) })

	const width, height, legendLine = 4.2 * vg.Inch, 3 * vg.Inch, 14
	legendHeight := vg.Length(legendLine * (len(grid.Runs) + 1))
	canvas := SVG.newCanvas(width, height+legendHeight)
	page := draw.Crop(draw.New(canvas), 2, -8, 2, 0) // room for a wider font than was measured
	drawWithLegend(p, draw.Crop(page, 0, 0, legendHeight, 0), draw.Crop(page, vg.Inch/2, 0, 0, -height-legendLine/2))
	var svg bytes.Buffer
	_, err := canvas.WriteTo(&svg)
	source := template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg.Bytes()))
	return picture{"Share of the problems solved to " + levelName(level) + " against " + axis, source}, err
}
