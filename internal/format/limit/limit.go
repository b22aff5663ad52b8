// Package limit holds the limits on input files and accounts for the memory that reading takes.
package limit

import (
	"fmt"

	"github.com/sdpfplus/sdpfplus/internal/machine"
)

// The limits lie far above real problems; they stop damaged files and decompression bombs early.
const (
	Count        = 1_000_000_000 // constraints, blocks, or rows of one block
	Decompressed = 64 << 30      // bytes that one compressed stream may expand to
	Line         = 1 << 30       // bytes in one line of text
	Sheet        = 1 << 30       // bytes in a graph or a table
	Filler       = 64 << 20      // bytes of comments and blank lines in a row
	Window       = 256 << 20     // bytes of history that a decompressor may ask for
	Layers       = 4             // compressed files inside one another
	Nesting      = 16            // cells and structs inside one another
)

// BlockBytes is the least memory that any command needs for one block, however small: its own record, and
// what presolve, the writers and the reports keep for it.
const BlockBytes = 2 << 10

// A sparse vector may be written out in full up to this size plus this multiple of the data read.
const (
	freeExpansion  = 64 << 20
	expansionRatio = 16
)

// Budget counts the bytes that a reader allocates. The zero value has no limit.
type Budget struct {
	Max  int64 // zero for no limit
	used int64
}

// Take records an allocation that is about to be made, or refuses it.
func (b *Budget) Take(bytes int64) error {
	if err := b.Afford(bytes); err != nil {
		return err
	}
	b.used += bytes
	return nil
}

// Afford is Take without the record, for an estimate of what is still to come.
func (b *Budget) Afford(bytes int64) error {
	if b.Max > 0 && bytes > b.Max-b.used {
		return &MemoryError{Need: b.used + bytes, Max: b.Max}
	}
	return nil
}

// Expand is Take for memory that only a declared size calls for, with no data behind it.
func (b *Budget) Expand(bytes int64) error {
	if bytes > freeExpansion+expansionRatio*b.used {
		return fmt.Errorf("its declared size would take %s, out of all proportion to the data in the file", machine.FormatSize(bytes))
	}
	return b.Take(bytes)
}

// MemoryError says that a file is too large for the memory allowed.
type MemoryError struct {
	Need, Max int64
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("reading needs about %s of memory or more, and the limit is %s; raise --max-memory, or the limit of the system",
		machine.FormatSize(e.Need), machine.FormatSize(e.Max))
}
