// Package par runs short parallel loops on a fixed team of goroutines.
package par

import (
	"runtime"
	"sync/atomic"
	"time"
)

// spinTime is how long an idle worker polls before it sleeps. Waking a sleeper costs tens of
// microseconds, which is more than many of our loops take.
const spinTime = 200 * time.Microsecond

// Team splits work into Size parts. A part usually runs on the same worker every time, so that its
// data stays in that core's cache; but whoever is free takes a part that has not begun, so a busy
// machine does not hold the caller up. Results depend on the part, never on who ran it.
//
// A nil Team is valid and runs everything on the caller. A Team serves one caller at a time.
type Team struct {
	slots    []slot
	task     func(part int)
	itemTask func(item, part int) // takes the place of task during Each
	items    int
	taken    atomic.Int64
	pending  atomic.Int32
	running  atomic.Bool
	closed   atomic.Bool
	failure  atomic.Pointer[failure]
}

type slot struct {
	ready  atomic.Bool
	asleep atomic.Bool
	wake   chan struct{}
	_      [112]byte // a cache line pair to itself
}

// failure carries a worker's panic to the caller, who may be able to recover from it.
type failure struct{ raise func() }

// NewTeam starts a team of the given size, or of one member for each core if size ≤ 0.
func NewTeam(size int) *Team {
	if size <= 0 {
		size = runtime.GOMAXPROCS(0)
	}
	if size == 1 {
		return nil
	}
	t := &Team{slots: make([]slot, size)}
	for part := 1; part < size; part++ {
		t.slots[part].wake = make(chan struct{}, 1)
		go t.serve(part)
	}
	return t
}

// Close stops the team's goroutines.
func (t *Team) Close() {
	if t == nil {
		return
	}
	t.closed.Store(true)
	for part := 1; part < len(t.slots); part++ {
		t.slots[part].signal()
	}
}

// Size is the number of parts into which Run splits work.
func (t *Team) Size() int {
	if t == nil {
		return 1
	}
	return len(t.slots)
}

// If returns the team if a job is worth sharing, and otherwise nil, which runs it on the caller.
func (t *Team) If(worthwhile bool) *Team {
	if !worthwhile {
		return nil
	}
	return t
}

// Run calls task once for each part in [0, Size) and waits for them all. Parts must not wait for
// each other. A Run inside a task is serial. Run itself does not allocate, but a closure passed to
// it does, so hot loops bind theirs once.
func (t *Team) Run(task func(part int)) {
	if !t.acquire() {
		for part := range t.Size() {
			task(part)
		}
		return
	}
	t.task = task
	t.share()
}

func (t *Team) acquire() bool { return t != nil && t.running.CompareAndSwap(false, true) }

// share runs the task of an acquired team, and releases it.
func (t *Team) share() {
	t.pending.Store(int32(len(t.slots)))
	for part := 1; part < len(t.slots); part++ {
		s := &t.slots[part]
		s.ready.Store(true)
		if s.asleep.Load() {
			s.signal()
		}
	}
	t.execute(0)
	for part := 1; part < len(t.slots); part++ {
		if t.slots[part].ready.CompareAndSwap(true, false) {
			t.execute(part)
		}
	}
	t.await()
	t.task, t.itemTask = nil, nil
	t.running.Store(false)
	if f := t.failure.Swap(nil); f != nil {
		f.raise()
	}
}

// Each calls task for every item in [0, n), handing items out as parts come free. The part is for
// choosing a workspace: the result must not depend on it. Like Run, it does not allocate.
func (t *Team) Each(n int, task func(item, part int)) {
	if n < 2 || !t.acquire() {
		for item := range n {
			task(item, 0)
		}
		return
	}
	t.itemTask, t.items = task, n
	t.taken.Store(0)
	t.share()
}

// Span returns the share [lo, hi) of n items that belongs to one of several equal parts.
func Span(n, part, parts int) (lo, hi int) {
	return n * part / parts, n * (part + 1) / parts
}

func (t *Team) execute(part int) {
	defer func() {
		if cause := recover(); cause != nil {
			t.failure.Store(&failure{raise: func() { panic(cause) }})
		}
		t.pending.Add(-1)
	}()
	if t.itemTask == nil {
		t.task(part)
		return
	}
	for item := int(t.taken.Add(1)); item <= t.items; item = int(t.taken.Add(1)) {
		t.itemTask(item-1, part)
	}
}

// await polls until every part has finished, and naps once that takes long.
func (t *Team) await() {
	for polls := 0; t.pending.Load() != 0; polls++ {
		switch {
		case polls > 1<<21:
			time.Sleep(50 * time.Microsecond)
		case polls&(1<<16-1) == 1<<16-1:
			runtime.Gosched()
		}
	}
}

func (t *Team) serve(part int) {
	s := &t.slots[part]
	for !t.closed.Load() {
		if s.poll() {
			t.execute(part)
			continue
		}
		s.asleep.Store(true)
		if !s.ready.Load() && !t.closed.Load() {
			<-s.wake
		}
		s.asleep.Store(false)
	}
}

// poll claims the slot's part if one arrives within spinTime.
func (s *slot) poll() bool {
	for start := time.Now(); time.Since(start) < spinTime; {
		for range 2048 {
			if s.ready.Load() && s.ready.CompareAndSwap(true, false) {
				return true
			}
		}
	}
	return false
}

func (s *slot) signal() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}
