package matfile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"unsafe"

	"github.com/sdpfplus/sdpfplus/internal/format/limit"
)

// dataType is how a version 5 element stores its data.
type dataType uint32

const (
	typeInt8       dataType = 1
	typeUint8      dataType = 2
	typeInt16      dataType = 3
	typeUint16     dataType = 4
	typeInt32      dataType = 5
	typeUint32     dataType = 6
	typeSingle     dataType = 7
	typeDouble     dataType = 9
	typeInt64      dataType = 12
	typeUint64     dataType = 13
	typeMatrix     dataType = 14
	typeCompressed dataType = 15
	typeUTF8       dataType = 16
	typeUTF16      dataType = 17
	typeUTF32      dataType = 18
)

// width is the size of one value in bytes, or zero for a type that holds no values.
func (t dataType) width() int {
	switch t {
	case typeInt8, typeUint8, typeUTF8:
		return 1
	case typeInt16, typeUint16, typeUTF16:
		return 2
	case typeInt32, typeUint32, typeSingle, typeUTF32:
		return 4
	case typeDouble, typeInt64, typeUint64:
		return 8
	}
	return 0
}

const (
	bufferSize = 32 << 10
	// An array gets room for at most this many values on its header's word, and grows by this factor only as
	// its data really arrives.
	trustedValues = 1 << 19
	growthFactor  = 8
)

var errCutShort = errors.New("the file is cut short")

func damaged(what string) error { return fmt.Errorf("the file is damaged: %s", what) }

// source is a stream of bytes that knows its position and byte order.
type source struct {
	reader    *bufio.Reader
	bigEndian bool
	position  int64
	budget    *limit.Budget
}

// take returns the next n ≤ bufferSize bytes, which are valid until the next call.
func (s *source) take(n int) ([]byte, error) {
	data, err := s.reader.Peek(n)
	if err != nil {
		return nil, cutShort(err)
	}
	return data, s.skip(int64(n))
}

func (s *source) skip(n int64) error {
	s.position += n
	_, err := s.reader.Discard(int(n))
	return cutShort(err)
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errCutShort
	}
	return err
}

func (s *source) word() (uint32, error) {
	data, err := s.take(4)
	switch {
	case err != nil:
		return 0, err
	case s.bigEndian:
		return binary.BigEndian.Uint32(data), nil
	}
	return binary.LittleEndian.Uint32(data), nil
}

type number interface{ byte | int32 | float64 }

// readValues reads count values of the given type.
func readValues[T number](s *source, kind dataType, count int) ([]T, error) {
	width, size := kind.width(), int64(unsafe.Sizeof(T(0)))
	var values []T
	for len(values) < count {
		if len(values) == cap(values) {
			room := count
			for room > max(trustedValues, growthFactor*len(values)) {
				room = (room + growthFactor - 1) / growthFactor
			}
			if len(values) > 0 {
				if err := s.budget.Afford(int64(count-len(values)) * size); err != nil {
					return nil, err
				}
			}
			if err := s.budget.Take(int64(room-len(values)) * size); err != nil {
				return nil, err
			}
			values = append(make([]T, 0, room), values...)
		}
		n := min(cap(values)-len(values), bufferSize/width)
		data, err := s.take(n * width)
		if err != nil {
			return nil, err
		}
		if s.bigEndian {
			reverseEach(data, width)
		}
		values = values[:len(values)+n]
		decode(values[len(values)-n:], data, kind)
	}
	return values, nil
}

func reverseEach(data []byte, width int) {
	for ; width > 1 && len(data) > 0; data = data[width:] {
		switch width {
		case 2:
			data[0], data[1] = data[1], data[0]
		case 4:
			binary.LittleEndian.PutUint32(data, binary.BigEndian.Uint32(data))
		default:
			binary.LittleEndian.PutUint64(data, binary.BigEndian.Uint64(data))
		}
	}
}

// decode converts little-endian data.
func decode[T number](values []T, data []byte, kind dataType) {
	order := binary.LittleEndian
	for k := range values {
		switch kind {
		case typeDouble:
			values[k] = T(math.Float64frombits(order.Uint64(data[8*k:])))
		case typeInt32:
			values[k] = T(int32(order.Uint32(data[4*k:])))
		case typeUint8, typeUTF8:
			values[k] = T(data[k])
		case typeInt8:
			values[k] = T(int8(data[k]))
		case typeInt16:
			values[k] = T(int16(order.Uint16(data[2*k:])))
		case typeUint16, typeUTF16:
			values[k] = T(order.Uint16(data[2*k:]))
		case typeUint32, typeUTF32:
			values[k] = T(order.Uint32(data[4*k:]))
		case typeSingle:
			values[k] = T(math.Float32frombits(order.Uint32(data[4*k:])))
		case typeInt64:
			values[k] = T(int64(order.Uint64(data[8*k:])))
		case typeUint64:
			values[k] = T(order.Uint64(data[8*k:]))
		}
	}
}

// tag introduces a version 5 element.
type tag struct {
	kind          dataType
	size, padding int64
}

func (s *source) tag() (tag, error) {
	first, err := s.word()
	if err != nil {
		return tag{}, err
	}
	if size := int64(first >> 16); size > 0 { // the short form, with its data in the second word
		if size > 4 {
			return tag{}, damaged("an element has an impossible size")
		}
		return tag{dataType(first & 0xffff), size, 4 - size}, nil
	}
	size, err := s.word()
	return tag{dataType(first), int64(size), int64(-size & 7)}, err
}

// readElement reads a tag and the values after it.
func readElement[T number](s *source) ([]T, error) {
	t, err := s.tag()
	if err != nil {
		return nil, err
	}
	return readTagged[T](s, t)
}

func readTagged[T number](s *source, t tag) ([]T, error) {
	width := int64(t.kind.width())
	if t.size == 0 {
		return nil, nil
	}
	if width == 0 || t.size%width != 0 {
		return nil, damaged(fmt.Sprintf("expected numbers, found %d bytes of type %d", t.size, t.kind))
	}
	values, err := readValues[T](s, t.kind, int(t.size/width))
	if err != nil {
		return nil, err
	}
	if err := s.skip(t.padding); err != nil && !errors.Is(err, errCutShort) { // some writers omit the last padding
		return nil, err
	}
	return values, nil
}
