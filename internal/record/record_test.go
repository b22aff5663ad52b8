package record

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sdpfplus/sdpfplus"
)

const (
	first  = `{"file":"a","status":"optimal","objective":1.5,"added_later":true}` + "\n"
	second = `{"file":"b","status":"stalled","objective":null}` + "\n"
)

func TestWhatDoesNotApplyIsNull(t *testing.T) {
	r := New("a", Settings{})
	r.Status, r.Pfeas, r.Comp = sdpfplus.Stalled, Number(math.Inf(1)), 0
	line, err := r.Line()
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`"objective":null`, `"pfeas":null`, `"comp":0,`, `"error":null`, `"warnings":[]`, `"stages":[]`, `"size":null`} {
		if !strings.Contains(string(line), want) {
			t.Errorf("%s lacks %s", line, want)
		}
	}
	file, err := Parse("x", line)
	if err != nil || file.Records[0].Pfeas.Known() || file.Records[0].Comp != 0 || !math.IsInf(file.Records[0].Accuracy(), 1) {
		t.Errorf("read back %+v, %v", file, err)
	}
}

func TestEveryCutOfTheLastLineIsSurvived(t *testing.T) {
	for cut := 1; cut < len(second)-1; cut++ {
		for _, tail := range []string{"", "\n", "\x00\x00"} {
			file, err := Parse("r", []byte(first+second[:cut]+tail))
			if err != nil || len(file.Records) != 1 || len(file.Warnings) != 1 {
				t.Fatalf("cut at %d: %+v, %v", cut, file, err)
			}
		}
	}
}

func TestOtherDamageIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		first + second[:20] + "\n" + first:           "r:2: not a result",
		first + "\nwarning: x\n":                     "r:3: not a result",
		"name,value\n":                               "not a results file",
		`{"name":"a"}`:                               `needs "file"`,
		`{"file":"a","status":"fine"}`:               "unknown status",
		`{"file":"a","status":"optimal","schema":2}`: "schema 2",
	} {
		if _, err := Parse("r", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", text, err, want)
		}
	}
}

func TestLogLosesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		before     string
		keep       []bool
		kept       string
		withBackup bool
	}{
		"whole":           {first + second, []bool{true, true}, first + second, false},
		"half a line":     {first + second[:9], []bool{true}, first, false},
		"no last newline": {strings.TrimSpace(first), []bool{true}, first, false},
		"superseded":      {first + second, []bool{false, true}, second, true},
	} {
		path := filepath.Join(t.TempDir(), "r.jsonl")
		if err := os.WriteFile(path, []byte(c.before), 0o666); err != nil {
			t.Fatal(err)
		}
		log, err := OpenLog(path)
		if err != nil {
			t.Fatal(err)
		}
		backup, err := log.Retain(c.keep)
		added := New("c", Settings{})
		if err != nil || log.Append(&added) != nil || log.Close() != nil {
			t.Fatalf("%s: %v", name, err)
		}
		line, _ := added.Line()
		after, _ := os.ReadFile(path)
		saved, _ := os.ReadFile(backup)
		if string(after) != c.kept+string(line) || (string(saved) == c.before) != c.withBackup {
			t.Errorf("%s: the file holds %q and the backup %q", name, after, saved)
		}
	}
}

func TestFlagsOverrideTheFileAndTheFileTheDefaults(t *testing.T) {
	request := Settings{MaxIter: 7}
	used := request.Resolve(sdpfplus.Options{MaxIter: 9, MaxTime: time.Minute})
	if used.MaxIter != 7 || used.MaxTime != 60 || used.Tol != sdpfplus.DefaultTol {
		t.Fatalf("resolved to %+v", used)
	}
	for _, c := range []struct {
		request Settings
		want    bool
	}{
		{request, true},
		{Settings{MaxIter: 7, MaxTime: 60, Tol: sdpfplus.DefaultTol, Threads: 3}, true},
		{Settings{}, false},
		{Settings{MaxIter: 7, MaxTime: DefaultMaxTime}, false},
		{Settings{MaxIter: 7, Seed: 1}, false},
	} {
		if used.Answers(c.request) != c.want {
			t.Errorf("Answers(%+v) is not %v", c.request, c.want)
		}
	}
}

func TestReleasedFieldsKeepTheirNamesAndValues(t *testing.T) {
	text, err := os.ReadFile("../../testdata/release-0.1.0/results.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	file, err := Parse("results.jsonl", text)
	if err != nil || len(file.Records) != 4 {
		t.Fatalf("%+v, %v", file, err)
	}
	scalar := regexp.MustCompile(`"\w+":(?:"[^"]*"|[^"{\[,}]+|\[\d*\])`)
	for i, released := range file.sources {
		line, err := file.Records[i].Line()
		if err != nil {
			t.Fatal(err)
		}
		now := scalar.FindAllString(string(line), -1)
		for _, field := range scalar.FindAllString(string(released), -1) {
			if !slices.Contains(now, field) {
				t.Errorf("result %d has lost %s", i+1, field)
			}
		}
	}
}

func TestOnlyALimitThatBindsCallsForAnotherSolve(t *testing.T) {
	for _, c := range []struct {
		status  sdpfplus.Status
		request Settings
		want    bool
	}{
		{sdpfplus.Optimal, Settings{}, true},
		{sdpfplus.Optimal, Settings{MaxTime: 30, MaxIter: 60}, true},
		{sdpfplus.Optimal, Settings{MaxTime: 10}, false},
		{sdpfplus.Optimal, Settings{MaxIter: 10}, false},
		{sdpfplus.Optimal, Settings{Tol: 1e-8}, false},
		{sdpfplus.PrimalInfeasible, Settings{MaxTime: 600}, true},
		{sdpfplus.Stalled, Settings{MaxTime: 600}, true},
		{sdpfplus.TimeLimit, Settings{MaxTime: 60}, true},
		{sdpfplus.TimeLimit, Settings{MaxTime: 600}, false},
		{sdpfplus.IterationLimit, Settings{MaxTime: 600, MaxIter: 100}, true},
		{sdpfplus.IterationLimit, Settings{MaxTime: 60}, false},
	} {
		r := Record{Status: c.status, Seconds: 20, Iterations: 50, Settings: Settings{Tol: 1e-6, MaxTime: 60, MaxIter: 100}}
		if r.Answers(c.request) != c.want {
			t.Errorf("%s: Answers(%+v) is not %v", c.status, c.request, c.want)
		}
	}
}

func TestAnInfiniteMeasureStillFailsWhenReadBack(t *testing.T) {
	for _, name := range []Text{"pdgap", "guard", "row_error", "slack_error", "gap_error"} {
		r := New("a", Settings{Tol: 1e-6})
		r.Status, r.Failed, r.Pfeas, r.Dfeas, r.Comp = sdpfplus.Stalled, name, 0, 0, 0
		line, err := r.Line()
		if err != nil {
			t.Fatal(err)
		}
		file, err := Parse("x", line)
		if err != nil {
			t.Fatal(err)
		}
		if worst := file.Records[0].Worst(); worst.Name != string(name) || !math.IsInf(worst.Error(), 1) {
			t.Errorf("%s: the worst measure is %+v", name, worst)
		}
	}
}
