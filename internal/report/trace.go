package report

import (
	"io"
	"strconv"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// WriteTrace writes the iterations of a solve as CSV.
func WriteTrace(w io.Writer, trace []sdpfplus.Progress, tol float64) error {
	t := titled("seconds", "stage", "iteration", "inner_steps", "objective", "pfeas", "dfeas", "comp", "pdgap", "penalty", "rank",
		"guard", "held_by")
	for _, at := range trace {
		row := []string{exact(record.Number(at.Elapsed.Seconds())), at.Stage, strconv.Itoa(at.Iteration), strconv.Itoa(at.InnerSteps)}
		for _, value := range []float64{at.Objective, at.Pfeas, at.Dfeas, at.Comp, at.Pdgap, at.Penalty} {
			row = append(row, exact(record.Number(value)))
		}
		rank := ""
		if at.Rank > 0 {
			rank = strconv.Itoa(at.Rank)
		}
		t.Add(append(row, rank, exact(record.Number(at.Guard)), limitingMeasure(at, tol).Name)...)
	}
	return t.Write(w, CSV)
}
