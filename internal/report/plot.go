package report

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// palette is Okabe and Ito's, whose colours stay apart for colour-blind readers.
var palette = []color.Color{
	color.RGBA{0, 114, 178, 255}, color.RGBA{213, 94, 0, 255}, color.RGBA{0, 158, 115, 255},
	color.RGBA{204, 121, 167, 255}, color.RGBA{230, 159, 0, 255}, color.RGBA{86, 180, 233, 255},
}

var ruleColour = color.Gray{Y: 90}

// Residuals are drawn between these, so that an exact zero or a wild start does not flatten the rest.
const (
	lowestResidual  = 1e-12
	highestResidual = 1e4
)

// WritePlot draws a solve's residuals and rank over time. No text lies where a curve can: the stages are
// named above the plots, and the legends stand beside them.
func WritePlot(w io.Writer, r *record.Record, trace []sdpfplus.Progress, kind PlotKind) error {
	const width, height, margin, heading, legendWidth = 8 * vg.Inch, 5.6 * vg.Inch, 10, 44, 88
	end := max(r.Seconds, 1e-3)
	residuals, ranks := residualPlot(r, trace, end), rankPlot(r, trace, end)

	picture := kind.newCanvas(width, height)
	page := draw.New(picture)
	page.SetColor(color.White)
	page.Fill(page.Path())
	page = draw.Crop(page, margin, -margin, margin, -margin)
	drawTitle(page, residuals.Title.TextStyle, kind.legible(filepath.Base(r.File)), fmt.Sprintf(": %s in %s s", spaced(string(r.Status)), seconds(r.Seconds)))

	top, bottom := draw.Crop(page, 0, -legendWidth, 0.3*height, -heading), draw.Crop(page, 0, -legendWidth, 0, -0.68*height)
	topData, bottomData := residuals.DataCanvas(top), ranks.DataCanvas(bottom)
	bottom = draw.Crop(bottom, topData.Min.X-bottomData.Min.X, topData.Max.X-bottomData.Max.X, 0, 0)
	for p, area := range [...]draw.Canvas{top, bottom} {
		chart := [...]*plot.Plot{residuals, ranks}[p]
		for _, stage := range r.Stages {
			rule := newRule(plotter.XY{X: stage.Began, Y: chart.Y.Min}, plotter.XY{X: stage.Began, Y: chart.Y.Max})
			rule.Dashes = nil
			chart.Add(rule)
		}
		beside := page
		beside.Min.X, beside.Max.Y = top.Max.X+margin, area.Max.Y
		drawWithLegend(chart, area, beside)
	}
	nameStages(residuals, topData, r.Stages)
	_, err := picture.WriteTo(w)
	return err
}

// drawTitle shortens the name if the title would not fit.
func drawTitle(page draw.Canvas, style draw.TextStyle, name, rest string) {
	for letters := []rune(name); len(letters) > 0 && style.Width(name+rest) > page.Size().X; letters = letters[:len(letters)-1] {
		name = string(letters) + "..."
	}
	page.FillText(style, vg.Point{X: page.Center().X, Y: page.Max.Y - style.Height(rest)/4}, name+rest)
}

// drawWithLegend draws a plot in one area, and its legend from the top left of another.
func drawWithLegend(p *plot.Plot, area, legendArea draw.Canvas) {
	legend := p.Legend
	p.Legend = plot.NewLegend()
	p.Draw(area)
	legend.Top, legend.Left, legend.Padding = true, true, 2
	legend.Draw(legendArea)
}

func residualPlot(r *record.Record, trace []sdpfplus.Progress, end float64) *plot.Plot {
	p := newPlot("", "", "relative residual")
	mark := ""
	if r.Estimated() {
		mark = " (est.)"
	}
	band := draw.LineStyle{Color: color.Gray{Y: 205}, Width: 5}
	thin := func(i int) draw.LineStyle { return newLine(nil, palette[i]).LineStyle }
	for _, series := range []struct {
		name  string
		style draw.LineStyle
		value func(sdpfplus.Progress) float64
		final record.Number
	}{
		{"holding back", band, func(at sdpfplus.Progress) float64 { return worstError(at, r.Settings.Tol) }, record.Number(r.Residual())},
		{"pfeas", thin(0), func(at sdpfplus.Progress) float64 { return at.Pfeas }, r.Pfeas},
		{"dfeas" + mark, thin(1), func(at sdpfplus.Progress) float64 { return at.Dfeas }, r.Dfeas},
		{"comp", thin(2), func(at sdpfplus.Progress) float64 { return at.Comp }, r.Comp},
		{"pdgap", thin(3), func(at sdpfplus.Progress) float64 { return at.Pdgap }, r.Pdgap},
		{fmt.Sprintf("guard / %d%s", kkt.GuardAllowance, mark), thin(4), func(at sdpfplus.Progress) float64 { return at.Guard / kkt.GuardAllowance }, r.Guard / kkt.GuardAllowance},
	} {
		var points plotter.XYs
		add := func(seconds, value float64) {
			if record.Number(value).Known() {
				points = append(points, plotter.XY{X: seconds, Y: math.Log10(min(max(value, lowestResidual), highestResidual))})
			}
		}
		for _, at := range trace {
			add(at.Elapsed.Seconds(), series.value(at))
		}
		add(end, float64(series.final))
		if len(points) > 0 {
			line := &plotter.Line{XYs: points, LineStyle: series.style}
			p.Add(line, newDot(points[len(points)-1], series.style.Color))
			p.Legend.Add(series.name, line)
		}
	}
	level := math.Log10(r.Settings.Tol)
	tolerance := newRule(plotter.XY{Y: level}, plotter.XY{X: end, Y: level})
	p.Add(tolerance)
	p.Legend.Add("tolerance", tolerance)
	p.Y.Min, p.Y.Max = math.Floor(p.Y.Min-0.1), math.Ceil(max(p.Y.Max, 0)+0.1)
	p.Y.Tick.Marker = powerTicks(func(power float64) string { return fmt.Sprintf("1e%.0f", power) })
	p.X.Min, p.X.Max = 0, timeRoom*end
	return p
}

// worstError is the worst measure in units of its allowance, or NaN if that may well be one still unknown.
func worstError(at sdpfplus.Progress, tol float64) float64 {
	worst := worstEstimate(at).Error()
	if worst <= tol && math.IsNaN(at.Dfeas) {
		return math.NaN()
	}
	return worst
}

// timeRoom stretches the time axis, so that the last points are drawn whole.
const timeRoom = 1.02

func rankPlot(r *record.Record, trace []sdpfplus.Progress, end float64) *plot.Plot {
	p := newPlot("", "seconds", "largest rank")
	var points plotter.XYs
	for _, at := range trace {
		if at.Rank > 0 {
			points = append(points, plotter.XY{X: at.Elapsed.Seconds(), Y: float64(at.Rank)})
		}
	}
	if len(points) > 0 {
		line := newLine(points, palette[0])
		line.StepStyle = plotter.PostStep
		p.Add(line)
		p.Legend.Add("factor", line)
	}
	if rank, counted := r.NumericalRank(); counted {
		dot := newDot(plotter.XY{X: end, Y: float64(rank)}, palette[1])
		p.Add(dot)
		p.Legend.Add("numerical", dot)
	}
	p.Y.Min, p.Y.Max = 0, max(1.15*p.Y.Max, 4)
	p.Y.Tick.Marker = roundTicks(4)
	p.X.Min, p.X.Max = 0, timeRoom*end
	return p
}

// nameStages writes the stages' names in a row above the plot's data, each tied to where it began.
func nameStages(p *plot.Plot, data draw.Canvas, stages []record.Stage) {
	const gap, rise = 6, 8
	style := p.X.Tick.Label
	style.XAlign, style.YAlign = draw.XLeft, draw.YBottom
	pitch := style.Width("admm") + gap
	stages = longest(stages, int(data.Size().X/pitch))
	x, _ := p.Transforms(&data)
	began := make([]vg.Length, len(stages))
	for i, stage := range stages {
		began[i] = x(stage.Began)
	}
	for i, left := range spread(began, pitch, data.Max.X) {
		data.StrokeLine2(draw.LineStyle{Color: ruleColour, Width: 0.6}, began[i], data.Max.Y, left, data.Max.Y+rise)
		data.FillText(style, vg.Point{X: left, Y: data.Max.Y + rise + 2}, stages[i].Name)
	}
}

// longest keeps at most so many stages, in their order.
func longest(stages []record.Stage, most int) []record.Stage {
	stages = slices.Clone(stages)
	for len(stages) > most {
		briefest := slices.Index(stages, slices.MinFunc(stages, func(a, b record.Stage) int { return cmp.Compare(a.Seconds, b.Seconds) }))
		stages = slices.Delete(stages, briefest, briefest+1)
	}
	return stages
}

// spread moves ascending places until they are a pitch apart, and the last is a pitch from the end.
func spread(places []vg.Length, pitch, end vg.Length) []vg.Length {
	moved := slices.Clone(places)
	for i := 1; i < len(moved); i++ {
		moved[i] = max(moved[i], moved[i-1]+pitch)
	}
	for i := range slices.Backward(moved) {
		moved[i] = min(moved[i], end-pitch)
		end = moved[i]
	}
	return moved
}

func newDot(at plotter.XY, colour color.Color) *plotter.Scatter {
	return &plotter.Scatter{XYs: plotter.XYs{at}, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: 2.5, Shape: draw.CircleGlyph{}}}
}

func newPlot(title, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, xLabel, yLabel
	for _, style := range []*draw.TextStyle{
		&p.Title.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &p.Legend.TextStyle,
	} {
		style.Font.Variant, style.Font.Size = "Sans", 10
	}
	p.Title.TextStyle.Font.Size, p.Title.Padding = 12, 6
	p.X.Tick.Marker = roundTicks(10)
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 228}, color.Gray{Y: 228}
	p.Add(grid)
	return p
}

func newLine(points plotter.XYs, colour color.Color) *plotter.Line {
	return &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: colour, Width: 1.3}}
}

func newRule(from, to plotter.XY) *plotter.Line {
	return &plotter.Line{XYs: plotter.XYs{from, to}, LineStyle: draw.LineStyle{Color: ruleColour, Width: 0.6, Dashes: []vg.Length{4, 3}}}
}

// roundTicks marks an axis that starts at zero in at most so many steps of 1, 2 or 5 times a power of ten.
func roundTicks(most float64) plot.Ticker {
	return plot.TickerFunc(func(_, high float64) []plot.Tick {
		step := math.Pow(10, math.Floor(math.Log10(high/most)))
		for _, factor := range []float64{2, 2.5, 2} {
			if high/step > most {
				step *= factor
			}
		}
		var ticks []plot.Tick
		for k := 0.0; k*step <= high; k++ {
			ticks = append(ticks, plot.Tick{Value: k * step, Label: fmt.Sprintf("%.6g", k*step)})
		}
		return ticks
	})
}

// powerTicks marks an axis that holds logarithms at up to nine whole powers.
func powerTicks(label func(power float64) string) plot.Ticker {
	return plot.TickerFunc(func(low, high float64) []plot.Tick {
		var ticks []plot.Tick
		step := cmp.Or(math.Ceil((high-low)/9), 1)
		for power := step * math.Ceil(low/step); power <= high; power += step {
			ticks = append(ticks, plot.Tick{Value: power, Label: label(power + 0)}) // adding zero turns −0 into 0
		}
		return ticks
	})
}
