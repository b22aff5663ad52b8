// Package compare holds results against earlier ones or against published values, and sums up runs.
package compare

import (
	"cmp"
	"math"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/record"
)

// driftAllowance is how far two optimal objectives may lie apart, in units of tol·(1 + |objective|).
// Each is within the gap that is allowed, and that is relative to about twice the objective.
const driftAllowance = 2 * kkt.GapAllowance

// Expectation is what a problem should come to.
type Expectation struct {
	Name      string // a path, a file name, or a name without its extensions
	Status    sdpfplus.Status
	Objective record.Number

	Tol       float64 // what the objective was solved to, if that is known
	Tolerance float64 // the relative difference to allow, if the expectation gives its own
	Rounding  float64 // how far the objective may be from the number that was written down
}

// FromRecords makes earlier results into expectations.
func FromRecords(records []record.Record) []Expectation {
	var expected []Expectation
	for _, r := range record.Latest(records) {
		expected = append(expected, Expectation{Name: r.File, Status: r.Status, Objective: r.Objective, Tol: r.Settings.Tol})
	}
	return expected
}

// Verdict is how a result stands to its expectation.
type Verdict string

// The verdicts.
const (
	Same     Verdict = "as expected"
	Improved Verdict = "improved"
	Unlisted Verdict = "not listed"
	Worse    Verdict = "worse status"
	Moved    Verdict = "objective moved"
	Missing  Verdict = "missing"
)

// Mismatch reports whether the verdict fails a gate.
func (v Verdict) Mismatch() bool { return v == Worse || v == Moved || v == Missing }

// Outcome is the verdict on one problem.
type Outcome struct {
	Verdict  Verdict
	Expected *Expectation   // nil if Unlisted
	Got      *record.Record // nil if Missing
}

// Name is the problem's file, or what the expectation calls it if it is missing.
func (o Outcome) Name() string {
	if o.Got != nil {
		return o.Got.File
	}
	return o.Expected.Name
}

// Check compares each result with its expectation, and then lists the expectations that have none. A tolerance other than
// zero is the relative difference allowed in an objective, whatever the expectations say.
func Check(expected []Expectation, results []record.Record, tolerance float64) []Outcome {
	files := make([]string, len(results))
	outcomes := make([]Outcome, len(results))
	for i := range results {
		files[i] = results[i].File
		outcomes[i] = Outcome{Verdict: Unlisted, Got: &results[i]}
	}
	for k, i := range Match(Names(expected), files) {
		want := &expected[k]
		if i < 0 {
			outcomes = append(outcomes, Outcome{Verdict: Missing, Expected: want})
			continue
		}
		outcomes[i].Expected, outcomes[i].Verdict = want, want.verdict(&results[i], tolerance)
	}
	return outcomes
}

// Names returns the name of each expectation.
func Names(expected []Expectation) []string {
	names := make([]string, len(expected))
	for k := range expected {
		names[k] = expected[k].Name
	}
	return names
}

// Mismatches counts the outcomes that fail a gate.
func Mismatches(outcomes []Outcome) int {
	count := 0
	for _, outcome := range outcomes {
		if outcome.Verdict.Mismatch() {
			count++
		}
	}
	return count
}

func (e *Expectation) verdict(got *record.Record, tolerance float64) Verdict {
	switch {
	case e.Status == anyInfeasible && got.Infeasible():
		return Same
	case standing(got.Status) > standing(e.Status):
		return Improved
	case standing(got.Status) < standing(e.Status), standing(e.Status) == answered && got.Status != e.Status:
		return Worse
	case got.Status != sdpfplus.Optimal || !e.Objective.Known():
		return Same
	}
	relative := cmp.Or(tolerance, e.Tolerance, driftAllowance*cmp.Or(max(e.Tol, got.Settings.Tol), sdpfplus.DefaultTol))
	if math.Abs(float64(got.Objective-e.Objective)) <= e.Rounding+relative*(1+math.Abs(float64(e.Objective))) {
		return Same
	}
	return Moved
}

// anyInfeasible is what a table means when it does not say which problem is infeasible.
const anyInfeasible sdpfplus.Status = "infeasible"

// The standings of statuses, from worst to best.
const (
	failed = iota
	stoppedShort
	answered
)

func standing(status sdpfplus.Status) int {
	switch {
	case status == record.Failed:
		return failed
	case status == anyInfeasible || record.Settled(status):
		return answered
	}
	return stoppedShort
}
