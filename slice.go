package huffman

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unsafe"
)

// EncodeSlice appends to dst a stream that holds values, and returns the result. It is
// [Encode] for the bytes that [encoding/binary] writes for values in little-endian order,
// so any reader can read the stream.
//
// T is an integer, float or complex number of fixed size, or an array or struct of those.
// Any other type is an error, and that includes bool, int, uint and uintptr. Unexported
// fields are written like the rest, blank fields as zeros, and padding not at all.
//
// The options follow a [WithFields] that lists T's numbers. So WithFields or [WithLayout]
// replaces that: give WithFields("bf16") for a []uint16 that holds such floats. If T has
// over 100 numbers, the list is that of an array's element, or else it is the type of
// T's longest stretch of like numbers.
//
// On a little-endian machine, values are not copied unless T has padding or blank fields.
// With [MaxEncodedLen] bytes of room in dst, repeated calls allocate nothing.
func EncodeSlice[T any](dst []byte, values []T, opts ...Option) ([]byte, error) {
	t := recordTypeFor(reflect.TypeFor[T]())
	if t.err != nil {
		return dst, t.err
	}
	var c config
	c.fields = t.fields
	c.apply(opts)
	if t.isData {
		return c.encode(dst, bytesOf(values))
	}
	buf := packBuffers.Get().(*[]byte)
	defer packBuffers.Put(buf)
	*buf = resize(*buf, len(values)*t.dataLen)
	t.pack(*buf, bytesOf(values))
	return c.encode(dst, *buf)
}

var packBuffers = sync.Pool{New: func() any { return new([]byte) }}

// DecodeSlice appends the values in the stream src to dst, and returns the result. It is
// [Decode] for data as [EncodeSlice] writes it, whatever wrote the stream, and it has the
// same limits, which count the bytes of that data. With room for the values in dst, repeated
// calls allocate nothing.
//
// The stream does not record T. It is an error if T is not a type that EncodeSlice takes, or
// if the data is not a whole number of T. If the stream is damaged, the result holds the
// whole values before the damage, and the room past those may have been written.
func DecodeSlice[T any](dst []T, src []byte, opts ...Option) ([]T, error) {
	t := recordTypeFor(reflect.TypeFor[T]())
	if t.err != nil {
		return dst, t.err
	}
	// If the length is unknown the stream is at fault, and Decode will say where.
	if n, err := DecodedLen(src, opts...); err == nil && n%int64(t.dataLen) != 0 {
		return dst, fmt.Errorf("huffman: %d bytes of data are not a whole number of %v, which takes %d", n, reflect.TypeFor[T](), t.dataLen)
	}
	// The data of a value is no longer than the value, so it is decoded into the same room.
	memory := bytesOf(dst)
	start := len(memory)
	data, err := Decode(memory[:start:start+(cap(dst)-len(dst))*t.dataLen], src, opts...)
	n := (len(data) - start) / t.dataLen
	switch {
	case n == 0:
		return dst, err
	case t.isData && uintptr(unsafe.Pointer(&data[0]))%unsafe.Alignof(dst[0]) == 0:
		return viewAs[T](data), err // T has no pointers, so memory that Decode allocated will do
	case n > math.MaxInt/t.memoryLen-len(dst):
		return dst, fmt.Errorf("%w: %d values do not fit in memory", ErrTooLarge, n)
	}
	dst = grow(dst, n)[:len(dst)+n]
	t.unpack(bytesOf(dst)[start:], data[start:])
	return dst, err
}

// bytesOf returns the memory of values, and of their spare capacity.
func bytesOf[T any](values []T) []byte {
	size := int(unsafe.Sizeof(values[0]))
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), cap(values)*size)[:len(values)*size]
}

// A recordType says how the values of a Go type become data. Numbers are moved as bytes and
// never as floats, since loading a signalling NaN may change it.
type recordType struct {
	fields             string // for WithFields
	memoryLen, dataLen int    // of a value
	isData             bool   // a value's memory is already its data
	moves              []stretch
	err                error // why the type cannot be coded
}

// A stretch is numbers that lie side by side, both in a value's memory and in its data.
type stretch struct {
	memory, data, len int    // the offset in each, and the length
	field             string // the numbers' type
	blank             bool
}

func (s stretch) width() int { return fieldTypes[s.field].width }

var (
	recordTypes sync.Map // from reflect.Type to *recordType

	bigEndianMachine = binary.NativeEndian.Uint16([]byte{0, 1}) == 1
)

func recordTypeFor(t reflect.Type) *recordType {
	r, ok := recordTypes.Load(t)
	if !ok {
		r, _ = recordTypes.LoadOrStore(t, newRecordType(t))
	}
	return r.(*recordType)
}

func newRecordType(t reflect.Type) *recordType {
	stretches, err := appendStretches(nil, t, 0, false)
	if err == nil && len(stretches) == 0 {
		err = errors.New("it holds no numbers")
	}
	if err != nil {
		return &recordType{err: fmt.Errorf("huffman: cannot code a slice of %v: %w", t, err)}
	}
	r := &recordType{fields: listFields(t, stretches), memoryLen: int(t.Size())}
	for _, s := range stretches {
		s.data = r.dataLen
		r.dataLen += s.len
		if !bigEndianMachine {
			s.field = "u8" // no bytes need reversing, so numbers of any type can move together
		}
		if !s.blank {
			r.moves = appendStretch(r.moves, s)
		}
	}
	r.isData = len(r.moves) == 1 && r.moves[0].len == r.memoryLen && r.moves[0].width() == 1
	return r
}

// listFields returns the list for WithFields that suits t, which has those stretches.
func listFields(t reflect.Type, stretches []stretch) string {
	var list []string
	for _, s := range stretches {
		count := s.len / s.width()
		switch {
		case len(list)+count <= maxFields:
			list = append(list, slices.Repeat([]string{s.field}, count)...)
		case t.Kind() == reflect.Array:
			return recordTypeFor(t.Elem()).fields
		default:
			return slices.MaxFunc(stretches, func(a, b stretch) int { return a.len - b.len }).field
		}
	}
	return strings.Join(list, ",")
}

// fieldOfKind has the field type for each kind of number. A complex number is two floats.
var fieldOfKind = map[reflect.Kind]string{
	reflect.Uint8: "u8", reflect.Uint16: "u16", reflect.Uint32: "u32", reflect.Uint64: "u64",
	reflect.Int8: "i8", reflect.Int16: "i16", reflect.Int32: "i32", reflect.Int64: "i64",
	reflect.Float32: "f32", reflect.Float64: "f64", reflect.Complex64: "f32", reflect.Complex128: "f64",
}

// appendStretches appends the numbers of a t that lies at the given offset in memory. It
// leaves their offsets in the data unset.
func appendStretches(list []stretch, t reflect.Type, offset int, blank bool) (_ []stretch, err error) {
	innermost := t
	for innermost.Kind() == reflect.Array {
		innermost = innermost.Elem()
	}
	field, isNumber := fieldOfKind[innermost.Kind()]
	switch {
	case t.Size() == 0:
	case isNumber:
		list = appendStretch(list, stretch{memory: offset, len: int(t.Size()), field: field, blank: blank})
	case innermost.Kind() == reflect.Struct:
		for end := offset + int(t.Size()); offset < end; offset += int(innermost.Size()) {
			for i := range innermost.NumField() {
				f := innermost.Field(i)
				list, err = appendStretches(list, f.Type, offset+int(f.Offset), blank || f.Name == "_")
				if err != nil {
					return nil, fmt.Errorf("field %s: %w", f.Name, err)
				}
			}
		}
	default:
		return nil, fmt.Errorf("%v is not a number of fixed size, such as uint8, int64 or float64", innermost)
	}
	return list, nil
}

// appendStretch appends s to list, or lengthens the last stretch there if s continues it.
func appendStretch(list []stretch, s stretch) []stretch {
	if n := len(list); n > 0 {
		last := &list[n-1]
		if last.memory+last.len == s.memory && last.field == s.field && last.blank == s.blank {
			last.len += s.len
			return list
		}
	}
	return append(list, s)
}

// groupLen returns how many values to pack or unpack together. Each stretch takes a pass over
// them, so they should stay in the cache.
func (t *recordType) groupLen() int { return max(8<<10/t.memoryLen, 1) }

// pack fills data from the memory of as many values.
func (t *recordType) pack(data, memory []byte) {
	for group := range slices.Chunk(data, t.groupLen()*t.dataLen) {
		n := len(group) / t.dataLen
		clear(group) // for the blank fields
		for _, s := range t.moves {
			copyStrided(group[s.data:], t.dataLen, memory[s.memory:], t.memoryLen, n, s.len)
		}
		t.convertByteOrder(group)
		memory = memory[n*t.memoryLen:]
	}
}

// unpack undoes pack, and clears the padding and the blank fields. The data may be at the start
// of the memory, so it works backward, and from a copy of each group.
func (t *recordType) unpack(memory, data []byte) {
	group := packBuffers.Get().(*[]byte)
	defer packBuffers.Put(group)
	for end := len(memory) / t.memoryLen; end > 0; end -= t.groupLen() {
		start := max(end-t.groupLen(), 0)
		*group = append((*group)[:0], data[start*t.dataLen:end*t.dataLen]...)
		t.convertByteOrder(*group)
		values := memory[start*t.memoryLen : end*t.memoryLen]
		clear(values)
		for _, s := range t.moves {
			copyStrided(values[s.memory:], t.memoryLen, (*group)[s.data:], t.dataLen, end-start, s.len)
		}
	}
}

// convertByteOrder converts the numbers of some values' data between little-endian order and
// this machine's.
func (t *recordType) convertByteOrder(data []byte) {
	if !bigEndianMachine {
		return
	}
	for _, s := range t.moves {
		for at, width := s.data, s.width(); at < len(data); at += t.dataLen {
			reverseBytes(data[at:][:s.len], width, width)
		}
	}
}
