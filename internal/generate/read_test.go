package generate

import (
	"slices"
	"strings"
	"testing"
)

func assertError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one that says %q", err, want)
	}
}

func TestReadGraph(t *testing.T) {
	want := []Edge{{0, 1, 1}, {1, 2, -2.5}}
	for text, warned := range map[string]int{
		"4 2 \n3 2 -2.5\n1 2 1":                                     0,
		"\ufeffc a path\r\np edge 4 2\r\ne 1 2\r\n\r\ne 2 3 -2.5":   0,
		"sep=;\r4;2;\r3;2;−2,5\r1;2;1\r":                            0,
		"c it's \"a, b\np edge 4 2\ne 1 2 1,0\ne\t2 3 -2,5":         0,
		"4,2\n3,2,-2.5\n1, 2, 1":                                    0,
		"p col 4 4\ne 1 2\ne 2 1\ne 2 3 -2.5\ne 3 2 -2.5\n":         1,
		"# with a loop\n4 3\n1 2\n2 1\n2 3 -2.5\n3 2 -2.5\n4 4 1\n": 2,
	} {
		g, warnings, err := ReadGraph(strings.NewReader(text), 0)
		if err != nil || g.N != 4 || !slices.Equal(g.Edges, want) || len(warnings) != warned {
			t.Errorf("%q gave %v, %q, %v", text, g, warnings, err)
		}
	}
	for text, want := range map[string]string{
		"":                       "no graph",
		"1 2 1\n2 3 1":           "line 1: expected the numbers of vertices and edges",
		"0 0":                    "line 1: the number of vertices",
		"2000000000 2000000000":  "too many",
		"3 2\n1 2":               "promises 2 edges, but the file lists 1",
		"3 1\n1 2\n2 3":          "promises 1 edges, but the file lists 2",
		"3 1\n0 2":               `line 2: a vertex must be a whole number from 1 to 3, not "0"`,
		"3 1\n\n1 2 nan":         `line 3: "nan" is not a finite number`,
		"3 1\n1":                 "line 2: an edge is two vertices",
		"3 2\n1 2 1\n2 1 3":      "edge 1 2 is listed with two weights",
		"p edge 3 1\nn 1 5\ne 1": `line 2: expected an edge`,
	} {
		_, _, err := ReadGraph(strings.NewReader(text), 0)
		assertError(t, err, want)
	}
}

func TestReadQAPLIB(t *testing.T) {
	for _, text := range []string{"2\n\n1 2\n3 4\n\n5 6\n7 8\n", " 2 60\n1 2 3\n4 5 6 7 8", "2 1 2 3 4 5 6 7 8"} {
		q, err := ReadQAPLIB(strings.NewReader(text))
		if err != nil || q.Flow.At(1, 0) != 3 || q.Distance.At(0, 1) != 6 {
			t.Errorf("%q gave %v, %v", text, q, err)
		}
	}
	for text, want := range map[string]string{
		"":                     "no assignment problem",
		"2.5":                  "line 1: the order",
		"2\n1 2 3 4\n5 x":      `line 3: "x"`,
		"2 60\n1 2 3 4 5 6 7":  "have 8 entries, but the file gives 7",
		"2\n1 2 3 4 5 6 7 8 9": "have 8 entries, but the file gives 9",
	} {
		assertError(t, errorOf(ReadQAPLIB(strings.NewReader(text))), want)
	}
}

func TestReadTable(t *testing.T) {
	for _, text := range []string{
		"1,0.5\n0.5,2",
		"\ufeff1;0.5;\r\n0.5;2;\r\n",
		"  1.0   5e-1 \n  0.5   2\n\n",
		"a,b\n1,0.5\n0.5,2\n",
		"sep=;\r1;0,5\r0,5;2\r",
		"1 0,5\n0,5 2",
		"b,a,name,note\n0.5,1,a,checked\n2,0.5,b\n",
		"1,\"0,5\"\n\"0,5\",2",
		"Sch\xe4tzung;;\n;;\n;1;0,5\n;0,5;2\n",
		"\xff\xfe1\x00\t\x00.\x005\x00\n\x00.\x005\x00\t\x002\x00",
		"a\t1\t0.5\nb\t0.5\t2\n",
		"\ta\tb\na\t1\t0.5\nb\t0.5\t2\n",
		",0,1\n0,1,0.5\n1,0.5,2\n",
		"\"\",\"x; y\",\"V2\"\n\"1\",1,0.5\n\"2\",0.5,2\n",
		"\"a\" \"b\"\n\"a\" 1 0.5\n\"b\" 0.5 2\n",
	} {
		table, err := ReadTable(strings.NewReader(text))
		if err != nil || table.N != 2 || !slices.Equal(table.Values, []float64{1, 0.5, 0.5, 2}) {
			t.Errorf("%q gave %v, %v", text, table, err)
		}
	}
	for text, want := range map[string]string{
		"":                         "no matrix",
		"a,b\n":                    "must be square",
		"1,2,3\n2,1,0":             "line 1: the matrix must be square",
		",a,b,c\na,1,0,0\nb,0,1,0": "must be square",
		"1,0.5\n0.4,1":             "entry (1, 2) is 0.5, but entry (2, 1) is 0.4",
		"1,0\nNA,1":                `line 2, cell 1: "NA"`,
		"l,0,0\n0,1,0\n0,0,1":      `line 1, cell 1: "l"`,
		",.5,.2\n.5,1,0\n.2,0,1":   `line 1, cell 1: ""`,
		"1;0,5\n0.5;1":             `"0.5" does not have ',' as its decimal mark`,
		"1 2,500\n2,500 1":         "may mark decimals or thousands",
		"1,\"0\n":                  "line 1",
		"NaN,NaN\nNaN,1":           `line 1, cell 1: "NaN"`,
		"NA,NA,NA\nNA,1,0\nNA,0,1": `line 1, cell 1: "NA"`,
	} {
		assertError(t, errorOf(ReadTable(strings.NewReader(text))), want)
	}
}

func TestReadNumbers(t *testing.T) {
	if got, err := ReadNumbers(strings.NewReader("% a slice\n1 2\n-3e1\n")); err != nil || !slices.Equal(got, []float64{1, 2, -30}) {
		t.Errorf("got %v, %v", got, err)
	}
}
