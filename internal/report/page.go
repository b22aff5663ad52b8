package report

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"math"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/compare"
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
		Shift    float64
		Compared bool
		Scores   *Table
		Profiles []picture
		Sections []Section
	}{Version: sdpfplus.Version, Shift: shift, Compared: len(grid.Runs) > 1, Scores: Scores(grid, shift)}
	for _, level := range compare.Levels {
		drawn, err := profile(grid, level)
		if err != nil {
			return err
		}
		content.Profiles = append(content.Profiles, drawn)
	}
	content.Sections = append(content.Sections, changes...)
	content.Sections = append(content.Sections, Section{"Problems", Problems(grid, Text)})
	if t := messages(grid); len(t.Rows) > 0 {
		content.Sections = append(content.Sections, Section{"Errors and warnings", t})
	}
	return page.Execute(w, content)
}

func messages(grid *compare.Grid) *Table {
	t := titled("problem", "run", "message")
	for i, name := range shortNames(grid.Files) {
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

	canvas := vgsvg.New(4.2*vg.Inch, 3.2*vg.Inch)
	p.Draw(draw.Crop(draw.New(canvas), 2, -8, 2, 0)) // room for a wider font than was measured
	var svg bytes.Buffer
	err := writeSVG(&svg, canvas)
	source := template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg.Bytes()))
	return picture{"Share of the problems solved to " + levelName(level) + " against " + axis, source}, err
}
