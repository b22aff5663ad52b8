package report

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/machine"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// Result is the table for a single solve: a quantity on each row, with a remark.
func Result(r *record.Record) *Table {
	t := &Table{Columns: []Column{{Title: "result"}, {Title: "value", Numeric: true, Verdicts: true}, {Title: "remark", Optional: true}}}
	t.Add("status", string(r.Status), explainStatus(r))
	add := func(name, value, remark string) {
		if value != absent {
			t.Add(name, value, remark)
		}
	}
	sign := "f(X)"
	if r.Objective != r.Fval {
		sign = "-fval, the sign of the SDPA file"
	}
	add("objective", objective(r.Objective), sign)
	add("fval", objective(r.Fval), "primal objective")
	add("dfval", objective(r.Dfval), "dual objective")
	add("pfeas", residual(r.Pfeas), "primal infeasibility")
	add("dfeas", residual(r.Dfeas), "dual infeasibility ("+spaced(string(r.DfeasAccuracy))+")")
	add("comp", residual(r.Comp), "complementarity")
	add("pdgap", residual(r.Pdgap), "duality gap")
	if r.Guard > record.Number(r.Settings.Tol) {
		add("guard", residual(r.Guard), "objective error that the above can hide")
	}
	add("certificate", residual(r.CertificateError), "violation of the certificate")
	if len(r.Ranks) > 1 {
		add("rank", positive(r.Rank()), "largest of "+count(len(r.Ranks), "block"))
	} else {
		add("rank", positive(r.Rank()), "")
	}
	for _, stage := range r.Stages {
		t.Add(stage.Name, seconds(stage.Seconds)+" s", count(stage.Iterations, "iteration")+", "+spaced(stage.Reason))
	}
	memory := ""
	if r.PeakMemory.Known() {
		memory = "peak memory " + machine.FormatSize(int64(r.PeakMemory))
	}
	t.Add("time", seconds(r.Seconds)+" s", memory)
	return t
}

func explainStatus(r *record.Record) string {
	switch r.Status {
	case sdpfplus.Optimal:
		return fmt.Sprintf("to a tolerance of %g", r.Settings.Tol)
	case sdpfplus.PrimalInfeasible:
		return "no X meets the constraints"
	case sdpfplus.DualInfeasible:
		return "f has no lower bound, or no X is feasible"
	}
	if accuracy := record.Number(r.Accuracy()); accuracy.Known() {
		return "the best point is accurate to " + residual(accuracy)
	}
	return ""
}

// Results is the table of many solves, one on each row. As CSV it has more columns and every digit.
func Results(records []record.Record, format Format) *Table {
	if format == CSV {
		return dataTable(records)
	}
	t := &Table{Columns: []Column{
		{Title: "problem"}, {Title: "status", Verdicts: true}, {Title: "objective", Numeric: true},
		{Title: "pfeas", Numeric: true, Optional: true}, {Title: "dfeas", Numeric: true, Optional: true},
		{Title: "pdgap", Numeric: true, Optional: true}, {Title: "comp", Numeric: true, Optional: true},
		{Title: "rank", Numeric: true, Optional: true}, {Title: "stages", Optional: true}, {Title: "seconds", Numeric: true},
	}}
	files := make([]string, len(records))
	for i := range records {
		files[i] = records[i].File
	}
	for i, name := range shortNames(files) {
		r := &records[i]
		t.Add(name, string(r.Status), objective(r.Objective), residual(r.Pfeas), residual(r.Dfeas), residual(r.Pdgap),
			residual(r.Comp), positive(r.Rank()), cmp.Or(r.Route(), absent), seconds(r.Seconds))
	}
	return t
}

func dataTable(records []record.Record) *Table {
	t := titled("file", "status", "objective", "fval", "dfval", "pfeas", "dfeas", "comp", "pdgap",
		"rank", "iterations", "inner_steps", "stages", "seconds", "peak_memory", "error")
	for _, r := range records {
		t.Add(r.File, string(r.Status), exact(r.Objective), exact(r.Fval), exact(r.Dfval),
			exact(r.Pfeas), exact(r.Dfeas), exact(r.Comp), exact(r.Pdgap),
			strconv.Itoa(r.Rank()), strconv.Itoa(r.Iterations), strconv.Itoa(r.InnerSteps), r.Route(),
			exact(record.Number(r.Seconds)), strconv.FormatFloat(r.PeakMemory.Or(0), 'f', 0, 64), string(r.Error))
	}
	return t
}

func titled(titles ...string) *Table {
	t := new(Table)
	for _, title := range titles {
		t.Columns = append(t.Columns, Column{Title: title})
	}
	return t
}

// Summary counts the statuses in a line, given how many problems there were in all.
func Summary(records []record.Record, problems int) string {
	counts := make(map[sdpfplus.Status]int)
	total := 0.0
	for _, r := range records {
		counts[r.Status]++
		total += r.Seconds
	}
	var phrases []string
	for _, status := range record.Statuses {
		if counts[status] > 0 {
			phrases = append(phrases, fmt.Sprintf("%d %s", counts[status], spaced(string(status))))
		}
	}
	if len(records) < problems {
		phrases = append(phrases, fmt.Sprintf("%d not started", problems-len(records)))
	}
	return fmt.Sprintf("%s: %s; %s s of solving", count(problems, "problem"), cmp.Or(strings.Join(phrases, ", "), "nothing to do"), seconds(total))
}
