package huffman

import (
	"encoding/binary"
	"math"
	"math/bits"
	"unsafe"
)

// This file has the kernels for arrays of numbers: first those for planes, and then those
// for columns.

// These kernels cut an array of little-endian elements into planes, and join them
// again. Plane j holds byte j of every element. An element's width is 2, 4 or 8 bytes.

// A transform is applied to each element before it is split into planes.
type transform uint8

const (
	transformNone transform = 0

	// transformRotate rotates the element left by one bit. In a float, that moves the
	// sign to the lowest bit and the exponent to the top byte.
	transformRotate transform = 1

	// transformDelta subtracts the element before, wrapping around. It then zigzags the
	// difference d into d<<1 ^ d>>(bits-1), with an arithmetic shift, so that small
	// differences of either sign have zeros in their high bytes.
	transformDelta transform = 2
)

// maxElementLen is the greatest width of an element.
const maxElementLen = 8

// splitPlanes transforms the elements of src and splits them into planes. The first
// element is only the predecessor for transformDelta, and is not split. Of the n that
// follow, byte j of element i goes to planes[j*stride+i].
//
// The stride must be at least roundUp(n), and planes must have width*stride bytes. The
// bytes between the planes may be overwritten. Src needs no slack. A stride that is a
// large power of two is slower, because the planes then compete for the same cache sets.
func splitPlanes(planes []byte, stride int, src []byte, width int, t transform) {
	n := elementsAfterFirst(src, width)
	raceRead(src)
	raceWrite(planes[:width*stride])
	if n < vectorLen {
		if n > 0 {
			var whole [(1 + vectorLen) * maxElementLen]byte
			copy(whole[:], src)
			native.splitPlanes(planes, stride, whole[:], vectorLen, width, t)
		}
		return
	}
	inPieces(roundDown(n)*width, func(start, end int) {
		native.splitPlanes(planes[elementsIn(start, width):], stride, src[start:], elementsIn(end-start, width), width, t)
	})
	if last := n - vectorLen; n%vectorLen != 0 {
		// The last vector overlaps the one before, so that it ends where src does.
		native.splitPlanes(planes[last:], stride, src[last*width:], vectorLen, width, t)
	}
}

// joinPlanes undoes splitPlanes. The first element of dst must already be set, and
// joinPlanes sets the others. It does not overshoot, so dst needs no slack.
func joinPlanes(dst, planes []byte, stride int, width int, t transform) {
	n := elementsAfterFirst(dst, width)
	if raceEnabled {
		raceRead(dst[:width])
		raceWrite(dst[width:])
		for j := range width {
			raceRead(planes[j*stride:][:n])
		}
	}
	if n < vectorLen {
		if n > 0 {
			var whole [(1 + vectorLen) * maxElementLen]byte
			copy(whole[:], dst[:width])
			native.joinPlanes(whole[:], planes, stride, vectorLen, width, t)
			copy(dst[width:], whole[width:])
		}
		return
	}
	inPieces(roundDown(n)*width, func(start, end int) {
		native.joinPlanes(dst[start:], planes[elementsIn(start, width):], stride, elementsIn(end-start, width), width, t)
	})
	if last := n - vectorLen; n%vectorLen != 0 {
		native.joinPlanes(dst[last*width:], planes[last:], stride, vectorLen, width, t)
	}
}

// elementsIn returns how many elements there are in size bytes. It avoids a
// division, which would be a large part of the time for a short sample.
func elementsIn(size, width int) int { return size >> bits.TrailingZeros(uint(width)) }

// elementsAfterFirst returns how many elements b holds besides its first.
func elementsAfterFirst(b []byte, width int) int { return elementsIn(len(b), width) - 1 }

// checkPlanes checks the bounds that the assembly relies on for n elements, and returns
// the addresses of the planes and of the first element after the predecessor.
//
//lint:ignore U1000 used only where there is assembly
func checkPlanes(planes []byte, stride int, elements []byte, n, width int) (p, e *byte) {
	_, _ = planes[(width-1)*stride:][n-1], elements[(1+n)*width-1]
	return &planes[0], &elements[width]
}

// The Go twins of the plane kernels treat a uint64 as a vector of elements. Like the
// assembly, they take n elements after the predecessor, where n is a positive multiple
// of vectorLen.

func (goTwins) splitPlanes(planes []byte, stride int, src []byte, n, width int, t transform) {
	var buf [vectorLen * maxElementLen]byte
	l := lanesOf(width)
	for i := 0; i < n; i += vectorLen {
		before := src[i*width:]
		elements := before[width:][:vectorLen*width]
		switch t {
		case transformRotate:
			elements = l.rotateLeft(buf[:len(elements)], elements)
		case transformDelta:
			elements = l.subtract(buf[:len(elements)], elements, before)
		}
		switch width {
		case 2:
			split2(planes[i:], stride, (*[2 * vectorLen]byte)(elements))
		case 4:
			split4(planes[i:], stride, (*[4 * vectorLen]byte)(elements))
		default:
			transpose8(planes[i:], stride, 8, elements, 8, 64)
		}
	}
}

func (goTwins) joinPlanes(dst, planes []byte, stride, n, width int, t transform) {
	l := lanesOf(width)
	for i := 0; i < n; i += vectorLen {
		before := dst[i*width:]
		elements := before[width:][:vectorLen*width]
		switch width {
		case 2:
			join2((*[2 * vectorLen]byte)(elements), planes[i:], stride)
		case 4:
			join4((*[4 * vectorLen]byte)(elements), planes[i:], stride)
		default:
			transpose8(elements, 8, 64, planes[i:], stride, 8)
		}
		switch t {
		case transformRotate:
			l.rotateRight(elements)
		case transformDelta:
			l.accumulate(elements, load8(before, 0)&l.mask)
		}
	}
}

// lanes describes how a word is divided into elements.
type lanes struct {
	top        uint   // the number of an element's highest bit
	mask       uint64 // the bits of the first element
	lows, tops uint64 // the lowest bit of each element, and the highest
}

func lanesOf(width int) lanes {
	lows := [...]uint64{2: 0x0001000100010001, 4: 0x0000000100000001, 8: 1}[width]
	top := uint(8*width - 1)
	return lanes{top, 2<<top - 1, lows, lows << top}
}

// rotateLeft applies transformRotate to src, and returns the result in dst.
func (l lanes) rotateLeft(dst, src []byte) []byte {
	for i := 0; i <= len(src)-8; i += 8 {
		x := load8(src, i)
		store8(dst, i, x&^l.tops<<1|x&l.tops>>(l.top%64))
	}
	return dst
}

// rotateRight undoes rotateLeft in place.
func (l lanes) rotateRight(b []byte) {
	for i := 0; i <= len(b)-8; i += 8 {
		x := load8(b, i)
		store8(b, i, x&^l.lows>>1|x&l.lows<<(l.top%64))
	}
}

// subtract applies transformDelta to src, whose predecessors are in before, and returns
// the result in dst.
func (l lanes) subtract(dst, src, before []byte) []byte {
	for i := 0; i <= len(src)-8; i += 8 {
		// With its top bit set, an element does not borrow from the next.
		x, y := load8(src, i), load8(before, i)
		d := (x | l.tops) - y&^l.tops
		negative := ^(d ^ x ^ y) & l.tops >> (l.top % 64)
		store8(dst, i, d&^l.tops<<1^negative*l.mask)
	}
	return dst
}

// accumulate undoes subtract in place. The element before b is sum.
func (l lanes) accumulate(b []byte, sum uint64) {
	for i := 0; i <= len(b)-8; i += 8 {
		x := load8(b, i)
		d := x&^l.lows>>1 ^ x&l.lows*l.mask
		// Only the low element of sum matters. The bits above it never affect it, since
		// carries only go up.
		sum += d
		switch l.top {
		case 15:
			second := sum + d>>16
			third := second + d>>32
			x = sum&0xffff | second&0xffff<<16 | third&0xffff<<32
			sum = third + d>>48
			x |= sum << 48
		case 31:
			x = sum & 0xffffffff
			sum += d >> 32
			x |= sum << 32
		default:
			x = sum
		}
		store8(b, i, x)
	}
}

// swap8 exchanges the odd bytes of a with the even bytes of b, which transposes every
// square of two by two. The others do the same with pieces of 16 and 32 bits. Each is
// its own inverse, so a join makes the swaps of a split in reverse order.
func swap8(a, b uint64) (uint64, uint64)  { return swap(a, b, 8, 0x00ff00ff00ff00ff) }
func swap16(a, b uint64) (uint64, uint64) { return swap(a, b, 16, 0x0000ffff0000ffff) }
func swap32(a, b uint64) (uint64, uint64) { return swap(a, b, 32, 0x00000000ffffffff) }

func swap(a, b uint64, shift uint, even uint64) (uint64, uint64) {
	differ := (a>>shift ^ b) & even
	return a ^ differ<<shift, b ^ differ
}

// planeAt returns the first vectorLen bytes of plane j.
func planeAt(planes []byte, stride, j int) []byte { return (*[vectorLen]byte)(planes[j*stride:])[:] }

func split2(planes []byte, stride int, src *[2 * vectorLen]byte) {
	p0, p1 := planeAt(planes, stride, 0), planeAt(planes, stride, 1)
	for i := 0; i <= vectorLen-8; i += 8 {
		e := (*[16]byte)(src[2*i:])[:]
		a, b := swap8(swap16(swap32(load8(e, 0), load8(e, 8))))
		store8(p0, i, a)
		store8(p1, i, b)
	}
}

func join2(dst *[2 * vectorLen]byte, planes []byte, stride int) {
	p0, p1 := planeAt(planes, stride, 0), planeAt(planes, stride, 1)
	for i := 0; i <= vectorLen-8; i += 8 {
		e := (*[16]byte)(dst[2*i:])[:]
		a, b := swap32(swap16(swap8(load8(p0, i), load8(p1, i))))
		store8(e, 0, a)
		store8(e, 8, b)
	}
}

func split4(planes []byte, stride int, src *[4 * vectorLen]byte) {
	p0, p1 := planeAt(planes, stride, 0), planeAt(planes, stride, 1)
	p2, p3 := planeAt(planes, stride, 2), planeAt(planes, stride, 3)
	for i := 0; i <= vectorLen-8; i += 8 {
		e := (*[32]byte)(src[4*i:])[:]
		a, b := swap32(load8(e, 0), load8(e, 16))
		c, d := swap32(load8(e, 8), load8(e, 24))
		a, c = swap16(a, c)
		b, d = swap16(b, d)
		a, b = swap8(a, b)
		c, d = swap8(c, d)
		store8(p0, i, a)
		store8(p1, i, b)
		store8(p2, i, c)
		store8(p3, i, d)
	}
}

func join4(dst *[4 * vectorLen]byte, planes []byte, stride int) {
	p0, p1 := planeAt(planes, stride, 0), planeAt(planes, stride, 1)
	p2, p3 := planeAt(planes, stride, 2), planeAt(planes, stride, 3)
	for i := 0; i <= vectorLen-8; i += 8 {
		e := (*[32]byte)(dst[4*i:])[:]
		a, b := swap8(load8(p0, i), load8(p1, i))
		c, d := swap8(load8(p2, i), load8(p3, i))
		a, c = swap16(a, c)
		b, d = swap16(b, d)
		a, b = swap32(a, b)
		c, d = swap32(c, d)
		store8(e, 0, a)
		store8(e, 8, c)
		store8(e, 16, b)
		store8(e, 24, d)
	}
}

// transpose8 transposes eight squares of eight by eight bytes, which either splits or
// joins vectorLen elements of width 8. Each side has a distance from one row of a square
// to the next, and a distance from one square to the next.
func transpose8(dst []byte, dstRow, dstSquare int, src []byte, srcRow, srcSquare int) {
	for i := range vectorLen / 8 {
		from, to := i*srcSquare, i*dstSquare
		a, b := swap8(load8(src, from), load8(src, from+srcRow))
		c, d := swap8(load8(src, from+2*srcRow), load8(src, from+3*srcRow))
		e, f := swap8(load8(src, from+4*srcRow), load8(src, from+5*srcRow))
		g, h := swap8(load8(src, from+6*srcRow), load8(src, from+7*srcRow))
		a, c = swap16(a, c)
		b, d = swap16(b, d)
		e, g = swap16(e, g)
		f, h = swap16(f, h)
		a, e = swap32(a, e)
		b, f = swap32(b, f)
		c, g = swap32(c, g)
		d, h = swap32(d, h)
		store8(dst, to, a)
		store8(dst, to+dstRow, b)
		store8(dst, to+2*dstRow, c)
		store8(dst, to+3*dstRow, d)
		store8(dst, to+4*dstRow, e)
		store8(dst, to+5*dstRow, f)
		store8(dst, to+6*dstRow, g)
		store8(dst, to+7*dstRow, h)
	}
}

// These are the loops over columns: arrays of little-endian elements, 1, 2, 4 or 8 bytes
// wide. Their buffers need no slack, unless a contract says so.

// An element is the unsigned type that is as wide as a column's elements. Loops are generic
// in it, so that each width gets its own machine code.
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

// widen24 extends the low 24 bits of each 32-bit element into its top byte, with their sign
// or with zeros.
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
	inPieces(n, func(start, end int) { native.subtractPrevious(dst[start:], src[start:width+end], width) })
	twin.subtractPrevious(dst[n:], src[n:], width)
}

// subtractPrevious, as the twin or in assembly, leaves the first element of dst alone.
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
	inPieces(n, func(start, end int) { native.runningSum(column[start:width+end], width) })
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

// maxExponent is the greatest n for which a float64 holds 10^n exactly.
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
	inPieces(n, func(start, end int) {
		native.splitDecimals(integers[start:], corrections[start:], src[start:end], width, scale, limit)
	})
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

// joinDecimals undoes splitDecimals. It replaces the integers with floats. They may have
// any values, including those that splitDecimals never makes.
func joinDecimals(integers, corrections []byte, width, exponent int) {
	raceWrite(integers)
	raceRead(corrections[:len(integers)])
	n, scale := roundDown(len(integers)), math.Pow10(exponent)
	inPieces(n, func(start, end int) { native.joinDecimals(integers[start:end], corrections[start:], width, scale) })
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

// lookUp sets element i of dst to values[indexes[i]], counting in elements. It reports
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

// appendElements appends the first element of column to dst, and those that follow it a step apart.
func appendElements(dst []uint64, column []byte, width, step int) []uint64 {
	switch width { // byWidth would make dst escape to the heap
	case 2:
		return appendEach[uint16](dst, column, step)
	case 4:
		return appendEach[uint32](dst, column, step)
	}
	return appendEach[uint64](dst, column, step)
}

func appendEach[T element](dst []uint64, column []byte, step int) []uint64 {
	for i := 0; i < len(column); i += step * widthOf[T]() {
		dst = append(dst, uint64(load[T](column, i)))
	}
	return dst
}

// oneIf compiles to no branch, which suits a condition that is hard to predict.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// Sorting by x^flip puts unsigned elements in order if flip is 0, and signed ones if it is
// their sign bit. The next three kernels take elements in that order.

// leastElement returns the element that comes first in that order.
func leastElement(column []byte, width int, flip uint64) uint64 {
	return byWidth(width, nil, leastOf[uint16], leastOf[uint32], leastOf[uint64])(column, flip)
}

func leastOf[T element](column []byte, flip uint64) uint64 {
	least := uint64(math.MaxUint64)
	for i := 0; i < len(column); i += widthOf[T]() {
		least = min(least, uint64(load[T](column, i))^flip)
	}
	return least ^ flip
}

// commonFactor returns the greatest number that divides the distance between any two elements.
// It returns 0 if they are all equal.
func commonFactor(column []byte, width int, flip uint64) uint64 {
	return byWidth(width, nil, factorOf[uint16], factorOf[uint32], factorOf[uint64])(column, flip)
}

func factorOf[T element](column []byte, flip uint64) (factor uint64) {
	first := uint64(load[T](column, 0)) ^ flip
	d, greatestQuotient := newDivisor(1), uint64(0) // only 0 is a multiple of 0
	for i := 0; i < len(column) && factor != 1; i += widthOf[T]() {
		x := uint64(load[T](column, i)) ^ flip
		if distance := max(x, first) - min(x, first); d.divide(distance) > greatestQuotient {
			for distance != 0 { // Euclid's algorithm
				factor, distance = distance, factor%distance
			}
			d, greatestQuotient = newDivisor(factor), math.MaxUint64/factor
		}
	}
	return factor
}

// splitScaled sets each quotient to (x - base) ÷ factor for the element x of src. Base must be
// the least of them, and each division must leave no remainder.
func splitScaled(quotients, src []byte, width int, base, factor uint64) {
	byWidth(width, nil, divideOf[uint16], divideOf[uint32], divideOf[uint64])(quotients, src, base, newDivisor(factor))
}

func divideOf[T element](quotients, src []byte, base uint64, d divisor) {
	for i := 0; i < len(src); i += widthOf[T]() {
		store(quotients, i, T(d.divide(uint64(load[T](src, i)-T(base)))))
	}
}

// joinScaled undoes splitScaled in place. It takes any numbers, and wraps around.
func joinScaled(column []byte, width int, base, factor uint64) {
	byWidth(width, nil, multiplyOf[uint16], multiplyOf[uint32], multiplyOf[uint64])(column, base, factor)
}

func multiplyOf[T element](column []byte, base, factor uint64) {
	for i := 0; i < len(column); i += widthOf[T]() {
		store(column, i, T(base)+T(factor)*load[T](column, i))
	}
}

// A divisor divides the multiples of one number by multiplying, which is several times quicker.
// See Granlund and Montgomery, "Division by invariant integers using multiplication", section 9.
type divisor struct {
	twos    int    // how often 2 divides the number
	inverse uint64 // of its odd part, modulo 2^64
}

func newDivisor(n uint64) divisor {
	twos := bits.TrailingZeros64(n)
	odd := n >> twos
	inverse := odd // the low 3 bits are right, and each step of Newton's method doubles that
	for range 5 {
		inverse *= 2 - odd*inverse
	}
	return divisor{twos, inverse}
}

// divide returns the quotient if x is a multiple. Otherwise it returns a number that is greater
// than the quotient of any multiple.
func (d divisor) divide(x uint64) uint64 { return bits.RotateLeft64(x*d.inverse, -d.twos) }

// splitGaps sets a bit in bitmap for each element of src that is not common, and clears the
// rest. It copies those elements to others, which is as long as src, and returns their length.
func splitGaps(bitmap, others, src []byte, width int, common uint64) int {
	return width * byWidth(width, nil, splitGapsOf[[2]byte], splitGapsOf[[4]byte], splitGapsOf[[8]byte])(bitmap, others, src, common)
}

func splitGapsOf[Item comparable](bitmap, others, src []byte, common uint64) (n int) {
	var commonBytes [maxElementLen]byte
	store8(commonBytes[:], 0, common)
	gap, to, from := viewAs[Item](commonBytes[:])[0], viewAs[Item](others), viewAs[Item](src)
	for i := 0; i < len(from); i += 8 {
		group, ones := from[i:min(i+8, len(from))], 0
		for j := range group {
			differs := oneIf(group[j] != gap)
			to[n] = group[j]
			n += differs
			ones = ones>>1 | differs<<7
		}
		bitmap[i/8] = byte(ones >> (8 - len(group)))
	}
	return n
}

// joinGaps undoes splitGaps in place. The others must be in column[start:], one for each 1 in
// the bitmap, whose spare bits must be 0. No element is overwritten before it is read, since they
// only move to the left.
func joinGaps(column, bitmap []byte, start, width int, common uint64) {
	byWidth(width, nil, joinGapsOf[uint16], joinGapsOf[uint32], joinGapsOf[uint64])(column, bitmap, start, common)
}

func joinGapsOf[T element](column, bitmap []byte, next int, common uint64) {
	last := len(column) - widthOf[T]()
	for i, at := 0, 0; at <= last; i++ {
		ones, end := bitmap[i], min(at+8*widthOf[T](), len(column))
		if ones == 0xff { // where gaps are rare, long stretches move at once
			for ; i+1 < len(bitmap) && bitmap[i+1] == 0xff; i++ {
				end += 8 * widthOf[T]()
			}
			next += copy(column[at:end], column[next:])
			at = end
		}
		for ; at < end; at, ones = at+widthOf[T](), ones>>1 {
			differing := load[T](column, min(next, last)) ^ T(common)
			store(column, at, T(common)^differing&-T(ones&1))
			next += int(ones&1) * widthOf[T]()
		}
	}
}

// narrowFloats sets each float32 of dst to the one that widens to that float64 of src. It
// stops at the first for which there is none, and returns how many it has set.
func narrowFloats(dst, src []byte) int {
	for i := range len(src) / 8 {
		x := load[uint64](src, 8*i)
		f := math.Float64frombits(x)
		narrow := math.Float32bits(float32(f))
		if math.IsNaN(f) { // platforms differ in how they convert one
			narrow = uint32(x>>32)&0xff800000 | uint32(x>>29)&0x007fffff
		}
		if widenFloat(narrow) != x {
			return i
		}
		store(dst, 4*i, narrow)
	}
	return len(src) / 8
}

// widenFloats undoes narrowFloats in place. The float32s are in the second half of column.
func widenFloats(column []byte) {
	narrow := column[len(column)/2:]
	for i := range len(narrow) / 4 {
		store(column, 8*i, widenFloat(load[uint32](narrow, 4*i)))
	}
}

// widenFloat converts the bits of a float32 to those of a float64. It uses only integers, because
// a machine's conversion changes a signalling NaN, and can be set to take a denormal as zero.
func widenFloat(x uint32) uint64 {
	const biasGap, leastNormal, infinity = 1023 - 127, 1 << 23, 0xff << 23
	magnitude, exponent := x<<1>>1, biasGap
	if magnitude == 0 {
		exponent = 0
	} else if magnitude >= infinity {
		exponent = 0x7ff - 0xff
	} else if magnitude < leastNormal {
		shift := 24 - bits.Len32(magnitude)
		magnitude, exponent = magnitude<<shift, biasGap-shift
	}
	return uint64(x>>31)<<63 | (uint64(magnitude)<<29 + uint64(exponent)<<52)
}

// viewAs returns the memory of b as items, which must hold no pointers and be aligned there.
func viewAs[Item any](b []byte) []Item {
	size := int(unsafe.Sizeof(*new(Item)))
	return unsafe.Slice((*Item)(unsafe.Pointer(unsafe.SliceData(b))), cap(b)/size)[:len(b)/size]
}
