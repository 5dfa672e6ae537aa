package huffman

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync"
	"unsafe"
)

// This file holds EncodeSlice and DecodeSlice, and the conversion between Go values and the
// bytes that a stream holds for them.

// EncodeSlice appends to dst a stream that holds values, and returns the result. It is
// [Encode] for the bytes that [encoding/binary] writes for values in little-endian order,
// so any reader can read the stream.
//
// T is an integer, float or complex number of fixed size, or an array or struct of those.
// Any other type is an error, and that includes bool, int, uint and uintptr. Unexported
// fields are written like the rest, blank fields as zeros, and padding not at all.
//
// By default it acts as if given a [WithFields] that lists T's numbers. WithFields or
// [WithLayout] overrides that: give WithFields("bf16") for a []uint16 that holds such floats.
// If T has over 100 numbers, the list is that of an array's element, or else it is the type
// of T's longest run of numbers of one type.
//
// On a little-endian machine, values are not copied unless T has padding or blank fields.
// With [MaxEncodedLen] bytes of room in dst, repeated calls allocate nothing. On a 32-bit
// platform, it is an error if the values take 2 GiB or more.
//
// Floats need the default rounding mode, as [WithFields] explains.
func EncodeSlice[T any](dst []byte, values []T, opts ...Option) ([]byte, error) {
	t := recordTypeFor(reflect.TypeFor[T]())
	if t.err != nil {
		return dst, t.err
	}
	if len(values) > t.maxLen() {
		return dst, t.tooManyError(int64(len(values)))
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
// calls allocate nothing. On a 32-bit platform, a result of 2 GiB or more is [ErrTooLarge].
//
// The stream does not record T. It is an error if T is not a type that EncodeSlice takes, or
// if the data is not a whole number of T. If the stream is damaged, the result holds the
// whole values before the damage, and the room past those may have been written.
func DecodeSlice[T any](dst []T, src []byte, opts ...Option) ([]T, error) {
	t := recordTypeFor(reflect.TypeFor[T]())
	if t.err != nil {
		return dst, t.err
	}
	size, err := DecodedLen(src, opts...)
	if err != nil {
		size = 0 // Decode reports the fault below, and delivers the data before it
	}
	if size%int64(t.dataLen) != 0 {
		return dst, fmt.Errorf("huffman: %d bytes of data are not a whole number of %v, which takes %d", size, reflect.TypeFor[T](), t.dataLen)
	}
	if n := size / int64(t.dataLen); n > int64(t.maxLen()-len(dst)) {
		return dst, t.tooManyError(int64(len(dst)) + n)
	}
	// The data of a value is no longer than the value, so it is decoded into the same room.
	memory := bytesOf(dst)
	start := len(memory)
	room := (cap(memory) - start) / t.memoryLen * t.dataLen
	data, err := Decode(memory[:start:start+room], src, opts...)
	n := (len(data) - start) / t.dataLen
	switch {
	case n == 0:
		return dst, err
	case t.isData && len(data) <= cap(memory):
		return dst[:len(dst)+n], err
	case t.isData && uintptr(unsafe.Pointer(&data[0]))%unsafe.Alignof(dst[0]) == 0:
		return viewAs[T](data), err // T has no pointers, so memory that Decode allocated will do
	case n > t.maxLen()-len(dst):
		return dst, t.tooManyError(int64(len(dst)) + int64(n))
	}
	dst = grow(dst, n)[:len(dst)+n]
	t.unpack(bytesOf(dst)[start:], data[start:])
	return dst, err
}

// bytesOf returns the memory of values, whose size in bytes must fit an int. The result has as
// much of their spare capacity as an int can count.
func bytesOf[T any](values []T) []byte {
	size := int(unsafe.Sizeof(values[0]))
	capacity := min(cap(values), math.MaxInt/size)
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), capacity*size)[:len(values)*size]
}

// A recordType says how the values of a Go type become data. Numbers are moved as bytes and
// never as floats, since loading a signalling NaN may change it.
type recordType struct {
	fields             fieldList // the default for WithFields
	memoryLen, dataLen int       // of a value
	isData             bool      // a value's memory is already its data
	moves              []stretch
	err                error // why the type cannot be coded
}

// maxLen returns the most values whose bytes an int can count. Only on a 32-bit platform can
// a slice have more.
func (t *recordType) maxLen() int { return math.MaxInt / t.memoryLen }

func (t *recordType) tooManyError(n int64) error {
	return fmt.Errorf("%w: %d values of %d bytes do not fit a slice of bytes", ErrTooLarge, n, t.memoryLen)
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

// listFields returns the fields that suit t, given the stretches of its numbers.
func listFields(t reflect.Type, stretches []stretch) (list fieldList) {
	for _, s := range stretches {
		count := s.len / s.width()
		switch {
		case count <= maxFields-list.len():
			for range count {
				list.add(fieldTypes[s.field])
			}
		case t.Kind() == reflect.Array:
			return recordTypeFor(t.Elem()).fields
		default:
			longest := slices.MaxFunc(stretches, func(a, b stretch) int { return a.len - b.len })
			list = fieldList{}
			list.add(fieldTypes[longest.field])
			return list
		}
	}
	return list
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
