package hdf5

import (
	"fmt"
	"math"
	"slices"
	"unsafe"
)

// The ways in which a dataset is stored.
const (
	compact = iota
	contiguous
	chunked
)

const (
	// runBytes is how much of a contiguous dataset is held at once; every element size divides it.
	runBytes = 256 << 10
	// mostInflation is the most that deflate can make of one byte.
	mostInflation = 1032
)

// Data is the content of a dataset, found but not yet read.
type Data struct {
	Type Type
	// Backed says that the file has enough bytes for all the elements. Those that it lacks are zero.
	Backed bool

	object  *Object
	storage int
	inline  []byte
	address uint64
	shape   []int // of a chunk
	filters []int
	chunks  []chunk
}

type chunk struct {
	address, size uint64
	skipped       uint64 // a bit for each filter that was not applied
	corner        []int
}

// Data locates the elements of a dataset.
func (o *Object) Data() (d *Data, err error) {
	d = &Data{object: o}
	d.Type, err = o.Type()
	if err != nil {
		return nil, err
	}
	if o.messages[messageExternal] != nil {
		return nil, unsupported("data in other files")
	}
	if err := d.readLayout(); err != nil {
		return nil, err
	}
	size := uint64(o.Count) * uint64(d.Type.size())
	switch {
	case d.storage == compact && uint64(len(d.inline)) < size:
		return nil, damaged("an array's values do not match its dimensions")
	case d.storage == compact:
		d.inline, d.Backed = d.inline[:size], true
	case d.address == undefined || size == 0:
		d.storage = compact
	case d.storage == contiguous:
		d.Backed, err = true, o.file.claim(d.address, size)
	default:
		err = d.listChunks(size)
	}
	return d, err
}

func (d *Data) readLayout() error {
	c := &cursor{data: d.object.messages[messageLayout]}
	version, rank := c.int(1), 0
	if version < 3 {
		rank, d.storage = c.int(1), c.int(1)
		c.take(5)
	} else {
		d.storage = c.int(1)
	}
	if version > 3 || d.storage > chunked {
		return unsupported(fmt.Sprintf("a data layout of version %d", version))
	}
	if version == 3 && d.storage == chunked {
		rank = c.int(1)
	}
	if d.storage != compact {
		d.address = c.address()
	}
	for range rank {
		d.shape = append(d.shape, c.int(4))
	}
	switch {
	case d.storage == compact && version == 3:
		d.inline = c.take(c.int(2))
	case d.storage == compact:
		d.inline = c.take(c.int(4))
	}
	return c.err("the layout of a dataset")
}

// listChunks reads the index, whose keys give each chunk's first element. The last of a chunk's
// dimensions counts the bytes of an element.
func (d *Data) listChunks(size uint64) (err error) {
	f, dims := d.object.file, d.object.Dims
	rank, volume := len(dims), 1.0
	for _, n := range d.shape {
		volume *= float64(n)
	}
	if rank == 0 || len(d.shape) != rank+1 || d.shape[rank] != d.Type.size() || volume == 0 || volume > math.MaxInt32 {
		return damaged("a dataset's chunks do not fit its shape")
	}
	d.filters, err = readFilters(d.object.messages[messageFilters])
	if err != nil {
		return err
	}
	var previous []int
	err = f.walk(d.address, chunkTree, 8+8*len(d.shape), deepestTree, func(key *cursor, address uint64) error {
		c := chunk{address: address, size: key.uint(4), skipped: key.uint(4), corner: make([]int, rank)}
		for k, n := range dims {
			at := key.uint(8)
			if at >= uint64(n) || at%uint64(d.shape[k]) != 0 {
				return damaged("a chunk lies outside its dataset")
			}
			c.corner[k] = int(at)
		}
		if slices.Compare(previous, c.corner) >= 0 || float64(c.size)*mostInflation < volume {
			return damaged("a chunk is out of order or too short")
		}
		previous, d.chunks = c.corner, append(d.chunks, c)
		if err := f.budget.Afford(2 * int64(len(d.chunks)) * (int64(unsafe.Sizeof(c)) + 8*int64(rank))); err != nil {
			return err
		}
		return f.claim(c.address, c.size)
	})
	d.Backed = float64(len(d.chunks))*volume >= float64(size)
	return err
}

// Read passes runs of whole elements to store, each with the position of its first. Store may change
// the bytes, but not keep them.
func (d *Data) Read(store func(first int, run []byte)) error {
	f, width := d.object.file, d.Type.size()
	switch d.storage {
	case compact:
		store(0, d.inline)
	case contiguous:
		run := make([]byte, min(d.object.Count, runBytes/width)*width)
		for first := 0; first < d.object.Count; first += len(run) / width {
			run = run[:min(len(run)/width, d.object.Count-first)*width]
			if err := f.fill(run, d.address+uint64(first)*uint64(width)); err != nil {
				return err
			}
			store(first, run)
		}
	}
	for _, c := range d.chunks {
		data, err := f.unfilter(c, d.filters, product(d.shape), width)
		if err != nil {
			return err
		}
		d.scatter(c.corner, 0, 0, data, store)
	}
	return nil
}

// scatter cuts a chunk, which may stick out of the dataset, into runs. The axes before the given one
// have led to data, and to a position among the dataset's slices along that axis.
func (d *Data) scatter(corner []int, axis, position int, data []byte, store func(int, []byte)) {
	dims := d.object.Dims
	inside, stride := min(d.shape[axis], dims[axis]-corner[axis]), len(data)/d.shape[axis]
	position = position*dims[axis] + corner[axis]
	if slices.Equal(d.shape[axis+1:len(dims)], dims[axis+1:]) {
		store(position*product(dims[axis+1:]), data[:inside*stride])
		return
	}
	for k := range inside {
		d.scatter(corner, axis+1, position+k, data[k*stride:][:stride], store)
	}
}

func product(factors []int) int {
	result := 1
	for _, n := range factors {
		result *= n
	}
	return result
}
