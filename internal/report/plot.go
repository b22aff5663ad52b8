package report

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// palette is Okabe and Ito's, whose colours stay apart for colour-blind readers.
var palette = []color.Color{
	color.RGBA{0, 114, 178, 255}, color.RGBA{213, 94, 0, 255}, color.RGBA{0, 158, 115, 255},
	color.RGBA{204, 121, 167, 255}, color.RGBA{230, 159, 0, 255}, color.RGBA{86, 180, 233, 255},
}

// Residuals are drawn between these, so that an exact zero or a wild start does not flatten the rest.
const (
	lowestResidual  = 1e-12
	highestResidual = 1e4
)

// WritePlot draws a solve's residuals and rank over time, as PNG or as SVG.
func WritePlot(w io.Writer, r *record.Record, trace []sdpfplus.Progress, png bool) error {
	const width, height, margin = 8 * vg.Inch, 5.6 * vg.Inch, 10
	end := max(r.Seconds, 1e-3)
	residuals, ranks := residualPlot(r, trace, end), rankPlot(r, trace, end)
	markStages(residuals, ranks, r.Stages)

	var picture vg.CanvasWriterTo = vgsvg.New(width, height)
	if png {
		picture = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(144))}
	}
	page := draw.New(picture)
	page.SetColor(color.White)
	page.Fill(page.Path())
	page = draw.Crop(page, margin, -margin, margin, -margin)
	top, bottom := draw.Crop(page, 0, 0, 0.3*height, 0), draw.Crop(page, 0, 0, 0, -0.67*height)
	topData, bottomData := residuals.DataCanvas(top), ranks.DataCanvas(bottom)
	residuals.Draw(top)
	ranks.Draw(draw.Crop(bottom, topData.Min.X-bottomData.Min.X, topData.Max.X-bottomData.Max.X, 0, 0))
	if !png {
		return writeSVG(w, picture)
	}
	_, err := picture.WriteTo(w)
	return err
}

// writeSVG also names the fonts that have the same widths as the one that the text was laid out in,
// since few viewers have that one.
func writeSVG(w io.Writer, picture io.WriterTo) error {
	const font = `style="font-family:Liberation Sans`
	var svg strings.Builder
	if _, err := picture.WriteTo(&svg); err != nil {
		return err
	}
	_, err := io.WriteString(w, strings.ReplaceAll(svg.String(), font, font+",Arial,Helvetica,sans-serif"))
	return err
}

func residualPlot(r *record.Record, trace []sdpfplus.Progress, end float64) *plot.Plot {
	p := newPlot(fmt.Sprintf("%s: %s in %s s", Plain(filepath.Base(r.File)), spaced(string(r.Status)), seconds(r.Seconds)), "", "relative residual")
	p.Legend.Top, p.Legend.Padding = true, 2
	for i, series := range []struct {
		name  string
		value func(sdpfplus.Progress) float64
		final record.Number
	}{
		{"pfeas", func(at sdpfplus.Progress) float64 { return at.Pfeas }, r.Pfeas},
		{"dfeas", func(at sdpfplus.Progress) float64 { return at.Dfeas }, r.Dfeas},
		{"comp", func(at sdpfplus.Progress) float64 { return at.Comp }, r.Comp},
		{"pdgap", func(at sdpfplus.Progress) float64 { return at.Pdgap }, r.Pdgap},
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
			line := newLine(points, palette[i])
			dot := &plotter.Scatter{XYs: points[len(points)-1:], GlyphStyle: draw.GlyphStyle{Color: palette[i], Radius: 2.5, Shape: draw.CircleGlyph{}}}
			p.Add(line, dot)
			p.Legend.Add(series.name, line)
		}
	}
	level := math.Log10(r.Settings.Tol)
	tolerance := newRule(plotter.XY{Y: level}, plotter.XY{X: end, Y: level})
	p.Add(tolerance)
	p.Legend.Add("tolerance", tolerance)
	p.Y.Min, p.Y.Max = math.Floor(p.Y.Min-0.1), math.Ceil(max(p.Y.Max, 0))+1
	p.Y.Tick.Marker = powerTicks(func(power float64) string { return fmt.Sprintf("1e%.0f", power) })
	p.X.Min, p.X.Max = 0, legendRoom*end
	return p
}

// legendRoom stretches the time axis, to keep the curves clear of the legend.
const legendRoom = 1.17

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
	}
	if r.Rank() > 0 {
		p.Add(&plotter.Scatter{XYs: plotter.XYs{{X: end, Y: float64(r.Rank())}}, GlyphStyle: draw.GlyphStyle{Color: palette[0], Radius: 2.5, Shape: draw.CircleGlyph{}}})
	}
	p.Y.Min, p.Y.Max = 0, max(1.15*p.Y.Max, 4)
	p.Y.Tick.Marker = roundTicks(4)
	p.X.Min, p.X.Max = 0, legendRoom*end
	return p
}

// markStages draws a rule where each stage began, and names the stage in the upper plot.
func markStages(upper, lower *plot.Plot, stages []record.Stage) {
	for i, stage := range stages {
		x := stage.Began
		for _, p := range []*plot.Plot{upper, lower} {
			rule := newRule(plotter.XY{X: x, Y: p.Y.Min}, plotter.XY{X: x, Y: p.Y.Max})
			rule.Dashes = nil
			p.Add(rule)
		}
		style := upper.Legend.TextStyle
		style.YAlign = draw.YTop
		upper.Add(&plotter.Labels{
			XYs: plotter.XYs{{X: x, Y: upper.Y.Max}}, Labels: []string{stage.Name}, TextStyle: []draw.TextStyle{style},
			Offset: vg.Point{X: 3, Y: -11 * vg.Length(i%3)}, // stages may begin close together
		})
	}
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
	return &plotter.Line{XYs: plotter.XYs{from, to}, LineStyle: draw.LineStyle{Color: color.Gray{Y: 90}, Width: 0.6, Dashes: []vg.Length{4, 3}}}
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
