package compare

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func readSheet(t *testing.T, text string) (string, error) {
	path := filepath.Join(t.TempDir(), "table")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	expected, _, err := ReadExpectations(path)
	var read []string
	for _, e := range expected {
		read = append(read, fmt.Sprint(e.Name, " ", e.Status, " ", e.Objective))
	}
	return strings.Join(read, "; "), err
}

func TestTablesAsPeopleKeepThem(t *testing.T) {
	const want = "größe optimal -1234.5; b primal_infeasible NaN; c optimal 0.25"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("Name\tOptimum\r\ngröße\t-1234,5\r\nb\tprimal infeasible\r\nc\t0,25\r\n")
	for _, text := range []string{
		"größe,-1234.5\nb,primal_infeasible\nc,0.25",
		"größe   -1.2345e+03\nb primal-infeasible\nc  2.5D-1\n",
		"\ufeffProblem,m,n,Optimal Objective Value\r\ngröße,1,2,\"-1,234.5\"\r\nb,3,4,Primal infeasible\r\nc,5,6,.25\r\n,,,\r\n",
		"sep=;\nUnsere Werte, Stand Mai;;\n\nInstanz;Wert;\ngr\xf6\xdfe;-1.234,5;\nb;primal infeasible;\nc;0,25;ok\n",
		"name,value\ngröße,\"−1 234,5\"\nb,primal infeasible\nc,\"0,25\"\nd,n/a\n",
		"# a comment\rstatus;objective;file\roptimal;-1234.5;größe\rprimal_infeasible;;b\r;0.25;c\r",
		"Benchmarks,2026\n,Problem name,Problem size,Optimal\n,größe,5,-1234.5\n,b,5,primal infeasible\n,c,5,0.25\n",
		wide,
	} {
		if got, err := readSheet(t, text); got != want || err != nil {
			t.Errorf("%q: read %q, %v", text, got, err)
		}
	}
}

func TestDoubtfulTablesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"a,1,2.5\nb,2,3.5\n":                 "add a title row",
		"name,value\na,9,0225\n":             "decimal comma needs quotes",
		"a;1,5\nb;2.25\n":                    `table:2: "2.25" is neither`,
		"a,1\nb,#REF!\n":                     "table:2:",
		"name,value\na,#REF!\nb,1\n":         "table:2:",
		"name,wert\na,#REF!\nb,1\n":          "table:2:",
		"a,1\na,2\n":                         "also on line 1",
		"name,status\na,error\nb,splendid\n": "not a status",
		"just some words\n":                  "no expectations",
		"":                                   "no expectations",
	} {
		if got, err := readSheet(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: read %q, %v; want an error with %q", text, got, err, want)
		}
	}
}

func TestRoundingFollowsTheDigitsWritten(t *testing.T) {
	for cell, want := range map[string]float64{"629.1648": 5e-5, "629.2": 0.05, "-9": 0.5, "23.00": 0.005, "0.5": 0.05, "-4.49e+02": 0.5, "0": 0.5, "12345678": 0.5} {
		if _, got, ok := parseNumber(cell, '.'); !ok || math.Abs(got-want) > 1e-9*want {
			t.Errorf("%s: rounding %v, want %v", cell, got, want)
		}
	}
}
