package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sdpfplus/sdpfplus/internal/report"
)

// agreement is the relative difference of objectives that two solves to 1e-6 can explain.
const agreement = 2e-5

// race is every solver's run on one problem, that of sdpfplus first.
type race struct {
	name string
	runs []run
}

func (r race) agrees(peer run) bool {
	ours := r.runs[0].objective
	return math.Abs(peer.objective-ours) <= agreement*(1+math.Abs(ours))
}

// speedUp compares with the fastest peer that reached the same objective. Without one it is NaN, and
// the verdict says why; fault is set if that casts doubt on sdpfplus.
func (r race) speedUp() (ratio float64, verdict string, fault bool) {
	if !r.runs[0].succeeded {
		return math.NaN(), "not solved", true
	}
	fastest := math.Inf(1)
	for _, peer := range r.runs[1:] {
		if r.agrees(peer) && !peer.timedOut {
			fastest = min(fastest, peer.seconds)
		}
	}
	switch {
	case !math.IsInf(fastest, 1):
		ratio = fastest / r.runs[0].seconds
		return ratio, fmt.Sprintf("%.1f", ratio), false
	case slices.ContainsFunc(r.runs[1:], func(peer run) bool { return peer.succeeded && !math.IsNaN(peer.objective) }):
		return math.NaN(), "no peer agrees", true
	}
	return math.NaN(), "no peer finished", false
}

func (r race) cell(attempt run) string {
	switch {
	case attempt.timedOut:
		return fmt.Sprintf("> %.3g", attempt.seconds)
	case math.IsNaN(attempt.objective):
		return "failed"
	case r.runs[0].succeeded && !r.agrees(attempt):
		return fmt.Sprintf("%.3f (at %.7g)", attempt.seconds, attempt.objective)
	}
	return fmt.Sprintf("%.3f", attempt.seconds)
}

// writeResults prints the table, and returns an error if sdpfplus missed or was contradicted.
func writeResults(w io.Writer, solvers []solver, races []race) error {
	if len(races) == 0 {
		return errors.New("no problem was raced")
	}
	table := report.Table{Columns: []report.Column{{Title: "problem"}, {Title: "objective", Numeric: true}}}
	for _, s := range solvers {
		table.Columns = append(table.Columns, report.Column{Title: s.name + " (s)", Numeric: true})
	}
	table.Columns = append(table.Columns, report.Column{Title: "speed-up", Numeric: true})
	var ratios []float64
	var faults []error
	for _, r := range races {
		cells := []string{r.name, fmt.Sprintf("%.7g", r.runs[0].objective)}
		for _, attempt := range r.runs {
			cells = append(cells, r.cell(attempt))
		}
		ratio, verdict, fault := r.speedUp()
		table.Add(append(cells, verdict)...)
		if fault {
			faults = append(faults, fmt.Errorf("%s: %s", r.name, verdict))
		} else if !math.IsNaN(ratio) {
			ratios = append(ratios, ratio)
		}
	}
	err := table.Write(w, report.Text)
	if err == nil && len(ratios) > 0 {
		_, err = fmt.Fprintf(w, "\nGeometric mean of the speed-up over the fastest peer that agrees, on %d of %d problems: %.1f\n",
			len(ratios), len(races), stat.GeometricMean(ratios, nil))
	}
	return errors.Join(append(faults, err)...)
}
