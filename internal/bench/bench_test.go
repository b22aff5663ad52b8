package main

import (
	"math"
	"strings"
	"testing"
)

func TestObjectivesAreReadInOneSign(t *testing.T) {
	var b bench
	outputs := map[string]string{
		"sdpfplus": `{"status":"optimal","objective":23,"fval":-23}`,
		"csdp":     "Primal objective value: 2.3000000e+01 \nDual objective value: 2.3000001e+01",
		"sdpa":     "objValPrimal = +2.300000000000e+01\nobjValDual   = +2.299999e+01",
		"dsdp":     "P Objective  : -2.29999e+01 \nDSDP Solution: -2.30000000e+01 \n",
	}
	for _, s := range append(b.peers(), b.ours()) {
		if got := s.parse([]byte(outputs[s.name])); got != 23 {
			t.Errorf("%s: read %g", s.name, got)
		}
		if got := s.parse([]byte(`{"objective":null}`)); !math.IsNaN(got) {
			t.Errorf("%s: read %g from a failure", s.name, got)
		}
	}
}

func TestResults(t *testing.T) {
	done := func(seconds, objective float64) run { return run{seconds, objective, true, false} }
	late := run{seconds: 60, objective: math.NaN(), timedOut: true}
	var out strings.Builder
	err := writeResults(&out, make([]solver, 3), []race{
		{"fastest", []run{done(1, 5), done(2, 5), done(3, 5)}},
		{"fast but wrong", []run{done(1, 5), done(2, 5.01), done(8, 5.00001)}},
		{"alone", []run{done(1, 5), late, late}},
		{"contradicted", []run{done(1, 5), done(2, 6), late}},
		{"missed", []run{{seconds: 1, objective: 5}, done(2, 5), late}},
	})
	if want := "contradicted: no peer agrees\nmissed: not solved"; err == nil || err.Error() != want {
		t.Errorf("got the error %v, want %q", err, want)
	}
	for _, want := range []string{"2.000 (at 5.01)", "> 60", "no peer finished", "on 2 of 5 problems: 4.0"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%q is missing from\n%s", want, &out)
		}
	}
}
