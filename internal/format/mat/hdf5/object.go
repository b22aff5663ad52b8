package hdf5

import (
	"bytes"
	"fmt"
	"math"
)

// The messages of an object's header that matter here.
const (
	messageSpace        = 0x01
	messageLinkInfo     = 0x02
	messageType         = 0x03
	messageExternal     = 0x07
	messageLayout       = 0x08
	messageFilters      = 0x0b
	messageAttribute    = 0x0c
	messageContinuation = 0x10
	messageSymbolTable  = 0x11

	flagShared = 2
)

// mostElements keeps the size of a dataset in bytes far from overflow.
const mostElements = 1 << 48

// Object is a group or a dataset.
type Object struct {
	Group bool
	Dims  []int // of a dataset, the last running fastest
	Count int   // their product

	file       *File
	messages   map[int][]byte // the last of each kind
	attributes map[string]attribute
}

type attribute struct{ datatype, value []byte }

// Object reads the header at an address.
func (f *File) Object(address uint64) (*Object, error) {
	const prefixSize = 16
	c, err := f.read(address, prefixSize)
	if err != nil {
		return nil, err
	}
	switch {
	case string(c.data[:4]) == "OHDR":
		return nil, unsupported("object headers of version 2")
	case c.int(1) != 1:
		return nil, damaged("expected the header of an object")
	}
	c.take(7)
	o := &Object{file: f, messages: make(map[int][]byte), attributes: make(map[string]attribute)}
	for blocks := [][2]uint64{{address + prefixSize, c.uint(4)}}; len(blocks) > 0; blocks = blocks[1:] {
		more, err := o.readMessages(blocks[0][0], blocks[0][1])
		if err != nil {
			return nil, err
		}
		blocks = append(blocks, more...)
	}
	o.Group = o.messages[messageSymbolTable] != nil || o.messages[messageLinkInfo] != nil
	if o.Group {
		return o, nil
	}
	return o, o.readSpace()
}

// readMessages reads one block of a header, and returns the address and size of those that continue it.
func (o *Object) readMessages(address, size uint64) (more [][2]uint64, err error) {
	const prefixSize = 8
	block, err := o.file.read(address, size)
	if err != nil {
		return nil, err
	}
	for block.left() >= prefixSize {
		kind, size, flags := block.int(2), block.int(2), block.int(4)
		c := &cursor{data: block.take(size)}
		switch {
		case flags&flagShared != 0: // absent, for whatever needs it
		case kind == messageContinuation:
			more = append(more, [2]uint64{c.address(), c.uint(8)})
		case kind == messageAttribute:
			o.addAttribute(c)
		default:
			o.messages[kind] = c.data
		}
		block.overrun = block.overrun || c.overrun
	}
	return more, block.err("a message of an object's header")
}

func (o *Object) addAttribute(c *cursor) {
	version, _, nameSize, typeSize, spaceSize := c.int(1), c.int(1), c.int(2), c.int(2), c.int(2)
	field := c.take
	switch version {
	case 1:
		field = c.padded
	case 3:
		c.take(1) // the name's character set
	}
	name, datatype, _ := terminated(field(nameSize)), field(typeSize), field(spaceSize)
	o.attributes[string(name)] = attribute{datatype, c.take(c.left())}
}

// terminated returns text up to its first NUL.
func terminated(text []byte) []byte {
	text, _, _ = bytes.Cut(text, []byte{0})
	return text
}

func (o *Object) readSpace() error {
	c := &cursor{data: o.messages[messageSpace]}
	version, rank := c.int(1), c.int(1)
	c.take(2)
	if version == 1 {
		c.take(4)
	}
	o.Count = 1
	for range rank {
		n := c.uint(8)
		if n > math.MaxInt || float64(n)*float64(o.Count) > min(mostElements, math.MaxInt) {
			return damaged("an array has impossible dimensions")
		}
		o.Dims, o.Count = append(o.Dims, int(n)), o.Count*int(n)
	}
	return c.err("the shape of a dataset")
}

// Text returns an attribute that is a string of fixed length, or "".
func (o *Object) Text(name string) string {
	a := o.attributes[name]
	c := &cursor{data: a.datatype}
	if c.int(4)&0xf != classString {
		return ""
	}
	return string(terminated(a.value[:min(c.int(4), len(a.value))]))
}

// Integer returns an attribute that is a whole number, and whether there is one.
func (o *Object) Integer(name string) (value uint64, found bool) {
	a := o.attributes[name]
	t, err := readType(&cursor{data: a.datatype}, false)
	if err != nil || t.Class > Signed || len(a.value) < t.Width {
		return 0, false
	}
	for k, b := range a.value[:t.Width] {
		if t.BigEndian {
			k = t.Width - 1 - k
		}
		value |= uint64(b) << (8 * k)
	}
	return value, true
}

// Class is what the bits of a number mean.
type Class int

// The classes. A reference is the address of an object.
const (
	Unsigned Class = iota
	Signed
	Float
	Reference
)

// The classes of a datatype message.
const (
	classInteger   = 0
	classFloat     = 1
	classString    = 3
	classCompound  = 6
	classReference = 7
)

// Type describes the elements of a dataset.
type Type struct {
	Class     Class
	Width     int // of one number: 1, 2, 4 or 8 bytes
	BigEndian bool
	Complex   bool // an element is two numbers, the real part first
}

func (t Type) size() int {
	if t.Complex {
		return 2 * t.Width
	}
	return t.Width
}

// Type returns the type of a dataset.
func (o *Object) Type() (Type, error) {
	return readType(&cursor{data: o.messages[messageType]}, true)
}

func readType(c *cursor, outermost bool) (Type, error) {
	const bigEndianBit, signedBit = 1, 8
	first, bits, size := c.int(1), c.int(3), c.int(4)
	t := Type{Width: size, BigEndian: bits&bigEndianBit != 0}
	switch class := first & 0xf; {
	case c.overrun:
		return t, damaged("a dataset has no type")
	case class == classInteger && (size == 1 || size == 2 || size == 4 || size == 8):
		if bits&signedBit != 0 {
			t.Class = Signed
		}
		c.take(4)
	case class == classFloat && (size == 4 || size == 8):
		t.Class = Float
		c.take(12)
	case class == classReference && size == 8 && bits == 0:
		t.Class = Reference
	case class == classCompound && outermost && bits == 2:
		return readComplex(c, first>>4, size)
	default:
		return t, unsupported(fmt.Sprintf("a type of class %d and %d bytes", class, size))
	}
	return t, c.err("a type")
}

// readComplex reads a compound of two members.
func readComplex(c *cursor, version, size int) (t Type, err error) {
	const dimensionsSize = 28
	for k, want := range [...]string{"real", "imag"} {
		name := terminated(c.data[c.at:])
		field, offsetWidth := c.padded, 4
		if version >= 3 {
			field, offsetWidth = c.take, 1
		}
		field(len(name) + 1)
		offset := c.int(offsetWidth)
		if version == 1 {
			c.take(dimensionsSize)
		}
		part, err := readType(c, false)
		if err != nil {
			return t, err
		}
		if string(name) != want || offset != k*part.Width || size != 2*part.Width || k > 0 && part != t || part.Class == Reference {
			return t, unsupported("a compound type other than a complex number")
		}
		t = part
	}
	t.Complex = true
	return t, nil
}
