package huffman

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"unsafe"
)

// These are the loops over columns: arrays of little-endian elements, 1, 2, 4 or 8 bytes
// wide. Their buffers need no slack, unless a contract says so.

// An element has the width of a column's elements. Loops are generic in it, so that each
// width gets its own machine code.
type element interface {
	uint8 | uint16 | uint32 | uint64
}

func widthOf[T element]() int { return int(unsafe.Sizeof(T(0))) }

// load returns the element that starts at b[i].
func load[T element](b []byte, i int) T {
	switch unsafe.Sizeof(T(0)) {
	case 1:
		return T(b[i])
	case 2:
		return T(binary.LittleEndian.Uint16(b[i : i+2 : i+2]))
	case 4:
		return T(binary.LittleEndian.Uint32(b[i : i+4 : i+4]))
	}
	return T(binary.LittleEndian.Uint64(b[i : i+8 : i+8]))
}

// store sets the element that starts at b[i].
func store[T element](b []byte, i int, x T) {
	switch unsafe.Sizeof(x) {
	case 1:
		b[i] = byte(x)
	case 2:
		binary.LittleEndian.PutUint16(b[i:i+2:i+2], uint16(x))
	case 4:
		binary.LittleEndian.PutUint32(b[i:i+4:i+4], uint32(x))
	default:
		binary.LittleEndian.PutUint64(b[i:i+8:i+8], uint64(x))
	}
}

// byWidth returns the one of its last four arguments that is for the given width.
func byWidth[F any](width int, for1, for2, for4, for8 F) F {
	return [...]F{for1, for2, for4, for8}[bits.TrailingZeros(uint(width))]
}

// copyStrided copies n items of the given width, where n is positive. In each slice, the items
// start a stride apart.
func copyStrided(dst []byte, dstStride int, src []byte, srcStride, n, width int) {
	_, _ = dst[(n-1)*dstStride+width-1], src[(n-1)*srcStride+width-1]
	if width > 32 {
		for i := range n {
			copy(dst[i*dstStride:], src[i*srcStride:][:width])
		}
		return
	}
	// Calling copy for a short item would take far longer than moving it in pieces.
	for at := 0; at < width; {
		piece := min(1<<(bits.Len(uint(width-at))-1), 8)
		copyPieces := byWidth(piece, copyItems[[1]byte], copyItems[[2]byte], copyItems[[4]byte], copyItems[[8]byte])
		copyPieces(unsafe.Pointer(&dst[at]), dstStride, unsafe.Pointer(&src[at]), srcStride, n)
		at += piece
	}
}

// copyItems uses pointers because checking the bounds of each item would double its time.
func copyItems[Item any](dst unsafe.Pointer, dstStride int, src unsafe.Pointer, srcStride, n int) {
	for ; n > 4; n -= 4 {
		*(*Item)(dst) = *(*Item)(src)
		*(*Item)(unsafe.Add(dst, dstStride)) = *(*Item)(unsafe.Add(src, srcStride))
		dst, src = unsafe.Add(dst, 2*dstStride), unsafe.Add(src, 2*srcStride)
		*(*Item)(dst) = *(*Item)(src)
		*(*Item)(unsafe.Add(dst, dstStride)) = *(*Item)(unsafe.Add(src, srcStride))
		dst, src = unsafe.Add(dst, 2*dstStride), unsafe.Add(src, 2*srcStride)
	}
	for i := range n {
		*(*Item)(unsafe.Add(dst, i*dstStride)) = *(*Item)(unsafe.Add(src, i*srcStride))
	}
}

// reverseBytes reverses the first n bytes of each element, and clears any others.
func reverseBytes(column []byte, width, n int) {
	byWidth(width, reverseOf[uint8], reverseOf[uint16], reverseOf[uint32], reverseOf[uint64])(column, uint(64-8*n))
}

func reverseOf[T element](column []byte, shift uint) {
	for i := 0; i < len(column); i += widthOf[T]() {
		store(column, i, T(bits.ReverseBytes64(uint64(load[T](column, i)))>>(shift%64)))
	}
}

// widen24 sets the top byte of each 32-bit element, so that it equals its low 24 bits.
func widen24(column []byte, signed bool) {
	var signMask byte
	if signed {
		signMask = 0xff
	}
	for i := 3; i < len(column); i += 4 {
		column[i] = byte(int8(column[i-1])>>7) & signMask
	}
}

// The next four kernels give the assembly a positive multiple of vectorLen bytes. Their twins
// take any number of elements, so they also finish what is left over.

// subtractPrevious sets each element of dst to that of src minus the one before it,
// wrapping around. It copies the first element, which must be there.
func subtractPrevious(dst, src []byte, width int) {
	raceRead(src)
	raceWrite(dst[:len(src)])
	n := roundDown(len(src) - width)
	copy(dst, src[:width])
	if n > 0 {
		native.subtractPrevious(dst, src[:width+n], width)
	}
	twin.subtractPrevious(dst[n:], src[n:], width)
}

// The twin and the assembly leave the first element of dst alone.
func (goTwins) subtractPrevious(dst, src []byte, width int) {
	byWidth(width, subtractOf[uint8], subtractOf[uint16], subtractOf[uint32], subtractOf[uint64])(dst, src)
}

func subtractOf[T element](dst, src []byte) {
	previous := load[T](src, 0)
	for i := widthOf[T](); i < len(src); i += widthOf[T]() {
		x := load[T](src, i)
		store(dst, i, x-previous)
		previous = x
	}
}

// runningSum undoes subtractPrevious in place.
func runningSum(column []byte, width int) {
	raceWrite(column)
	n := roundDown(len(column) - width)
	if n > 0 {
		native.runningSum(column[:width+n], width)
	}
	twin.runningSum(column[n:], width)
}

func (goTwins) runningSum(column []byte, width int) {
	byWidth(width, sumOf[uint8], sumOf[uint16], sumOf[uint32], sumOf[uint64])(column)
}

func sumOf[T element](column []byte) {
	var sum T
	for i := 0; i < len(column); i += widthOf[T]() {
		sum += load[T](column, i)
		store(column, i, sum)
	}
}

// maxExponent is that of the greatest power of ten that a float64 holds exactly.
const maxExponent = 22

// splitDecimals turns each float x of src, 4 or 8 bytes wide, into an integer k and a
// correction. K is the nearest to x × 10^exponent, or 0 if that is too large or not a number.
// The correction is x's bits minus those of k ÷ 10^exponent, zigzagged as in transformDelta.
//
// The results must be the same on every platform. So no product is left for Go to fuse
// with a sum, no float is converted to an integer that cannot hold it, and the bits of a
// NaN never pass through arithmetic.
func splitDecimals(integers, corrections, src []byte, width, exponent int) {
	raceRead(src)
	raceWrite(integers[:len(src)])
	raceWrite(corrections[:len(src)])
	n, scale, limit := roundDown(len(src)), math.Pow10(exponent), float64(1<<51)
	if width == 4 {
		limit = math.MaxInt32
	}
	if n > 0 {
		native.splitDecimals(integers, corrections, src[:n], width, scale, limit)
	}
	twin.splitDecimals(integers[n:], corrections[n:], src[n:], width, scale, limit)
}

func (goTwins) splitDecimals(integers, corrections, src []byte, width int, scale, limit float64) {
	if width == 4 {
		for i := 0; i < len(src); i += 4 {
			x := load[uint32](src, i)
			k := nearestInteger(float64(math.Float32frombits(x)), scale, limit)
			d := int32(x - math.Float32bits(float32(float64(k)/scale)))
			store(integers, i, uint32(k))
			store(corrections, i, uint32(d<<1^d>>31))
		}
		return
	}
	for i := 0; i < len(src); i += 8 {
		x := load[uint64](src, i)
		k := nearestInteger(math.Float64frombits(x), scale, limit)
		d := int64(x - math.Float64bits(float64(k)/scale))
		store(integers, i, uint64(k))
		store(corrections, i, uint64(d<<1^d>>63))
	}
}

// nearestInteger returns the integer nearest to x times scale, or 0 if the product's
// magnitude is not under limit, which is at most 2^51.
func nearestInteger(x, scale, limit float64) int64 {
	const shifter = 3 << 51 // a float64 this large has no bits for a fraction
	if y := float64(x * scale); math.Abs(y) < limit {
		return int64(math.Float64bits(y+shifter) - math.Float64bits(shifter))
	}
	return 0
}

// joinDecimals undoes splitDecimals. It replaces the integers, which may be any, with floats.
func joinDecimals(integers, corrections []byte, width, exponent int) {
	raceWrite(integers)
	raceRead(corrections[:len(integers)])
	n, scale := roundDown(len(integers)), math.Pow10(exponent)
	if n > 0 {
		native.joinDecimals(integers[:n], corrections, width, scale)
	}
	twin.joinDecimals(integers[n:], corrections[n:], width, scale)
}

func (goTwins) joinDecimals(integers, corrections []byte, width int, scale float64) {
	if width == 4 {
		for i := 0; i < len(integers); i += 4 {
			k, c := int32(load[uint32](integers, i)), load[uint32](corrections, i)
			store(integers, i, math.Float32bits(float32(float64(k)/scale))+(c>>1^-(c&1)))
		}
		return
	}
	for i := 0; i < len(integers); i += 8 {
		k, c := int64(load[uint64](integers, i)), load[uint64](corrections, i)
		store(integers, i, math.Float64bits(float64(k)/scale)+(c>>1^-(c&1)))
	}
}

// lookUp sets each element of dst to the one of values that its index names. It reports
// whether all the indexes, which are 1 or 2 bytes wide, were in range.
func lookUp(dst, values []byte, width int, indexes []byte, indexWidth int) bool {
	return byWidth(width, nil, lookUpOf[[2]byte], lookUpOf[[4]byte], lookUpOf[[8]byte])(dst, values, indexes, indexWidth)
}

func lookUpOf[Item any](dst, values, indexes []byte, indexWidth int) bool {
	to, from := viewAs[Item](dst), viewAs[Item](values)
	if indexWidth == 1 {
		for i, index := range indexes[:len(to)] {
			if int(index) >= len(from) {
				return false
			}
			to[i] = from[index]
		}
		return true
	}
	pairs := viewAs[[2]byte](indexes)[:len(to)]
	for i := range pairs {
		index := binary.LittleEndian.Uint16(pairs[i][:])
		if int(index) >= len(from) {
			return false
		}
		to[i] = from[index]
	}
	return true
}

// viewAs returns the memory of b as items, which must hold no pointers and be aligned there.
func viewAs[Item any](b []byte) []Item {
	size := int(unsafe.Sizeof(*new(Item)))
	return unsafe.Slice((*Item)(unsafe.Pointer(unsafe.SliceData(b))), cap(b)/size)[:len(b)/size]
}

// A paletteBuilder finds the distinct values of a column, and sorts them.
type paletteBuilder struct {
	values []uint64    // by ID; those count from 1, in order of first appearance
	table  []uint16    // a hash table of IDs, in which 0 marks a free slot
	ids    []uint16    // of each element
	order  [2][]uint64 // the two sides of the radix sort
}

// footprint returns how much memory p keeps.
func (p *paletteBuilder) footprint() int {
	return 8*(cap(p.values)+cap(p.order[0])+cap(p.order[1])) + 2*(cap(p.table)+cap(p.ids))
}

// hash returns a hash of x that has 64-shift bits. The multiplier is 2^64 divided by the
// golden ratio. It carries bits only upward, so the high half is first folded into the low.
func hash(x uint64, shift uint) uint { return uint((x ^ x>>32) * 0x9e3779b97f4a7c15 >> (shift % 64)) }

// collect finds the distinct values of a column, and returns their number. It returns 0
// if there are more than limit, which is under 65,536, or if they collide so often in the
// hash table that the time would not be linear.
func (p *paletteBuilder) collect(column []byte, width, limit int) int {
	p.table = resize(p.table, 2<<bits.Len(uint(limit)))
	p.values, p.ids = resize(p.values, 1+limit), resize(p.ids, len(column)/width)
	clear(p.table)
	return byWidth(width, nil, collectOf[uint16], collectOf[uint32], collectOf[uint64])(p, column)
}

func collectOf[T element](p *paletteBuilder, column []byte) (count int) {
	table, values, ids := p.table, p.values, p.ids
	shift, collisionsLeft := uint(bits.LeadingZeros64(uint64(len(table)-1))), 4*len(ids)
	for i := range ids {
		x := uint64(load[T](column, i*widthOf[T]()))
		slot := hash(x, shift)
		id := table[slot]
		for id != 0 && values[id] != x {
			slot = (slot + 1) & uint(len(table)-1)
			id = table[slot]
			collisionsLeft--
		}
		if id == 0 {
			count++
			if count == len(values) {
				return 0
			}
			id = uint16(count)
			table[slot], values[id] = id, x
		}
		if collisionsLeft < 0 {
			return 0
		}
		ids[i] = id
	}
	return count
}

// write fills values with those that collect found, in ascending order as numbers of the
// given class. It fills indexes with the place there of each element's value. Values needs slack.
func (p *paletteBuilder) write(values []byte, width int, class class, indexes []byte, indexWidth int) {
	places := p.table // which is longer than p.values, and no longer needed
	for place, entry := range p.sort(len(values)/width, width, class) {
		id := uint16(entry)
		places[id] = uint16(place)
		store8(values, place*width, p.values[id])
	}
	byWidth(indexWidth, placesOf[uint8], placesOf[uint16], nil, nil)(indexes, p.ids, places)
}

func placesOf[Index element](indexes []byte, ids, places []uint16) {
	for i, id := range ids {
		store(indexes, i*widthOf[Index](), Index(places[id]))
	}
}

// sort returns an entry for each of the first count values, in the values' order. The low
// 16 bits of an entry are the ID.
//
// A radix sort orders the entries by the top 32 bits in which the values differ, which is
// several times quicker than comparing them. Only the few ties are then compared.
func (p *paletteBuilder) sort(count, width int, class class) []uint64 {
	values := p.values[:1+count]
	entries, spare := resize(p.order[0], count), resize(p.order[1], count)
	p.order = [2][]uint64{entries, spare}
	var differing uint64
	for i, x := range values[1:] {
		entries[i] = class.sortKey(x, width)
		differing |= entries[i] ^ entries[0]
	}
	shift := uint(bits.LeadingZeros64(differing))
	var starts [4][256]uint16
	for i, key := range entries {
		key <<= shift % 64
		entries[i] = key>>32<<32 | uint64(1+i)
		starts[0][byte(key>>32)]++
		starts[1][byte(key>>40)]++
		starts[2][byte(key>>48)]++
		starts[3][byte(key>>56)]++
	}
	for pass := range starts {
		start, sum := &starts[pass], uint16(0)
		for digit, n := range start {
			start[digit], sum = sum, sum+n
		}
		for _, entry := range entries {
			at := &start[byte(entry>>((32+8*uint(pass))%64))]
			spare[*at] = entry
			*at++
		}
		entries, spare = spare, entries
	}
	for rest := entries; len(rest) > 0; {
		tied := 1
		for tied < len(rest) && rest[tied]>>32 == rest[0]>>32 {
			tied++
		}
		if tied > 1 {
			slices.SortFunc(rest[:tied], func(a, b uint64) int {
				return cmp.Compare(class.sortKey(values[uint16(a)], width), class.sortKey(values[uint16(b)], width))
			})
		}
		rest = rest[tied:]
	}
	return entries
}

// resize returns a slice of n values, in the memory of s if that has room.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
