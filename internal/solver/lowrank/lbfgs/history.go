package lbfgs

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
)

const (
	// chunk is the number of entries that a pass handles at a time, so that they stay in the first cache.
	chunk = 512
	// threadedLength is the length from which a pass pays for a second thread.
	threadedLength = 4096
	// Inner products are summed in this many runs of chunks, so that threads do not change their digits.
	maxRuns = 48
)

// history holds the pairs s = Δx and z = P·Δg, P being the preconditioner, in single precision. The
// two-loop recursion runs on their inner products, so a step passes over them only twice.
type history struct {
	team     *par.Team
	n, slots int
	data     []float32 // for each chunk, the columns s₀ z₀ s₁ z₁ ...
	order    []int     // the slots in use, oldest first
	filled   int       // the slots that hold numbers
	sy, zy   []float64 // s_i·y_j and z_i·y_j, by slot, for i no newer than j
	dots     []float64 // each column's product with the current gradient
	coef     []float64
	alpha    []float64
	gamma    float64     // the scale of P
	partial  [][]float64 // a run's share of the inner products

	pass                 passArguments
	recordPart, stepPart func(part int)
}

type passArguments struct {
	from, to *point
	slot     int
	dst      []float64
	base     float64
}

func newHistory(team *par.Team, slots int) *history {
	h := &history{team: team, slots: slots, order: make([]int, 0, slots),
		sy: make([]float64, slots*slots), zy: make([]float64, slots*slots),
		dots: make([]float64, 2*slots), coef: make([]float64, 2*slots), alpha: make([]float64, slots)}
	for range maxRuns {
		h.partial = append(h.partial, vec.Aligned(2*slots + 16)[:2*slots+4])
	}
	h.recordPart, h.stepPart = h.recordRuns, h.stepChunks
	return h
}

func (h *history) reset(n int) {
	h.n = n
	if size := h.chunks() * chunk * 2 * h.slots; size > len(h.data) {
		h.data = nil // let the old one go first
		h.data = make([]float32, size+vec.Headroom(size))
	}
	h.forget()
}

func (h *history) forget() { h.order, h.filled = h.order[:0], 0 }

func (h *history) chunks() int { return (h.n + chunk - 1) / chunk }

func (h *history) runs() int { return max(1, min(maxRuns, h.chunks())) }

func (h *history) crew() *par.Team { return h.team.If(h.n >= threadedLength) }

// record stores the step between two points, unless it shows no positive curvature, and returns g·g
// at the new one, whose gh it sets.
func (h *history) record(from, to *point) (normSquared float64) {
	slot := h.freeSlot()
	h.pass = passArguments{from: from, to: to, slot: slot}
	h.crew().Run(h.recordPart)
	total := h.partial[0]
	for _, share := range h.partial[1:h.runs()] {
		vec.Axpy(1, share, total)
	}
	tail := total[2*h.slots:]
	h.dots[2*slot], h.dots[2*slot+1] = tail[0], tail[1]
	h.order = append(h.order, slot)
	for _, i := range h.order {
		h.sy[i*h.slots+slot] = total[2*i] - h.dots[2*i]
		h.zy[i*h.slots+slot] = total[2*i+1] - h.dots[2*i+1]
		h.zy[slot*h.slots+i] = h.zy[i*h.slots+slot]
	}
	copy(h.dots, total)
	if sy, zy := h.sy[slot*h.slots+slot], h.zy[slot*h.slots+slot]; sy > 0 && zy > 0 {
		h.gamma = sy / zy
	} else {
		h.order = h.order[:len(h.order)-1]
		h.gamma *= 2 // the function is concave here, so dare more
	}
	to.gh = tail[3]
	return tail[2]
}

func (h *history) freeSlot() int {
	if len(h.order) == h.slots {
		oldest := h.order[0]
		h.order = append(h.order[:0], h.order[1:]...)
		return oldest
	}
	used := 0
	for _, slot := range h.order {
		used |= 1 << slot
	}
	slot := 0
	for used>>slot&1 == 1 {
		slot++
	}
	h.filled = max(h.filled, slot+1)
	return slot
}

func (h *history) recordRuns(part int) {
	for run, last := par.Span(h.runs(), part, h.crew().Size()); run < last; run++ {
		h.recordRun(run)
	}
}

func (h *history) recordRun(run int) {
	from, to, out := h.pass.from, h.pass.to, h.partial[run]
	clear(out)
	tail := out[2*h.slots:]
	first, last := par.Span(h.chunks(), run, h.runs())
	for c := first; c < last; c++ {
		lo, hi := c*chunk, min((c+1)*chunk, h.n)
		columns := h.data[c*chunk*2*h.slots:]
		pair := columns[2*h.pass.slot*chunk:]
		vec.Narrow(pair[:hi-lo], 1, to.x[lo:hi], -1, from.x[lo:hi])
		vec.Narrow(pair[chunk:chunk+hi-lo], 1, to.h[lo:hi], -1, from.h[lo:hi])
		vec.DotsMixed(tail[:2], from.g[lo:hi], pair, chunk)
		vec.DotsMixed(out[:2*h.filled], to.g[lo:hi], columns, chunk)
		tail[2] += vec.Dot(to.g[lo:hi], to.g[lo:hi])
		tail[3] += vec.Dot(to.g[lo:hi], to.h[lo:hi])
	}
}

// step writes base·x + d to dst, d = −H·g being the quasi-Newton direction, and returns g·d.
func (h *history) step(dst []float64, base float64, at *point) (slope float64) {
	clear(h.coef)
	for k := len(h.order) - 1; k >= 0; k-- {
		i := h.order[k]
		sum := h.dots[2*i]
		for _, j := range h.order[k+1:] {
			sum -= h.alpha[j] * h.sy[i*h.slots+j]
		}
		h.alpha[i] = sum / h.sy[i*h.slots+i]
		h.coef[2*i+1] = h.gamma * h.alpha[i]
	}
	slope = -h.gamma * at.gh
	for k, i := range h.order {
		yd := -h.gamma * h.dots[2*i+1]
		for _, j := range h.order {
			yd += h.coef[2*j+1] * h.zy[i*h.slots+j]
		}
		for _, j := range h.order[:k] {
			yd += h.coef[2*j] * h.sy[j*h.slots+i]
		}
		h.coef[2*i] = -h.alpha[i] - yd/h.sy[i*h.slots+i]
		slope += h.coef[2*i]*h.dots[2*i] + h.coef[2*i+1]*h.dots[2*i+1]
	}
	h.pass = passArguments{from: at, dst: dst, base: base}
	h.crew().Run(h.stepPart)
	return slope
}

func (h *history) stepChunks(part int) {
	at := h.pass.from
	first, last := par.Span(h.chunks(), part, h.crew().Size())
	for c := first; c < last; c++ {
		lo, hi := c*chunk, min((c+1)*chunk, h.n)
		dst := h.pass.dst[lo:hi]
		vec.Combine(dst, h.pass.base, at.x[lo:hi], -h.gamma, at.h[lo:hi])
		if len(h.order) > 0 {
			vec.AddMixed(dst, h.coef[:2*h.filled], h.data[c*chunk*2*h.slots:], chunk)
		}
	}
}
