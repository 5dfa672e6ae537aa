package conformance

// This file tests EncodeSlice and DecodeSlice, which derive the fields from a Go type.

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/huffman/huffman"
)

type celsius float32

// A padded has padding after each of its fields, on most platforms.
type padded struct {
	Kind  int8
	Time  int64
	Value celsius
	Count uint16
}

func memoryOf[T any](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(values[0])))
}

func binaryOf(t tester, values any) []byte {
	data, err := binary.Append(nil, binary.LittleEndian, values)
	must(t, err)
	return data
}

// checkSlice checks that a slice of T is written as encoding/binary's bytes under the given
// fields, and is read back with and without room, touching nothing past the result.
func checkSlice[T any](t *testing.T, fields string) {
	t.Run(reflect.TypeFor[T]().String(), func(t *testing.T) {
		for _, n := range []int{0, 1, 700} {
			// These bytes fill the padding too. They cannot form a NaN, whose bits
			// encoding/binary might change.
			values := make([]T, n)
			copy(memoryOf(values), noise(1, len(memoryOf(values)), []byte{1, 2, 2, 2, 0x43}))
			data := binaryOf(t, values)
			stream, err := huffman.EncodeSlice([]byte("before"), values)
			must(t, err)
			checkData(t, "EncodeSlice", stream, append([]byte("before"), encodeWith(t, data, huffman.WithFields(fields))...))

			for _, room := range []int{0, n / 2, n, n + 2} {
				dst := make([]T, 1+room)
				filler := bytes.Repeat([]byte{3}, len(memoryOf(dst)))
				copy(memoryOf(dst), filler)
				got, err := huffman.DecodeSlice(dst[:1], stream[len("before"):])
				must(t, err)
				checkData(t, "DecodeSlice", binaryOf(t, got[1:]), data)
				untouched := slices.Concat(memoryOf(got[:1]), memoryOf(dst[min(1+n, len(dst)):]))
				checkData(t, "the rest of dst", untouched, filler[:len(untouched)])
				if inPlace := &got[0] == &dst[0]; inPlace != (room >= n) {
					t.Errorf("with room for %d of %d values, in place is %v", room, n, inPlace)
				}
				if bytes.Contains(memoryOf(got[1:]), filler[:1]) {
					t.Errorf("padding or a blank field was not cleared")
				}
			}
		}
	})
}

func TestSliceTypes(t *testing.T) {
	checkSlice[uint8](t, "u8")
	checkSlice[int16](t, "i16")
	checkSlice[uint32](t, "u32")
	checkSlice[time.Duration](t, "i64")
	checkSlice[celsius](t, "f32")
	checkSlice[float64](t, "f64")
	checkSlice[complex64](t, "f32,f32")
	checkSlice[[2]complex128](t, "f64,f64,f64,f64")
	checkSlice[[3]uint8](t, "u8,u8,u8")
	checkSlice[padded](t, "i8,i64,f32,u16")
	checkSlice[[2]padded](t, "i8,i64,f32,u16,i8,i64,f32,u16")
	checkSlice[struct {
		padded
		unexported [2][1]uint64
	}](t, "i8,i64,f32,u16,u64,u64")
	checkSlice[struct {
		_    uint16
		A    uint16
		_    [1]int32
		B, _ int32
	}](t, "u16,u16,i32,i32,i32")
	checkSlice[struct{ _ int32 }](t, "i32")
	checkSlice[struct {
		Nothing [1 << 8]struct{}
		A       int32
		Last    [0]int64
	}](t, "i32")

	// The first type has the most numbers that are listed one by one, and the others have more.
	checkSlice[[100]int16](t, strings.Repeat("i16,", 99)+"i16")
	checkSlice[[101]int16](t, "i16")
	checkSlice[[2][30]padded](t, "i8,i64,f32,u16")
	checkSlice[struct {
		ID   uint64
		Name [106]byte
	}](t, strings.Repeat("u64,", 14)+"u8,u8")
	checkSlice[struct {
		ID     uint64
		Vector [254]float32
	}](t, "u64"+strings.Repeat(",f32", 254))
	checkSlice[struct {
		ID     uint64
		Vector [255]float32
	}](t, "f32")
}

func TestWideRecordsKeepTheirFieldsApart(t *testing.T) {
	const n = 8192
	name := bytes.Repeat(append([]byte("cluster-7/node-12/cpu.load"), make([]byte, 102)...), n)
	values, err := huffman.DecodeSlice[struct {
		Time  int64
		Gauge float64
		Name  [128]byte
	}](nil, encodeWith(t, interleave(n, timestamps(n, 1000), gauge(n, 8, 100), name)))
	must(t, err)
	stream, err := huffman.EncodeSlice(nil, values)
	must(t, err)
	if len(stream) > 14_000 {
		t.Errorf("%d bytes, want at most 14,000", len(stream))
	}
}

// An array in a wide record may hold a stretch of one series, or a value from each of many. Only
// the data can tell, and the wrong guess takes twice the space.
func TestWideRecordsFollowTheirSeries(t *testing.T) {
	const n, each = 1000, 120
	type page struct {
		Time   int64
		Values [each]float64
	}
	times, series := timestamps(n, 1000), gauge(n*each, 8, 10)
	oneSeries := interleave(n, times, series)
	manySeries := interleave(n, append([][]byte{times}, slices.Collect(slices.Chunk(series, 8*n))...)...)
	for name, c := range map[string]struct {
		data   []byte
		fields string
	}{
		"one series":  {oneSeries, "f64"},
		"many series": {manySeries, "i64" + strings.Repeat(",f64", each)},
		"few records": {manySeries[:4*8*(1+each)], "f64"},
		"one record":  {manySeries[:8*(1+each)], "f64"},
	} {
		values, err := huffman.DecodeSlice[page](nil, encodeWith(t, c.data))
		must(t, err)
		stream, err := huffman.EncodeSlice(nil, values)
		must(t, err)
		checkData(t, name, stream, encodeWith(t, c.data, huffman.WithFields(c.fields)))
	}
}

// An event has each of Go's own types, and an eventData is what a stream holds for one.
type (
	event struct {
		Done  bool
		When  time.Time
		Count int
		Flags [3]bool
		Span  [2]deadline
		_     time.Time
		Size  uint
		_     bool
	}
	eventData struct {
		Done  uint8
		When  timeData
		Count int64
		Flags [3]uint8
		Span  [2]timeData
		_     timeData
		Size  uint64
		_     uint8
	}
	deadline time.Time
	timeData struct {
		Seconds int64
		Nanos   uint32
	}
)

func dataOfTime(t time.Time) timeData { return timeData{t.Unix(), uint32(t.Nanosecond())} }

// checkOwnType checks the stream for 700 values of T, and what it decodes to. For an index,
// value returns what is written, the data for it, and what must come back.
func checkOwnType[T comparable, Data any](t *testing.T, fields string, value func(i int) (T, Data, T)) {
	t.Run(reflect.TypeFor[T]().String(), func(t *testing.T) {
		const n = 700
		values, data, want := make([]T, n), make([]Data, n), make([]T, n)
		for i := range n {
			values[i], data[i], want[i] = value(i)
		}
		stream, err := huffman.EncodeSlice(nil, values)
		must(t, err)
		checkData(t, "EncodeSlice", stream, encodeWith(t, binaryOf(t, data), huffman.WithFields(fields)))
		for _, room := range []int{0, n / 2, n, n + 2} {
			dst := slices.Repeat(values[1:2], 1+room)
			got, err := huffman.DecodeSlice(dst[:1], stream)
			must(t, err)
			if !slices.Equal(got[1:], want) {
				t.Errorf("with room for %d values, others came back", room)
			}
			if inPlace := &got[0] == &dst[0]; inPlace != (room >= n) {
				t.Errorf("with room for %d of %d values, in place is %v", room, n, inPlace)
			}
			if rest := slices.Concat(got[:1], dst[min(1+n, len(dst)):]); !slices.Equal(rest, slices.Repeat(values[1:2], len(rest))) {
				t.Errorf("with room for %d values, the rest of dst changed", room)
			}
		}
	})
}

func TestSlicesOfOwnTypes(t *testing.T) {
	ints := []int{0, -1, 1, math.MinInt, math.MaxInt}
	times := []time.Time{
		{}, time.Now(), time.Unix(0, 0), time.Unix(-1, 999_999_999), time.Unix(math.MaxInt64, 1), time.Unix(math.MinInt64, 0),
		time.Date(9999, 12, 31, 23, 59, 59, 5, time.FixedZone("far west", -11*3600)),
	}
	checkOwnType(t, "i64", func(i int) (int, int64, int) { return ints[i%5], int64(ints[i%5]), ints[i%5] })
	checkOwnType(t, "u64", func(i int) (uint, uint64, uint) { x := uint(ints[i%5]); return x, uint64(x), x })
	checkOwnType(t, "i64", func(i int) (time.Month, int64, time.Month) { return time.Month(i), int64(i), time.Month(i) })
	checkOwnType(t, "u8", func(i int) (bool, bool, bool) { return i%3 == 1, i%3 == 1, i%3 == 1 })
	checkOwnType(t, "i64,u32", func(i int) (time.Time, timeData, time.Time) {
		return times[i%7], dataOfTime(times[i%7]), times[i%7].UTC()
	})
	checkOwnType(t, "i64,u32", func(i int) (written [51]time.Time, data [51]timeData, want [51]time.Time) {
		for j := range written {
			x := times[(i+j)%7]
			written[j], data[j], want[j] = x, dataOfTime(x), x.UTC()
		}
		return written, data, want
	})
	checkOwnType(t, "u8,i64,u32,i64,u8,u8,u8,i64,u32,i64,u32,i64,u32,u64,u8", func(i int) (event, eventData, event) {
		when, end := times[i%7], times[i/7%7]
		written := event{Done: i%2 == 1, When: when, Count: -i, Flags: [3]bool{2: true}, Span: [2]deadline{1: deadline(end)}, Size: uint(i)}
		want := written
		want.When, want.Span[1] = when.UTC(), deadline(end.UTC())
		return written, eventData{
			Done: uint8(i % 2), When: dataOfTime(when), Count: int64(-i), Flags: [3]uint8{2: 1},
			Span: [2]timeData{{Seconds: -62135596800}, dataOfTime(end)}, Size: uint64(i),
		}, want
	})
}

// checkInvalidValue checks that DecodeSlice stops before the last of the values in data, with
// an error that has the given text, and that nothing of that value reaches dst.
func checkInvalidValue[T comparable, Data any](t *testing.T, text string, data ...Data) {
	t.Helper()
	valid := len(data) - 1
	data = append(data, data[0]) // The invalid value is not the last in the stream.
	for _, room := range []int{0, len(data)} {
		dst := make([]T, room)
		got, err := huffman.DecodeSlice(dst[:0], encodeWith(t, binaryOf(t, data)))
		if err == nil || !strings.Contains(err.Error(), text) || len(got) != valid {
			t.Errorf("%d values and error %v, want %d and %q", len(got), err, valid, text)
		}
		rest := memoryOf(slices.Concat(dst[min(valid, room):], got[len(got):cap(got)]))
		checkData(t, "the room past the result", rest, make([]byte, len(rest)))
	}
}

func TestDecodeSliceRefusesInvalidValues(t *testing.T) {
	for at := range 18 {
		for bit := 1; bit < 8; bit++ {
			checkInvalidValue[bool](t, fmt.Sprintf("value %d as bool: a bool is %d,", at, 1<<bit), append(bytes.Repeat([]byte{1}, at), 1<<bit)...)
		}
	}
	checkInvalidValue[[2]bool](t, "value 1 as [2]bool: element [1]: a bool is 3", [2]uint8{1, 1}, [2]uint8{1, 3})
	checkInvalidValue[event](t, "field Flags[2]: a bool is 255", eventData{Done: 1}, eventData{Done: 1, Flags: [3]uint8{2: 255}})
	checkInvalidValue[time.Time](t, "1000000000 nanoseconds", timeData{1, 1e9 - 1}, timeData{1, 1e9})
	checkInvalidValue[event](t, "field Span[1]: a time has", eventData{Span: [2]timeData{1: {0, math.MaxUint32}}})
	if math.MaxInt == math.MaxInt32 {
		checkInvalidValue[int, int64](t, "2147483648 does not fit", math.MaxInt32, math.MinInt32, math.MaxInt32+1)
		checkInvalidValue[int, int64](t, "-2147483649 does not fit", math.MinInt32-1)
		checkInvalidValue[uint, uint64](t, "4294967296 does not fit", math.MaxUint32, math.MaxUint32+1)
		checkInvalidValue[event](t, "field Size: 18446744073709551615 does not fit", eventData{Size: math.MaxUint64})
	}
}

// Decode may write into its room before it finds a fault, so bools must not be decoded in place.
func TestDamagedStreamsLeaveNoInvalidBools(t *testing.T) {
	ones, others := bytes.Repeat([]byte{1}, 500), noise(1, 500, []byte{0, 1, 2, 255})
	for _, stream := range [][]byte{writeFlushed(t, [][]byte{ones, others}), writeFlushed(t, [][]byte{others, ones})} {
		for at := range stream {
			damaged := bytes.Clone(stream)
			damaged[at] ^= 0x10
			for _, src := range [][]byte{damaged, stream[:at]} {
				dst := make([]bool, 1000)
				got, err := huffman.DecodeSlice(dst[:0], src)
				if top := slices.Max(memoryOf(slices.Concat(dst, got[:cap(got)]))); top > 1 || err == nil {
					t.Fatalf("with a fault at byte %d, a bool is %d and the error is %v", at, top, err)
				}
			}
		}
	}
}

func checkRefusedType[T any](t *testing.T, cause string) {
	t.Helper()
	stream, encodeErr := huffman.EncodeSlice([]byte("before"), []T(nil))
	values, decodeErr := huffman.DecodeSlice(make([]T, 1), encodeWith(t, nil))
	for _, err := range []error{encodeErr, decodeErr} {
		if err == nil || !strings.Contains(err.Error(), cause) || string(stream) != "before" || len(values) != 1 {
			t.Errorf("%v: error %v, want one about %q and dst as it was", reflect.TypeFor[T](), err, cause)
		}
	}
}

func TestSliceTypesRefused(t *testing.T) {
	type leg struct {
		Start time.Time
		Empty [0]int64
		Note  *string
	}
	checkRefusedType[string](t, "slice of string: string has no fixed size; use an array of bytes")
	checkRefusedType[struct {
		ID   bool
		Name string
	}](t, "field Name: string has no fixed size; use an array of bytes")
	checkRefusedType[struct {
		ID   int
		Legs [2]leg
	}](t, "field Legs[0].Note: *string is a pointer; store the value itself")
	checkRefusedType[[2]leg](t, "element [0].Note: *string is a pointer")
	checkRefusedType[struct{ When *time.Time }](t, "field When: *time.Time is a pointer")
	checkRefusedType[struct{ _ *byte }](t, "field _: *uint8 is a pointer")
	checkRefusedType[unsafe.Pointer](t, "unsafe.Pointer is a pointer")
	checkRefusedType[uintptr](t, "uintptr is for addresses; use a uint64")
	checkRefusedType[[]byte](t, "[]uint8 has no fixed size; use an array")
	checkRefusedType[map[int]int](t, "map[int]int has no fixed size")
	checkRefusedType[any](t, "interface {} has no fixed size")
	checkRefusedType[chan int](t, "chan int is not data")
	checkRefusedType[func()](t, "func() is not data")
	checkRefusedType[struct{}](t, "no numbers")
	checkRefusedType[[0]int64](t, "no numbers")
}

func TestSlicesKeepOddFloats(t *testing.T) {
	type record struct {
		Narrow float32
		_      [4]byte
		Wide   float64
	}
	const n = 700
	data := interleave(n, withOddFloats(gauge(n, 4, 3), 4), make([]byte, 4*n), withOddFloats(gauge(n, 8, 3), 8))
	values, err := huffman.DecodeSlice[record](nil, encodeWith(t, data))
	must(t, err)
	if narrow, wide := math.Float32bits(values[4*7].Narrow), math.Float64bits(values[4*7].Wide); narrow != 0x7F800001 || wide != 0x7FF<<52+1 {
		t.Errorf("the signalling NaNs became %X and %X", narrow, wide)
	}
	stream, err := huffman.EncodeSlice(nil, values)
	must(t, err)
	checkDecodes(t, stream, nil, data)
}

func TestEncodeSliceOptions(t *testing.T) {
	values := make([]uint16, 3000)
	copy(memoryOf(values), rising(len(values), 2))
	for _, opts := range [][]huffman.Option{
		{huffman.WithFields("u8,u8")}, {huffman.WithLayout(huffman.Layout16)}, {huffman.WithLayout(huffman.LayoutPlain), huffman.WithVersion(1)},
	} {
		stream, err := huffman.EncodeSlice(nil, values, opts...)
		must(t, err)
		checkData(t, "EncodeSlice", stream, encodeWith(t, binaryOf(t, values), opts...))
	}
	if _, err := huffman.EncodeSlice(nil, values, huffman.WithVersion(1)); err == nil {
		t.Errorf("version 1 took fields")
	}
}

func TestDecodeSliceErrors(t *testing.T) {
	t.Run("dense", checkDecodeSliceErrors[[3]int32])
	t.Run("padded", checkDecodeSliceErrors[padded])
}

func checkDecodeSliceErrors[T comparable](t *testing.T) {
	size := binary.Size(*new(T))
	data := noise(1, 100*size, []byte{1, 2})
	check := func(name string, stream []byte, values int, class error, opts ...huffman.Option) {
		t.Helper()
		for _, room := range []int{0, 200} {
			got, err := huffman.DecodeSlice(make([]T, 1, 1+room), stream, opts...)
			if !errors.Is(err, class) || !bytes.Equal(binaryOf(t, got[1:]), data[:values*size]) {
				t.Errorf("%s: %d values and error %v, want %d and %v", name, len(got)-1, err, values, class)
			}
		}
	}
	stream := writeFlushed(t, [][]byte{data[:1], data[1 : 40*size+1], data[40*size+1:]})
	check("at the limit", stream, 100, nil, huffman.WithMaxSize(int64(len(data))))
	check("past the limit", stream, 0, huffman.ErrTooLarge, huffman.WithMaxSize(int64(len(data)-1)))
	check("truncated", stream[:len(stream)-9], 40, io.ErrUnexpectedEOF)
	check("truncated in the first value", stream[:15], 0, io.ErrUnexpectedEOF)
	check("two streams", append(encodeWith(t, data[:1]), encodeWith(t, data[1:])...), 100, nil, huffman.WithMultistream())
	stream[len(stream)-12] ^= 1
	check("damaged", stream, 40, huffman.ErrCorrupt)

	dst := make([]T, 200)
	got, err := huffman.DecodeSlice(dst[:1], encodeWith(t, data[1:]))
	if err == nil || !strings.Contains(err.Error(), "not a whole number") || len(got) != 1 || !slices.Equal(dst, make([]T, 200)) {
		t.Errorf("a partial value: %d values and error %v, or dst was written", len(got), err)
	}

	// Nothing is allocated for data past the default limit, or for a block with the wrong checksum.
	runs := slices.Repeat([]refBlock{runBlock(0, maxBlockSize/size*size)}, 70)
	damaged := version2.forge(nil, runs[:50]...)
	damaged[len(version2)+4] ^= 1
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	check("past the default limit", version2.forge(nil, runs...), 0, huffman.ErrTooLarge)
	check("damaged at the start", damaged, 0, huffman.ErrCorrupt)
	runtime.ReadMemStats(&after)
	if n := after.TotalAlloc - before.TotalAlloc; n > 1<<20 {
		t.Errorf("allocated %d bytes", n)
	}
}

func TestSlicesAndFieldsAllocateNothing(t *testing.T) {
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector empties pools at random")
	}
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // A collection would empty the pools too.
	for _, c := range fieldsCases() {
		data := c.data[:len(c.data)/120*120] // a whole number of values of both types below
		buf := make([]byte, 0, huffman.MaxEncodedLen(len(data)))
		var floats []float64
		var records []padded
		if n := testing.AllocsPerRun(3, func() {
			stream, err1 := huffman.Encode(buf, data, huffman.WithFields(c.fields))
			var err2, err3 error
			floats, err2 = huffman.DecodeSlice(floats[:0], stream)
			records, err3 = huffman.DecodeSlice(records[:0], stream)
			_, err4 := huffman.EncodeSlice(buf, floats)
			_, err5 := huffman.EncodeSlice(buf, records, huffman.WithFields("I64, F32 be"))
			must(t, errors.Join(err1, err2, err3, err4, err5))
		}); n != 0 {
			t.Errorf("%s: %v allocations", c.name, n)
		}
	}
	events, buf := make([]event, 1000), make([]byte, 0, huffman.MaxEncodedLen(1000*binary.Size(eventData{})))
	if n := testing.AllocsPerRun(3, func() {
		stream, err1 := huffman.EncodeSlice(buf, events)
		_, err2 := huffman.DecodeSlice(events[:0], stream)
		must(t, errors.Join(err1, err2))
	}); n != 0 {
		t.Errorf("events: %v allocations", n)
	}
}
