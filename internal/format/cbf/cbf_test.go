package cbf

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/format/limit"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// read takes text in which a bar ends a line.
func read(text string, sum bool) (*File, error) {
	source := strings.NewReader(strings.ReplaceAll(text, "|", "\n"))
	return Read(context.Background(), source, Options{SumDuplicates: sum, Budget: &limit.Budget{Max: 16 << 20}})
}

func entries(list ...model.Entry) model.Map { return model.Map{Entries: list} }

// Maximise 2·X₀₁ + x₀ + 3·x₂ + 7 subject to X₀₀ + 4·x₂ − 1 = 0 and x₀ + 5·x₁ − 2 ≤ 0, with x₁ = 0 and x₂ ≤ 0.
const everyKind = "VER|3||OBJSENSE|MAX||PSDVAR|1|2||VAR|3 3|F 1|L= 1|L- 1||CON|3 3|L= 1|F 1|L- 1||" +
	"OBJFCOORD|1|0 1 0 1||OBJACOORD|2|0 1|2 3||OBJBCOORD|7||FCOORD|1|0 0 0 0 1||" +
	"ACOORD|4|0 2 4|1 0 9|2 0 1|2 1 5||BCOORD|3|0 -1|1 9|2 -2|"

func TestStandardForm(t *testing.T) {
	want := &model.Problem{
		RHS: []float64{1, 2}, Negated: true, Constant: 7,
		Blocks: []model.Block{
			{Kind: model.Semidefinite, N: 2, C: entries(model.Entry{J: 1, Value: -1}), A: entries(model.Entry{Value: 1})},
			{Kind: model.Free, N: 1, C: entries(model.Entry{Value: -1}), A: entries(model.Entry{Row: 1, Value: 1})},
			{Kind: model.Nonnegative, N: 2, C: entries(model.Entry{Value: 3}), A: entries(model.Entry{Value: -4}, model.Entry{Row: 1, I: 1, J: 1, Value: 1})},
		},
		Origin: &model.Origin{Scalars: []model.Segment{{Block: 1, N: 1, Sign: 1}, {N: 1}, {Block: 2, N: 1, Sign: -1}}},
	}
	for _, text := range []string{
		everyKind, strings.ReplaceAll(everyKind, "|", "\r"), strings.ReplaceAll(everyKind, "|", " \t# note\r\n"),
		strings.ReplaceAll(everyKind, "-", "−"), strings.Replace(everyKind, "0 1 0 1", "0 0 1 0.1D1", 1),
	} {
		if f, err := read(text, false); err != nil || !reflect.DeepEqual(f.Problem, want) || len(f.Warnings) > 0 {
			t.Errorf("%q gave %+v, %v", text, f, err)
		}
	}
}

// Minimise 3·x subject to [x 1; 1 x] ⪰ 0.
const inequality = "VER|1|OBJSENSE|MIN|VAR|1 1|F 1|PSDCON|1|2|OBJACOORD|1|0 3|HCOORD|2|0 0 0 0 1|0 0 1 1 1|DCOORD|1|0 1 0 1|"

func TestMatrixInequalityIsReadAsTheDual(t *testing.T) {
	want := &model.Problem{
		RHS: []float64{-3}, Negated: true,
		Blocks: []model.Block{{
			Kind: model.Semidefinite, N: 2,
			C: entries(model.Entry{J: 1, Value: 1}), A: entries(model.Entry{Value: -1}, model.Entry{I: 1, J: 1, Value: -1}),
		}},
		Origin: &model.Origin{Dual: true, Scalars: []model.Segment{{Block: model.InY, N: 1, Sign: 1}}},
	}
	if f, err := read(inequality, false); err != nil || !reflect.DeepEqual(f.Problem, want) {
		t.Errorf("got %+v, %v", f, err)
	}
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		everyKind + "INT|2|0|2":                "integer variables (2) are taken as continuous",
		everyKind + "CHANGE|OBJBCOORD|1":       "only the first problem is read",
		"VER|1|OBJSENSE|MIN|VAR|1 1|L+ 1|\x1a": "no coefficients",
	} {
		if f, err := read(text, false); err != nil || len(f.Warnings) != 1 || !strings.Contains(f.Warnings[0], want) {
			t.Errorf("got %+v, %v, want %q", f, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"VER|1", "VER|9", `line 2: the version is "9"`},
		{"OBJSENSE|MIN|", "", "no OBJSENSE"},
		{"MIN", "LEAST", "it must be MIN or MAX"},
		{"F 1", "EXP* 1", "line 7: EXP* asks for exponential cones"},
		{"F 1", "@0:POW 1", "power cones"},
		{"VAR", "POWCONES", "power cones"},
		{"F 1", "QR 1", `the size is "1"`},
		{"F 1", "F 2", "have 2 scalars, but its first line says 1"},
		{"0 3", "1 3", `line 13: the variable is "1"; it must be a whole number from 0 to 0`},
		{"0 3", "0 3,5", "decimal comma"},
		{"0 3", "0 NaN", "not a finite number"},
		{"0 1 0 1", "0 2 0 1", `the row is "2"`},
		{"HCOORD|2", "HCOORD|3", `expected a line of HCOORD (matrix constraint, variable, row, column, value), but found "DCOORD"`},
		{"HCOORD|2", "HCOORD|1", "expected a keyword alone"},
		{"DCOORD|1", "DCOORD|2", "ends inside DCOORD"},
		{"DCOORD|1", "DCOORD|2|0 0 1 1", "line 21: the position, or its mirror image, is also on line 20"},
		{"DCOORD", "HCOORD", "HCOORD comes twice"},
		{"DCOORD", "ECOORD", "not a keyword"},
		{"DCOORD|1|0 1 0 1", "BCOORD|1|0 1", "there is no constraint 0"},
		{"DCOORD|1|0 1 0 1", "CON|1 1|L= 1", "CON must come before"},
		{"1 1|F 1", "900000000 1|L= 900000000", "out of all proportion"},
		{"VAR|1 1|F 1", "CON|900000000 1|L+ 900000000|VAR|900000000 1|F 900000000", "out of all proportion"},
	} {
		if _, err := read(strings.Replace(inequality, c.old, c.new, 1), false); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gave %v, want %q", c.new, err, c.want)
		}
	}
}

func TestRepeatsCanBeAddedUp(t *testing.T) {
	f, err := read(strings.Replace(inequality, "DCOORD|1", "DCOORD|2|0 0 1 4", 1), true)
	if err != nil || f.Problem.Blocks[0].C.Entries[0].Value != 5 {
		t.Errorf("got %+v, %v", f, err)
	}
}

// FuzzRead demands that whatever is accepted comes back the same when it is written.
func FuzzRead(f *testing.F) {
	paths, _ := filepath.Glob("../../../testdata/forms/*.cbf")
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		f.Add(string(data), false)
	}
	f.Add(everyKind, false)
	f.Add(inequality, true)
	f.Fuzz(func(t *testing.T, text string, sum bool) {
		first, err := read(text, sum)
		if err != nil {
			return
		}
		var out bytes.Buffer
		if err := Write(&out, first.Problem); err != nil {
			t.Fatal(err)
		}
		again, err := Read(context.Background(), &out, Options{Budget: new(limit.Budget)})
		if err != nil && strings.Contains(err.Error(), "1000000000") { // blocks that are within the limit only one by one
			return
		} else if err != nil {
			t.Fatal(err)
		}
		p, q := first.Problem, again.Problem
		if fmt.Sprint(p.Blocks, p.RHS, p.Negated) != fmt.Sprint(q.Blocks, q.RHS, q.Negated) || p.Constant != q.Constant {
			t.Fatalf("%+v came back as %+v", p, q)
		}
	})
}
