package dense

import (
	"context"
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// scratch is borrowed memory with arbitrary contents, aligned to a cache line.
type scratch struct {
	data []float64
	pool *sync.Pool
}

// scratchPools[k] holds scratch of 2^k numbers.
var scratchPools [pooledBits + 1]sync.Pool

func borrow(size int) *scratch {
	class := bits.Len(uint(max(size, 1024) - 1))
	if class > pooledBits {
		return &scratch{data: make([]float64, size)}
	}
	pool := &scratchPools[class]
	if s, ok := pool.Get().(*scratch); ok {
		return s
	}
	return &scratch{data: make([]float64, 1<<class), pool: pool}
}

// borrowMatrix returns a matrix in scratch, with each row on a new cache line.
func borrowMatrix(rows, cols int) (Matrix, *scratch) {
	stride := paddedStride(cols)
	s := borrow(rows * stride)
	return Matrix{rows, cols, stride, s.data}, s
}

// paddedStride is a whole number of cache lines, and spreads a column over the sets of the cache.
func paddedStride(cols int) int {
	stride := roundUp(cols, 8)
	if stride%64 == 0 {
		stride += 8
	}
	return stride
}

func (s *scratch) release() {
	if s.pool != nil {
		s.pool.Put(s)
	}
}

func ceilDiv(n, d int) int { return (n + d - 1) / d }

func roundUp(n, multiple int) int { return ceilDiv(n, multiple) * multiple }

// crew is a team with the context that may stop it. Once stopped, long operations return early and
// leave their output undefined, so whoever supplied the context must report its error.
type crew struct {
	ctx  context.Context
	team *par.Team
}

func unstoppable(team *par.Team) crew { return crew{context.Background(), team} }

func (w crew) stopped() bool { return w.ctx.Err() != nil }

func (w crew) alone() crew { return crew{ctx: w.ctx} }

// partsFor shares out work, a product of three counts, so that each part has half the threshold or more.
func (w crew) partsFor(l, m, n, threshold int) int {
	if w.team == nil || l*m*n < threshold {
		return 1
	}
	return min(w.team.Size(), 2*l*m*n/threshold)
}

// task is work in numbered items that do not depend on each other.
type task interface{ do(item int) }

// spreader runs tasks of one type on a team. Unlike a closure, it does not allocate.
type spreader[T task] struct{ jobs sync.Pool }

type job[T task] struct {
	task         T
	items, parts int
	taken        atomic.Int64
	bound        func(part int)
}

func (s *spreader[T]) run(team *par.Team, items int, t T) {
	if team == nil || items == 1 {
		for item := range items {
			t.do(item)
		}
		return
	}
	j, ok := s.jobs.Get().(*job[T])
	if !ok {
		j = new(job[T])
		j.bound = j.serve
	}
	j.task, j.items, j.parts = t, items, team.Size()
	j.taken.Store(0)
	team.Run(j.bound)
	var none T
	j.task = none
	s.jobs.Put(j)
}

// serve keeps each item with the same worker, and so in the same cache, if there are no more items
// than workers.
func (j *job[T]) serve(part int) {
	if j.items <= j.parts {
		if part < j.items {
			j.task.do(part)
		}
		return
	}
	for item := int(j.taken.Add(1)); item <= j.items; item = int(j.taken.Add(1)) {
		j.task.do(item - 1)
	}
}
