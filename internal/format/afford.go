package format

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/sdpfplus/sdpfplus/internal/format/mat"
	"github.com/sdpfplus/sdpfplus/internal/machine"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// The memory of a writer, in multiples of an entry's size.
const (
	addedCopies = 3 // of an entry that it makes up: in a list that grows, and while that is sorted
	matCopies   = 5 // of every entry of a MAT file: in both triangles, while sorted, and in a sparse matrix
)

// AffordWriting refuses a problem that would need more than maxMemory bytes, itself included, while it is
// written in a layout. Zero is no limit.
func AffordWriting(p *model.Problem, layout string, maxMemory int64) error {
	var own, added float64
	for k := range p.Blocks {
		b := &p.Blocks[k]
		own += float64(len(b.C.Entries) + len(b.A.Entries) + len(b.B.Entries) + len(b.H.Entries))
		if b.Bounded() {
			added += 2 * float64(b.Len()) // each side of each entry of a triangle, with its slack
		}
		for _, u := range b.Face {
			added += math.Pow(float64(len(support(u))), 2) / 2
		}
	}
	added += float64(expandedEntries(p))
	if layout == SDPFPlus {
		added = 0
	}
	copies := own + addedCopies*added
	if problemWriters[layout].kind == kindMAT {
		copies += matCopies * (own + added)
	}
	need := copies * float64(unsafe.Sizeof(model.Entry{}))
	if layout == SDPT3 || layout == SDPFPlus {
		need += mat.PointerBytes(p)
	}
	if maxMemory == 0 || need <= float64(maxMemory) || len(unheld(p, layout)) > 0 { // writing explains the last
		return nil
	}
	return fmt.Errorf("writing the %s layout needs about %s of memory, and the limit is %s; choose another layout, or raise the limit",
		layout, machine.FormatSize(int64(min(need, math.MaxInt64/2))), machine.FormatSize(maxMemory))
}
