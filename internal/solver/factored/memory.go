package factored

import (
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// Bytes of memory for each thing that the stages hold.
const (
	// bytesPerFactorEntry covers the iterates, gradients, L-BFGS history and stored solutions of the
	// feasible stage, and bytesPerPALMEntry those of PALM.
	bytesPerFactorEntry, bytesPerPALMEntry = 8 * 10, 8 * 14
	// bytesPerCoefficient covers the model, the operators and the buffers that sort them.
	bytesPerCoefficient = 200
	bytesPerRow         = 8 * 30
	// bytesPerFullEntry covers a gradient, a multiplier and its stored copies, and a dense S.
	bytesPerFullEntry = 8 * 7
)

// Bytes estimates the memory of the low-rank stages at the given rank, or at their starting one.
func Bytes(p *model.Problem, rank int) int64 {
	rowCount := len(p.RHS) + len(p.Lower) + len(p.Offset)
	entrywise := make([]bool, len(p.Blocks))
	for _, term := range p.Terms {
		if rowCount += term.Rows; term.T == nil {
			entrywise[term.Block] = true
		}
	}
	total := float64(bytesPerRow * rowCount)
	for k := range p.Blocks {
		b, width := &p.Blocks[k], 1
		for _, m := range []*model.Map{&b.C, &b.A, &b.B, &b.H} {
			total += float64(bytesPerCoefficient*len(m.Entries) + 32*b.N*len(m.LowRank))
		}
		if b.Kind == model.Semidefinite {
			width = vec.Padded(min(b.N, max(rank, lowRank(rowCount, b.N))))
		}
		total += float64(bytesPerFactorEntry) * float64(b.N) * float64(width)
		if entrywise[k] || b.Bounded() || p.Custom != nil || p.ProjectP != nil {
			total += bytesPerFullEntry * float64(b.Len())
		}
	}
	return int64(min(total, 1<<62))
}

// mayGrow reports whether points may have the given length within the memory limit.
func (in *Inspector) mayGrow(length int) bool {
	each := int64(bytesPerPALMEntry)
	if in.Diagonal != nil {
		each = bytesPerFactorEntry
	}
	return in.maxMemory == 0 || int64(length)*each < in.maxMemory
}

// Huge reports whether points are so long that memory counts for more than keeping buffers.
func (s *Space) Huge() bool { return s.Len > 1<<23 }
