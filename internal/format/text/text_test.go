package text

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestSheets(t *testing.T) {
	for text, want := range map[string][]Row{
		"a b\r\r# c\r1  2":          {{1, []string{"a", "b"}}, {4, []string{"1", "2"}}},
		"sep=;\r\n'a, b; 0,5;;\r\n": {{2, []string{"a, b", "0,5"}}},
		"1 2 0,5\n2 3 1,5":          {{1, []string{"1", "2", "0,5"}}, {2, []string{"2", "3", "1,5"}}},
		"problem 1,30":              {{1, []string{"problem 1", "30"}}},
		"1, 2":                      {{1, []string{"1", "2"}}},
		"\t\"a\nb\"\t1":             {{1, []string{"", "a\nb", "1"}}},
	} {
		if got := slices.Collect(NewSheet([]byte(text), "#").Rows()); !reflect.DeepEqual(got, want) {
			t.Errorf("%q gave %v", text, got)
		}
	}
}

func TestNumbers(t *testing.T) {
	for cell, want := range map[string]Number{
		"−1.234,5": {-1234.5, -1}, "2,50D3": {2500, 1}, "+7": {7, 0}, "1\u202f000": {1000, 0},
	} {
		if got, ok := ParseNumber(cell, ','); !ok || got != want {
			t.Errorf("%q gave %v", cell, got)
		}
	}
	for _, cell := range []string{"", "-", ".", "1.5,2", "--1", "1e", "1e999", "NaN", "0x10", "1_0"} {
		if IsNumber(cell) {
			t.Errorf("%q passes for a number", cell)
		}
	}
}

func FuzzSheet(f *testing.F) {
	for _, seed := range []string{"sep=;\ra;−1.234,5\r", "\xff\xfe1\x00\t\x002\x00", "# c\n\"a,b\",1e-3\n", "1 2 0,5\r\n\xe4"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data string) {
		content, err := ReadAll(strings.NewReader(data), 1<<20)
		if err != nil {
			return
		}
		sheet, line := NewSheet(content, "#"), 0
		for row := range sheet.Rows() {
			if row.Line <= line || row.Cells[len(row.Cells)-1] == "" {
				t.Fatalf("after line %d comes %v", line, row)
			}
			line = row.Line
			mark, _ := sheet.DecimalMark(slices.Values(row.Cells))
			for _, cell := range row.Cells {
				if n, ok := ParseNumber(cell, mark); ok && !(math.Abs(n.Value) <= math.MaxFloat64) {
					t.Fatalf("%q gave %v", cell, n)
				}
			}
		}
	})
}
