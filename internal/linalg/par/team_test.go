package par

import (
	"runtime"
	"sync/atomic"
	"testing"
)

func TestRunCallsEachPartOnce(t *testing.T) {
	for _, size := range []int{1, 2, 5} {
		team := NewTeam(size)
		calls := make([]int, size)
		for range 1000 {
			team.Run(func(part int) { calls[part]++ })
		}
		team.Close()
		for part, n := range calls {
			if n != 1000 {
				t.Errorf("size %d: part %d ran %d times", size, part, n)
			}
		}
	}
}

func TestNestedEachCoversEveryItem(t *testing.T) {
	team := NewTeam(3)
	defer team.Close()
	var seen [20][30]int
	team.Each(20, func(i, _ int) { team.Each(30, func(j, _ int) { seen[i][j]++ }) })
	for i := range seen {
		for j, n := range seen[i] {
			if n != 1 {
				t.Fatalf("item %d,%d ran %d times", i, j, n)
			}
		}
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	team := NewTeam(2)
	defer team.Close()
	defer func() {
		if cause := recover(); cause != "boom" {
			t.Errorf("recovered %v", cause)
		}
	}()
	team.Run(func(part int) {
		if part == 1 {
			panic("boom")
		}
	})
}

// BenchmarkHandOff makes the first part wait until the second has begun on another core.
func BenchmarkHandOff(b *testing.B) {
	if runtime.GOMAXPROCS(0) < 2 {
		b.Skip("needs two cores")
	}
	team := NewTeam(2)
	defer team.Close()
	var begun atomic.Bool
	task := func(part int) {
		if part == 1 {
			begun.Store(true)
			return
		}
		for !begun.Load() {
		}
		begun.Store(false)
	}
	for b.Loop() {
		team.Run(task)
	}
}

func BenchmarkEach(b *testing.B) {
	team := NewTeam(2)
	defer team.Close()
	b.ReportAllocs()
	for b.Loop() {
		team.Each(8, func(_, _ int) {})
	}
}
