package huffman

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"
	"unsafe"
)

// This file holds EncodeSlice and DecodeSlice, and the conversion between Go values and the
// bytes that a stream holds for them. A recordType describes a Go type as stretches of
// scalars, and that description drives both directions.

// EncodeSlice appends to dst a stream that holds values, and returns the result. It is
// [Encode] for the bytes that [encoding/binary] writes for values in little-endian order,
// so any reader can read the stream.
//
// T is one of these, a type that is defined from one, or an array or struct of those:
//
//   - An integer, float or complex number. An int or a uint takes 64 bits on every platform.
//   - A bool, which takes a byte that is 0 or 1.
//   - A [time.Time], which takes an int64 of Unix seconds and a uint32 of nanoseconds. It comes
//     back in UTC with no monotonic reading, so compare it with [time.Time.Equal].
//
// Any other type, such as a string, a pointer or a uintptr, is an error that names the field.
// Unexported fields are written like the rest, blank fields as zeros, and padding not at all.
//
// The stream does not record T. If a struct is changed, so that fields are added, removed,
// reordered or given other types, older streams decode to rubbish, often with no error. So
// store a version beside the stream, and keep the old struct for reading.
//
// Each field is coded from its values in neighbouring records. If several series are
// interleaved, such as the readings of many sensors, sort the values by series and then by
// time first. That can make the stream several times smaller.
//
// By default it acts as if given a [WithFields] that lists T's numbers. WithFields or
// [WithLayout] overrides that: give WithFields("bf16") for a []uint16 that holds such floats.
//
// A T with over 100 numbers is wide, and gets a shorter list. A wide array takes the list of its
// element. In a wide struct, adjacent one-byte numbers are listed eight at a time, as a u64.
// If that still leaves over 255 fields, they cannot be kept apart: the whole struct is coded as
// the type of its longest run of numbers. That can take many times the space, so encode the parts
// of such a struct as separate slices. A wide struct is also coded as one type if it is nearly
// all one run of numbers that follow on from each other, as in a frame of sound.
//
// On a little-endian machine, values are not copied unless T has padding, blank fields, times,
// or an int or a uint of 32 bits. With [MaxEncodedLen] bytes of room in dst, repeated calls
// allocate nothing. On a 32-bit platform, it is an error if the values or their data take
// 2 GiB or more.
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
	data := bytesOf(values)
	if !t.isData {
		buf := dataBuffers.Get().(*[]byte)
		defer dataBuffers.Put(buf)
		*buf = resize(*buf, len(values)*t.dataLen)
		t.pack(*buf, data)
		data = *buf
	}
	var c config
	if t.holdsSeries(data) {
		t.series.scalar.addTo(&c.fields)
	} else {
		c.fields = t.fields
	}
	c.apply(opts)
	return c.encode(dst, data)
}

var (
	dataBuffers  = sync.Pool{New: func() any { return new([]byte) }} // for the data of a whole slice
	groupBuffers = sync.Pool{New: func() any { return new([]byte) }} // for that of a few values
)

// DecodeSlice appends the values in the stream src to dst, and returns the result. It is
// [Decode] for data as [EncodeSlice] writes it, whatever wrote the stream, and it has the
// same limits, which count the bytes of that data. With room for the values in dst, repeated
// calls allocate nothing. On a 32-bit platform, a result of 2 GiB or more is [ErrTooLarge].
//
// The stream does not record T, so a struct that has changed since the stream was written
// decodes to rubbish, often with no error. It is an error if T is not a type that EncodeSlice
// takes, or if the data is not a whole number of T. So is a value that T cannot hold: a bool
// other than 0 or 1, a time with 1e9 nanoseconds or more, or an int or a uint that is too large
// for this platform. The result then holds the values before that one.
//
// If the stream is damaged, the result holds the whole values before the damage. The room past
// those may have been written, but never with an invalid bool or time: data that may hold one
// is decoded into a buffer of its own, and checked there.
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
		return dst, fmt.Errorf("huffman: %d bytes of data are not a whole number of %v, which takes %d", size, t.goType, t.dataLen)
	}
	if n := size / int64(t.dataLen); n > int64(t.maxLen()-len(dst)) {
		return dst, t.tooManyError(int64(len(dst)) + n)
	}
	room := (min(cap(dst), t.maxLen()) - len(dst)) * t.dataLen // in bytes of data
	if t.needsBuffer {
		return decodeThroughBuffer(t, dst, room, src, opts)
	}
	return decodeInPlace(t, dst, room, src, opts)
}

// decodeInPlace is DecodeSlice for a T that has no pointers, that any bytes make valid, and
// whose data is no longer than its memory. It decodes the data into the room for the values.
func decodeInPlace[T any](t *recordType, dst []T, room int, src []byte, opts []Option) ([]T, error) {
	memory := bytesOf(dst)
	start := len(memory)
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
	return appendValues(t, dst, n, data[start:]), err
}

// decodeThroughBuffer is DecodeSlice for any other T. Only checked values reach dst.
func decodeThroughBuffer[T any](t *recordType, dst []T, room int, src []byte, opts []Option) (_ []T, err error) {
	buf := dataBuffers.Get().(*[]byte)
	defer dataBuffers.Put(buf)
	*buf, err = decodeWithRoom((*buf)[:0], room, src, opts)
	n, invalid := t.check(*buf)
	if invalid != nil {
		err = invalid // It comes before any damage.
	}
	if n > t.maxLen()-len(dst) {
		return dst, t.tooManyError(int64(len(dst)) + int64(n))
	}
	return appendValues(t, dst, n, *buf), err
}

// appendValues appends the first n values in data to dst, with their padding and blank fields
// cleared. The data may be at the start of dst's room, so it works backward, and from a copy of
// each group.
func appendValues[T any](t *recordType, dst []T, n int, data []byte) []T {
	dst = grow(dst, n)
	values := dst[len(dst):][:n]
	if t.isData {
		copy(bytesOf(values), data)
		return dst[:len(dst)+n]
	}
	group := groupBuffers.Get().(*[]byte)
	defer groupBuffers.Put(group)
	for end := n; end > 0; end -= t.groupLen() {
		start := max(end-t.groupLen(), 0)
		*group = append((*group)[:0], data[start*t.dataLen:end*t.dataLen]...)
		clear(values[start:end]) // as T, since the garbage collector must see a time's pointer go
		t.unpack(bytesOf(values[start:end]), *group)
	}
	return dst[:len(dst)+n]
}

// bytesOf returns the memory of values, whose size in bytes must fit an int. The result has as
// much of their spare capacity as an int can count.
func bytesOf[T any](values []T) []byte {
	size := int(unsafe.Sizeof(values[0]))
	capacity := min(cap(values), math.MaxInt/size)
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), capacity*size)[:len(values)*size]
}

// A recordType says how the values of a Go type become data, and back.
type recordType struct {
	goType             reflect.Type
	fields             fieldList // the default for WithFields
	series             stretch   // a run of numbers that is nearly all of a wide record, if any
	memoryLen, dataLen int       // of a value
	isData             bool      // a value's memory is already its data
	needsBuffer        bool      // data must not be decoded into a value's memory
	moves              []stretch // all but the blank fields
	checks             []stretch // those whose data can be invalid
	err                error     // why the type cannot be coded
}

// A stretch is scalars of one type that lie side by side, both in a value's memory and in its
// data.
type stretch struct {
	scalar       *scalar
	count        int
	memory, data int // the offset in each
	blank        bool
}

func (s stretch) memoryLen() int { return s.count * s.scalar.memoryLen }
func (s stretch) dataLen() int   { return s.count * s.scalar.dataLen }

// maxLen returns the most values whose bytes an int can count. Only on a 32-bit platform can
// a slice have more.
func (t *recordType) maxLen() int { return math.MaxInt / max(t.memoryLen, t.dataLen) }

func (t *recordType) tooManyError(n int64) error {
	return fmt.Errorf("%w: %d values of %d bytes do not fit a slice of bytes", ErrTooLarge, n, max(t.memoryLen, t.dataLen))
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
			if s.scalar.pack == nil {
				copyStrided(group[s.data:], t.dataLen, memory[s.memory:], t.memoryLen, n, s.dataLen())
			} else {
				t.convert(s, s.scalar.pack, memory, group, n)
			}
		}
		memory = memory[n*t.memoryLen:]
	}
}

// unpack undoes pack for one group of valid values. It skips the padding and the blank fields.
func (t *recordType) unpack(memory, group []byte) {
	n := len(group) / t.dataLen
	for _, s := range t.moves {
		if s.scalar.unpack == nil {
			copyStrided(memory[s.memory:], t.memoryLen, group[s.data:], t.dataLen, n, s.dataLen())
		} else {
			t.convert(s, s.scalar.unpack, memory, group, n)
		}
	}
}

// convert applies f to the stretch s in each of n values.
func (t *recordType) convert(s stretch, f conversion, memory, data []byte, n int) {
	if s.memoryLen() == t.memoryLen { // The values make one long stretch.
		s.count, n = s.count*n, 1
	}
	memoryLen, dataLen := s.memoryLen(), s.dataLen()
	for i := range n {
		f(memory[i*t.memoryLen+s.memory:][:memoryLen], data[i*t.dataLen+s.data:][:dataLen])
	}
}

// check returns the number of whole values in data. If one is invalid, it returns the number
// before that one, and an error.
func (t *recordType) check(data []byte) (int, error) {
	n := len(data) / t.dataLen
	if len(t.checks) == 1 && t.checks[0].dataLen() == t.dataLen { // The values make one long stretch.
		if _, err := t.checks[0].scalar.check(data[:n*t.dataLen]); err == nil {
			return n, nil
		}
	}
	for i := range n {
		for _, s := range t.checks {
			if valid, err := s.scalar.check(data[i*t.dataLen+s.data:][:s.dataLen()]); err != nil {
				place := placeOf(t.goType, s.memory+valid*s.scalar.memoryLen)
				return i, fmt.Errorf("huffman: cannot decode value %d as %v: %s%w", i, t.goType, place, err)
			}
		}
	}
	return n, nil
}

var recordTypes sync.Map // from reflect.Type to *recordType

func recordTypeFor(t reflect.Type) *recordType {
	r, ok := recordTypes.Load(t)
	if !ok {
		r, _ = recordTypes.LoadOrStore(t, newRecordType(t))
	}
	return r.(*recordType)
}

func newRecordType(t reflect.Type) *recordType {
	refuse := func(cause error) *recordType {
		return &recordType{err: fmt.Errorf("huffman: cannot code a slice of %v: %w", t, cause)}
	}
	stretches, err := appendStretches(nil, t, t, 0, false)
	if err != nil {
		return refuse(err)
	}
	if len(stretches) == 0 {
		return refuse(errors.New("it holds no numbers"))
	}
	r := &recordType{goType: t, memoryLen: int(t.Size())}
	var longest stretch
	for _, s := range stretches {
		if s.count > (math.MaxInt-r.dataLen)/s.scalar.dataLen {
			return refuse(errors.New("the data of one value does not fit a slice of bytes"))
		}
		s.data = r.dataLen
		r.dataLen += s.dataLen()
		r.needsBuffer = r.needsBuffer || s.scalar.check != nil
		if s.blank {
			continue
		}
		if s.count > longest.count {
			longest = s
		}
		if s.scalar.check != nil {
			r.checks = append(r.checks, s)
		}
		if s.scalar.pack == nil { // Scalars of any types that are only copied can move together.
			s.scalar, s.count = byteScalar, s.dataLen()
		}
		r.moves = appendStretch(r.moves, s)
	}
	r.fields = listFields(t, stretches)
	if longest.count > maxNarrow && r.fields.len() > maxNarrow && longest.canStandFor(r.dataLen) {
		r.series = longest
	}
	r.isData = len(r.moves) == 1 && r.moves[0].scalar == byteScalar && r.moves[0].count == r.memoryLen
	return r
}

// maxNarrow is the most numbers in a record that is not wide. A block holds few wide records, so
// their columns are short, and each costs some bytes.
const maxNarrow = 100

// canStandFor reports whether records of that length could all be coded as the numbers of s. Those
// must be wider than bytes, be nearly all of a record, and keep in step from one to the next.
func (s stretch) canStandFor(recordLen int) bool {
	width := s.scalar.dataLen
	return width > 1 && width <= maxElementLen && s.data%width == 0 && recordLen%width == 0 &&
		recordLen-s.dataLen() <= recordLen/8
}

// holdsSeries reports whether the numbers in t.series are nearer to those before them in their own
// record than to those in the record before. Columns would then tear each series apart.
func (t *recordType) holdsSeries(data []byte) bool {
	s, n := t.series, len(data)/t.dataLen
	if s.count == 0 || n < minRecords {
		return s.count > 0
	}
	const picks, columnBits = 64, 200 // columnBits is about what it costs to start a column
	width := s.scalar.dataLen
	number := func(at int) int64 {
		var b [maxElementLen]byte
		copy(b[maxElementLen-width:], data[at:][:width])
		return int64(load8(b[:], 0))
	}
	distance := func(a, b int) int {
		d := (number(a) - number(b)) >> (64 - 8*width)
		return bits.Len64(uint64(d ^ d>>63))
	}
	saved := picks * columnBits / n
	for i := range picks {
		at := (1+i*(n-1)/picks)*t.dataLen + s.data + (1+i*(s.count-1)/picks)*width
		saved += distance(at, at-t.dataLen) - distance(at, at-width)
	}
	return saved > picks/2
}

// listFields returns the fields that suit t, given the stretches of its scalars.
func listFields(t reflect.Type, stretches []stretch) (list fieldList) {
	numbers := 0
	for _, s := range stretches {
		numbers += s.count * len(s.scalar.fields)
	}
	wide := numbers > maxNarrow
	if wide && t.Kind() == reflect.Array {
		return recordTypeFor(t.Elem()).fields
	}
	for _, s := range stretches {
		words := 0
		if wide && s.scalar.dataLen == 1 {
			words, s.count = s.count/8, s.count%8
		}
		if words+s.count*len(s.scalar.fields) > maxFields-list.len() {
			list = fieldList{}
			slices.MaxFunc(stretches, func(a, b stretch) int { return a.dataLen() - b.dataLen() }).scalar.addTo(&list)
			return list
		}
		for range words {
			list.add(fieldTypes["u64"])
		}
		for range s.count {
			s.scalar.addTo(&list)
		}
	}
	return list
}

// appendStretches appends the scalars of a t that lies at the given offset in the memory of a
// record. It leaves their offsets in the data unset.
func appendStretches(list []stretch, record, t reflect.Type, offset int, blank bool) (_ []stretch, err error) {
	innermost := t
	for innermost.Kind() == reflect.Array {
		innermost = innermost.Elem()
	}
	switch s := scalarOf(innermost); {
	case t.Size() == 0:
	case s != nil:
		list = appendStretch(list, stretch{scalar: s, count: int(t.Size()) / s.memoryLen, memory: offset, blank: blank})
	case innermost.Kind() == reflect.Struct:
		for end := offset + int(t.Size()); offset < end; offset += int(innermost.Size()) {
			for i := range innermost.NumField() {
				f := innermost.Field(i)
				list, err = appendStretches(list, record, f.Type, offset+int(f.Offset), blank || f.Name == "_")
				if err != nil {
					return nil, err
				}
			}
		}
	default:
		return nil, fmt.Errorf("%s%v %s", placeOf(record, offset), innermost, refusals[innermost.Kind()])
	}
	return list, nil
}

// appendStretch appends s to list, or lengthens the last stretch there if s continues it.
func appendStretch(list []stretch, s stretch) []stretch {
	if n := len(list); n > 0 {
		last := &list[n-1]
		if last.memory+last.memoryLen() == s.memory && last.scalar == s.scalar && last.blank == s.blank {
			last.count += s.count
			return list
		}
	}
	return append(list, s)
}

// refusals says, for each kind of type that cannot be coded, why not and what to do instead.
var refusals = map[reflect.Kind]string{
	reflect.String:        "has no fixed size; use an array of bytes or an index into a table of strings, or code the strings apart with a Dictionary",
	reflect.Slice:         "has no fixed size; use an array, or store its length and code the elements as a slice of their own",
	reflect.Map:           "has no fixed size; store its length, and code the entries as a slice of their own",
	reflect.Interface:     "has no fixed size; use a concrete type",
	reflect.Pointer:       "is a pointer; store the value itself, with a bool beside it if it can be missing",
	reflect.UnsafePointer: "is a pointer; store the value itself",
	reflect.Uintptr:       "is for addresses; use a uint64 if it holds a number",
	reflect.Chan:          "is not data; use a type that leaves it out",
	reflect.Func:          "is not data; use a type that leaves it out",
}

// placeOf returns the start of a message about what lies at an offset in the memory of a t,
// such as "field Legs[2].Start: ". It is empty if that is the whole of t.
func placeOf(t reflect.Type, offset int) string {
	noun, path := "field", ""
	if t.Kind() == reflect.Array {
		noun = "element"
	}
	for {
		switch {
		case t.Kind() == reflect.Array:
			t = t.Elem()
			path += fmt.Sprintf("[%d]", offset/int(t.Size()))
			offset %= int(t.Size())
		case t.Kind() == reflect.Struct && scalarOf(t) == nil:
			f := t.Field(0)
			for i := 1; int(f.Offset+f.Type.Size()) <= offset; i++ {
				f = t.Field(i)
			}
			t, path, offset = f.Type, path+"."+f.Name, offset-int(f.Offset)
		case path == "":
			return ""
		default:
			return fmt.Sprintf("%s %s: ", noun, strings.TrimPrefix(path, "."))
		}
	}
}

// A scalar is a type that is coded whole: a number, a bool or a time. Its functions take any
// number of scalars that lie side by side.
type scalar struct {
	fields             []string // that its data has
	memoryLen, dataLen int

	// pack sets data from memory, and unpack sets memory from valid data. They are nil if the
	// two have the same bytes.
	pack, unpack conversion

	// check returns how many scalars come before the first invalid one, and what is wrong with
	// it. It is nil if all data is valid, and may be decoded straight into memory.
	check func(data []byte) (valid int, err error)
}

type conversion func(memory, data []byte)

func (s *scalar) addTo(list *fieldList) {
	for _, name := range s.fields {
		list.add(fieldTypes[name])
	}
}

// scalarOf returns the scalar for t, or nil if there is none.
func scalarOf(t reflect.Type) *scalar {
	if t.Kind() == reflect.Struct && t.ConvertibleTo(reflect.TypeFor[time.Time]()) {
		return timeScalar
	}
	return scalarOfKind[t.Kind()]
}

var (
	// A complex number is two floats.
	scalarOfKind = map[reflect.Kind]*scalar{
		reflect.Uint8: byteScalar, reflect.Int8: numberScalar("i8"),
		reflect.Uint16: numberScalar("u16"), reflect.Int16: numberScalar("i16"),
		reflect.Uint32: numberScalar("u32"), reflect.Int32: numberScalar("i32"),
		reflect.Uint64: numberScalar("u64"), reflect.Int64: numberScalar("i64"),
		reflect.Uint: intScalar[uint, uint64]("u64"), reflect.Int: intScalar[int, int64]("i64"),
		reflect.Float32: float32Scalar, reflect.Complex64: float32Scalar,
		reflect.Float64: float64Scalar, reflect.Complex128: float64Scalar,
		reflect.Bool: {fields: []string{"u8"}, memoryLen: 1, dataLen: 1, check: checkBools},
	}
	byteScalar    = numberScalar("u8")
	float32Scalar = numberScalar("f32")
	float64Scalar = numberScalar("f64")
	timeScalar    = &scalar{
		fields: []string{"i64", "u32"}, memoryLen: int(unsafe.Sizeof(time.Time{})), dataLen: timeDataLen,
		pack: packTimes, unpack: unpackTimes, check: checkTimes,
	}
)

// numberScalar returns the scalar for the numbers of a field type. They are moved as bytes and
// never as floats, since loading a signalling NaN may change it.
func numberScalar(field string) *scalar {
	width := fieldTypes[field].width
	s := &scalar{fields: []string{field}, memoryLen: width, dataLen: width}
	if bigEndian := binary.NativeEndian.Uint16([]byte{0, 1}) == 1; bigEndian && width > 1 {
		s.pack = func(memory, data []byte) {
			copy(data, memory)
			reverseBytes(data, width, width)
		}
		s.unpack = func(memory, data []byte) { s.pack(data, memory) }
	}
	return s
}

// intScalar returns the scalar for int or uint, whose data is a Wide on every platform.
func intScalar[Int int | uint, Wide int64 | uint64](field string) *scalar {
	s := numberScalar(field)
	if math.MaxInt == math.MaxInt64 {
		return s
	}
	s.memoryLen = 4
	s.pack = func(memory, data []byte) {
		for i, x := range viewAs[Int](memory) {
			binary.LittleEndian.PutUint64(data[8*i:], uint64(Wide(x)))
		}
	}
	s.unpack = func(memory, data []byte) {
		ints := viewAs[Int](memory)
		for i := range ints {
			ints[i] = Int(binary.LittleEndian.Uint64(data[8*i:]))
		}
	}
	s.check = func(data []byte) (int, error) {
		for i := range len(data) / 8 {
			if x := Wide(binary.LittleEndian.Uint64(data[8*i:])); Wide(Int(x)) != x {
				return i, fmt.Errorf("%d does not fit the 32 bits of this platform's %T; use %T", x, Int(0), x)
			}
		}
		return len(data) / 8, nil
	}
	return s
}

const wrongTypeHint = "was the stream written from another type?"

func checkBools(data []byte) (int, error) {
	i := 0
	for i+8 <= len(data) && binary.LittleEndian.Uint64(data[i:])&^0x0101010101010101 == 0 {
		i += 8
	}
	for ; i < len(data); i++ {
		if data[i] > 1 {
			return i, fmt.Errorf("a bool is %d, not 0 or 1; %s", data[i], wrongTypeHint)
		}
	}
	return len(data), nil
}

// The data of a time is 8 bytes of Unix seconds and 4 of nanoseconds. Time.Unix and time.Unix
// wrap around alike, so even a time whose seconds overflow comes back.
const timeDataLen = 12

func packTimes(memory, data []byte) {
	for i, t := range viewAs[time.Time](memory) {
		binary.LittleEndian.PutUint64(data[i*timeDataLen:], uint64(t.Unix()))
		binary.LittleEndian.PutUint32(data[i*timeDataLen+8:], uint32(t.Nanosecond()))
	}
}

func unpackTimes(memory, data []byte) {
	times := viewAs[time.Time](memory)
	for i := range times {
		seconds, nanos := binary.LittleEndian.Uint64(data[i*timeDataLen:]), binary.LittleEndian.Uint32(data[i*timeDataLen+8:])
		times[i] = time.Unix(int64(seconds), int64(nanos)).UTC()
	}
}

func checkTimes(data []byte) (int, error) {
	for i := range len(data) / timeDataLen {
		if nanos := binary.LittleEndian.Uint32(data[i*timeDataLen+8:]); nanos >= 1e9 {
			return i, fmt.Errorf("a time has %d nanoseconds, which is a second or more; %s", nanos, wrongTypeHint)
		}
	}
	return len(data) / timeDataLen, nil
}
