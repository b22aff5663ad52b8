package sdpa

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/format/limit"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

const (
	head  = "2\n2\n-1 2\n"
	costs = "1.5 -20\n"
	body  = "0 2 1 2 0.25\n1 1 1 1 1\n1 2 1 1 3\n2 2 2 2 -400\n"
	clean = head + costs + body
)

var cleanProblem = &model.Problem{RHS: []float64{1.5, -20}, Negated: true, Blocks: []model.Block{
	{Kind: model.Nonnegative, N: 1, A: model.Map{Entries: []model.Entry{{Value: 1}}}},
	{
		Kind: model.Semidefinite, N: 2,
		C: model.Map{Entries: []model.Entry{{J: 1, Value: -0.25}}},
		A: model.Map{Entries: []model.Entry{{Value: 3}, {Row: 1, I: 1, J: 1, Value: -400}}},
	},
}}

func read(text string, o Options) (*File, error) {
	if o.Budget == nil {
		o.Budget = new(limit.Budget)
	}
	return Read(context.Background(), strings.NewReader(text), o)
}

func edited(old, replacement string) string { return strings.ReplaceAll(clean, old, replacement) }

func TestSpellings(t *testing.T) {
	for name, c := range map[string]struct{ text, warning string }{
		"clean":            {text: clean},
		"no last line end": {text: strings.TrimSpace(clean)},
		"CRLF":             {text: edited("\n", "\r\n") + "\x1a"},
		"CR":               {text: edited("\n", "\r")},
		"byte-order mark":  {text: "\ufeff" + clean},
		"legacy comment":   {text: "\"Ko\xe8vara\n" + clean},
		"title":            {text: "5-cycle, relaxed\n" + clean},
		"labels":           {text: "2=mDIM\n 2 = nBLOCK 7\n(-1, 2) = bLOCKsTRUCT\n{1.5, -20} = c\n" + body},
		"wrapped":          {text: "2\n2\n-1\n2\n1.5\n* next\n\n-20\n" + body},
		"commas":           {text: edited(" ", ",")},
		"braces":           {text: head + costs + "{0, 2, 1, 2, 0.25}\n(1,1,1,1,1)\n1 2 1 1 3 \n\t2\t2\t2\t2\t-400,\n"},
		"pasted":           {text: strings.ReplaceAll(edited(" ", "\u00a0"), "-", "−")},
		"comments":         {text: edited("\n", " * 1 2\n\"x\n\n* 1 1 1 1 9\n*****\n# y\n")},
		"exponents":        {text: strings.ReplaceAll(edited("-400", "-4.0D+02"), "0.25", "+25d-2")},
		"real indices":     {text: edited("1 2 1 1", "1.0e+00 2.0 1. 1")},
		"lower, unsorted":  {text: head + costs + "2 2 2 2 -400\n1 2 1 1 3\n0 2 2 1 0.25\n1 1 1 1 1\n"},
		"stored zero":      {text: clean + "2 2 1 2 0\n"},
		"dense":            {text: head + "{1.5, -20}\n{{0}, {{0, .25}, {.25, 0}}}\n{{1} {{3,0},{0,0}}}\n{{0} {{0,0},{0,-400}}}\n"},
		"dense, bare":      {text: head + costs + "0 0 .25 .25 0\n1 3 0 0 0\n0 0 0 0 -400\n", warning: "read in the dense format"},
		"surplus":          {text: head + "1.5 -20 1 1\n" + body, warning: "line 4: the vector c has more"},
		"integers":         {text: clean + "*INTEGER*\n*1\n", warning: "line 9: the *INTEGER section is ignored; what is solved is the relaxation"},
		"rank one":         {text: clean + "*RANK1\n*2\n", warning: "*RANK1"},
		"mirrored":         {text: clean + "\n0 2 2 1 0.25\n", warning: "line 10 repeats line 5"},
	} {
		f, err := read(c.text, Options{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if !reflect.DeepEqual(f.Problem, cleanProblem) {
			t.Errorf("%s: read as %+v", name, f.Problem)
		}
		if got := strings.Join(f.Warnings, "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
			t.Errorf("%s: warned %q, want %q", name, got, c.warning)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"* nothing\n":                   "ends before the number of constraints",
		"800 1600\n1 2 1\n":             "line 1: expected the number of constraints alone",
		"a\nb\nc\nd\n":                  "line 4: expected the number of constraints",
		"2\n0\n":                        "line 2: the number of blocks is 0",
		"2\n3\n-1 2\n" + costs:          "line 4: the header announces 3 blocks",
		"2\n1\n-1 2\n":                  "line 3: there are more block sizes",
		"2\n2\n0 2\n":                   "line 3: block 1 has size 0",
		"999999999\n1\n5\n1\n":          "ends after 1 of the 999999999 numbers",
		head + "1.5\n" + body:           "line 5: the vector c should have 2 numbers",
		head + "1,5 -20\n" + body:       "line 4: the vector c has more than 2 numbers: the numbers seem to have decimal commas",
		head + "1.5 ****\n" + body:      "line 4: in number 2 of the 2 of the vector c, asterisks",
		head + costs:                    "cut short",
		edited("0.25", "0,25"):          "line 5: an entry has five numbers, and this line has more: the numbers seem",
		edited("0.25", "******"):        "line 5: asterisks",
		edited("\n1 1 1", "\n*** 1 1"):  "line 6: asterisks",
		edited("0.25", "-nan"):          `line 5: "-nan" is not a number`,
		edited("0.25", "Inf"):           "line 5: the value is \"Inf\"",
		edited("0.25", "1e400"):         "line 5: \"1e400\" is too large",
		edited("0.25", "2.5 e-1"):       "line 5: after the entry",
		edited("-400\n", "-4e"):         `line 8: "-4e" is not a number`,
		edited(" -400\n", ""):           "line 8: the entry is cut short",
		edited("1 2 1 1", "1 2 0 0"):    "line 7: an index is 0",
		edited("1 2 1 1", "3 2 1 1"):    "line 7: there is no matrix 3",
		edited("1 2 1 1", "1 3 1 1"):    "line 7: there is no block 3",
		edited("1 2 1 1", "1 2 1 3"):    "line 7: position (1, 3) lies outside block 2",
		edited("1 2 1 1", "1 2 1 1.5"):  "line 7: the first four numbers",
		edited("-1 2\n", "-1 -2\n"):     "line 5: position (1, 2) is off the diagonal",
		clean + "* x\n0 2 2 1 1\n":      "line 10: position (1, 2) of matrix 0, block 2, is 1 here but 0.25 on line 5",
		"0\n1\n2\n{{1,2},\n{3,4}}\n":    "line 5: in the dense format, block 1 of matrix 0 is not symmetric",
		"1\n1\n2\n1\n{{1,2},{2,4}}\n":   "ends within matrix 1",
		"0\n1\n2\n{{1,2},{2,4}}\n{5}\n": "line 5: in the dense format, numbers go on",

		edited("1 2 1 1", "1 2 1 18446744073709551617"): "line 7: position",
	} {
		if _, err := read(text, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestEntriesByColumns(t *testing.T) {
	const text = "1\n1\n3\n1\n1 1 1 2 4\n1 1 2 2 5\n1 1 1 3 6\n"
	want := []model.Entry{{J: 1, Value: 4}, {J: 2, Value: 6}, {I: 1, J: 1, Value: 5}}
	if f, err := read(text, Options{}); err != nil || !reflect.DeepEqual(f.Problem.Blocks[0].A.Entries, want) {
		t.Errorf("got %+v, %v", f, err)
	}
	if _, err := read(text+"1 1 3 1 7\n", Options{}); err == nil || !strings.Contains(err.Error(), "is 7 here but 6 on line 7") {
		t.Errorf("a repeat gave %v", err)
	}
}

func TestSumDuplicates(t *testing.T) {
	f, err := read(edited("0.25\n", "1\n0 2 2 1 -0.75\n2 1 1 1 7\n2 1 1 1 -7\n"), Options{SumDuplicates: true})
	if err != nil || !reflect.DeepEqual(f.Problem, cleanProblem) {
		t.Errorf("got %+v, %v", f, err)
	}
}

// largeProblem fills several windows, and its vector c is longer than one.
func largeProblem(blocks int) (*model.Problem, string) {
	random := rand.New(rand.NewPCG(5, 6))
	p := &model.Problem{Negated: true, Blocks: make([]model.Block, blocks)}
	for row := range int32(40_000) {
		p.RHS = append(p.RHS, random.Float64())
		b := &p.Blocks[random.IntN(blocks)]
		b.Kind, b.N = model.Semidefinite, 1000
		for i, j := random.Int32N(900), int32(0); j < 3; j++ {
			b.A.Entries = append(b.A.Entries, model.Entry{Row: row, I: i, J: i + j, Value: []float64{1, 1, 12, random.Float64()}[random.IntN(4)]})
		}
	}
	var text bytes.Buffer
	if err := Write(&text, p); err != nil {
		panic(err)
	}
	return p, text.String()
}

func TestLargeFiles(t *testing.T) {
	for _, blocks := range []int{1, 3} {
		want, text := largeProblem(blocks)
		for _, end := range []string{"\n", "\r\n", "\r", "\n* note\n"} {
			spelled := strings.ReplaceAll(text, "\n", end)
			for _, size := range []int{0, len(spelled)} {
				if f, err := read(spelled, Options{Size: int64(size)}); err != nil || !reflect.DeepEqual(f.Problem, want) {
					t.Errorf("%d blocks, line end %q, size %d: misread (%v)", blocks, end, size, err)
				}
			}
			line := fmt.Sprintf("line %d:", 1+strings.Count(text, "\n")*max(1, strings.Count(end, "\n")))
			if _, err := read(spelled+"1 1 1", Options{}); err == nil || !strings.HasPrefix(err.Error(), line) {
				t.Errorf("line end %q: got %v, want %s", end, err, line)
			}
		}
	}
}

func TestMemoryLimitAndCancellation(t *testing.T) {
	_, text := largeProblem(1)
	_, err := read(text, Options{Budget: &limit.Budget{Max: 2 << 20}})
	if _, ok := errors.AsType[*limit.MemoryError](err); !ok {
		t.Errorf("got %v, want a memory error", err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := Read(ctx, strings.NewReader(text), Options{Budget: new(limit.Budget)}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want cancellation", err)
	}
}

func BenchmarkRead(b *testing.B) {
	_, text := largeProblem(1)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		if _, err := read(text, Options{Size: int64(len(text))}); err != nil {
			b.Fatal(err)
		}
	}
}

// FuzzRead checks that whatever is accepted is valid, survives a round trip, and means the same to
// the fast path as to the general parser.
func FuzzRead(f *testing.F) {
	for _, text := range []string{clean, edited(" ", ","), edited("0.25", "2.50000000000000001D-1 * x\r"), clean + body + "*INTEGER\n", "1\n1\n2\n5\n0 1 1 1 0\n", "t\n1\n1\n2\n{1}\n{{1,2},{2,4}}\n{{1,0},{0,1}}"} {
		f.Add(text, false)
	}
	f.Fuzz(func(t *testing.T, text string, sum bool) {
		file, err := read(text, Options{SumDuplicates: sum, Size: int64(len(text))})
		if err != nil {
			return
		}
		if err := file.Problem.Validate(); err != nil {
			t.Fatal(err)
		}
		var written strings.Builder
		if err := Write(&written, file.Problem); err != nil {
			t.Fatal(err)
		}
		slow := strings.ReplaceAll(text, "\n", ";\n") // no line is plain any more
		for _, spelled := range []string{slow, written.String()} {
			again, err := read(spelled, Options{SumDuplicates: sum, Size: int64(len(spelled))})
			if err != nil || !reflect.DeepEqual(again.Problem, file.Problem) {
				t.Fatalf("%q reads differently: %v", spelled, err)
			}
		}
	})
}
