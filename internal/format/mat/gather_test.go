package mat

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/model"
)

func TestMirrorsChangeOnlyTheWork(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 40 {
		const n = 9
		symmetric := trial%2 == 0
		var given []model.Entry
		for row := range int32(3) {
			for k := range int32(n * n) {
				if i, j := k%n, k/n; symmetric && (i*j+row)%3 > 0 || !symmetric && random.IntN(2) == 0 {
					given = append(given, model.Entry{Row: row, I: i, J: j, Value: float64(1 + random.IntN(9))})
				}
			}
		}
		if trial%4 == 3 {
			random.Shuffle(len(given), func(a, b int) { given[a], given[b] = given[b], given[a] })
		}
		var cursors mirrors
		var got model.Map
		for _, e := range given {
			cursors.add(&got, e.Row, e.I, e.J, e.Value)
		}
		if symmetric && !slices.IsSortedFunc(got.Entries, model.CompareEntries) {
			t.Errorf("trial %d: a symmetric pattern needs sorting", trial)
		}
		want := model.Map{Entries: given}
		want.Canonicalize()
		got.Canonicalize()
		if !reflect.DeepEqual(got, want) {
			t.Errorf("trial %d: got %v, want %v", trial, got, want)
		}
	}
}
