package huffman

import (
	"encoding/binary"
	"math/bits"
)

// The Go twins of the kernels, under the contracts in kernels.go. They treat a
// uint64 as a vector of eight bytes.

const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// load8 and store8 may reach into b's spare capacity.
func load8(b []byte, i int) uint64     { return binary.LittleEndian.Uint64(b[i : i+8 : i+8]) }
func store8(b []byte, i int, v uint64) { binary.LittleEndian.PutUint64(b[i:i+8:i+8], v) }

// A stretch is the bytes that one step can reach. Its fixed size spares the inner
// loops their bounds checks.
type stretch [step + 8]byte

func stretchAt(b []byte, i int) *stretch { return (*stretch)(b[i : i+len(stretch{})]) }

func (s *stretch) load(i uint) uint64     { return load8(s[:], int(i%step)) }
func (s *stretch) store(i uint, v uint64) { store8(s[:], int(i%step), v) }

// countGo takes a multiple of 8 bytes. Spreading them over several tables keeps a
// repeated byte from waiting for its own count to be stored.
func countGo(h *histogram, src []byte) {
	var t [4]histogram
	for ; len(src) >= 8; src = src[8:] {
		t[0][src[0]]++
		t[1][src[1]]++
		t[2][src[2]]++
		t[3][src[3]]++
		t[0][src[4]]++
		t[1][src[5]]++
		t[2][src[6]]++
		t[3][src[7]]++
	}
	for i := range h {
		h[i] = t[0][i] + t[1][i] + t[2][i] + t[3][i]
	}
}

// Logarithms have logScale binary places. For a fraction m, log2(1+m) is within
// 0.0002 of m + m(1-m)(logA - m(logB - m logC)).
const (
	logScale         = 16
	logA, logB, logC = 28709, 15512, 5263
)

// xLogX returns about x times log2(x), for x under 2^24.
func xLogX(x uint32) uint64 {
	exponent := uint32(bits.Len32(x|1) - 1)
	m := x << (31 - exponent) >> (31 - logScale) & 0xffff
	curve := logA - m*(logB-m*logC>>logScale)>>logScale
	bulge := m * (0xffff - m) >> logScale * curve >> logScale
	return uint64(x) * uint64(exponent<<logScale+m+bulge)
}

func weighGo(sum, a, b *histogram) (w weight) {
	for i := range sum {
		count := a[i] + b[i]
		if sum[i] = count; count != 0 {
			w = weight{w.sum + xLogX(count), max(w.most, count), w.distinct + 1}
		}
	}
	return w
}

// sortKeysGo is a radix sort, which has no branches to mispredict.
func sortKeysGo(keys *[256]uint32, n int) {
	all := uint32(0)
	for _, key := range keys[:n] {
		all |= key
	}
	width := bits.Len32(all >> 8)
	digit := width
	for passes := 2; digit > 8; passes++ {
		digit = (width + passes - 1) / passes
	}
	from, to := keys, new([256]uint32)
	for shift := 8; shift < 8+width; shift += digit {
		sortByDigit(to, from[:n], uint(shift), uint8(1<<digit-1))
		from, to = to, from
	}
	copy(keys[:n], from[:n])
}

// sortByDigit is one stable pass of a radix sort. Updating a counter is slow when
// neighbours share it, so that is done once for each key, not twice.
func sortByDigit(to *[256]uint32, from []uint32, shift uint, mask uint8) {
	var start [256]uint32
	var earlier [256]uint8 // for each key, how many before it have its digit
	for i, key := range from {
		count := &start[uint8(key>>(shift&31))&mask]
		earlier[uint8(i)] = uint8(*count)
		*count++
	}
	sum := uint32(0)
	for digit, count := range start[:int(mask)+1] {
		start[digit], sum = sum, sum+count
	}
	for i, key := range from {
		to[uint8(start[uint8(key>>(shift&31))&mask])+earlier[uint8(i)]] = key
	}
}

func translateGo(dst, src []byte, table *[256]byte) {
	for ; len(src) >= 4 && len(dst) >= 4; dst, src = dst[4:], src[4:] {
		dst[0], dst[1], dst[2], dst[3] = table[src[0]], table[src[1]], table[src[2]], table[src[3]]
	}
	for i, symbol := range src {
		dst[i] = table[symbol]
	}
}

// A route moves the bytes that a bitmap byte selects between their own places and
// the low end of a word. Each travels its distance in hops of 1, 2 and 4 bytes,
// and no two collide (Warren, Hacker's Delight, section 7-4).
type route struct {
	spread uint64    // their own places
	packed uint64    // as many places at the low end
	hops   [3]uint64 // their places at the low end of each hop
	n      uint
	_      [2]uint64 // a size of 64 is quick to index
}

var routes = func() (routes [256]route) {
	for bitmap := range routes {
		r := &routes[bitmap]
		for from := range uint(8) {
			if bitmap>>from&1 == 0 {
				continue
			}
			r.spread |= 0xff << (8 * from)
			r.packed |= 0xff << (8 * r.n)
			for hop, at := 0, from; hop < 3; hop++ {
				if (from-r.n)>>hop&1 != 0 {
					at -= 1 << hop
					r.hops[hop] |= 0xff << (8 * at)
				}
			}
			r.n++
		}
	}
	return routes
}()

// gather moves the selected bytes of x to its low end.
func (r *route) gather(x uint64) uint64 {
	x ^= (x ^ x>>8) & r.hops[0]
	x ^= (x ^ x>>16) & r.hops[1]
	return x ^ (x^x>>32)&r.hops[2]
}

// Adding a byte times 2^n-1 to its word moves it up n bits. The factors are not
// constants, which the compiler would turn into more instructions.
var hopFactors = [3]uint64{1<<8 - 1, 1<<16 - 1, 1<<32 - 1}

// scatter undoes gather, and zeroes the bytes that are not selected.
func (r *route) scatter(x uint64) uint64 {
	x &= r.packed
	x += x & r.hops[2] * hopFactors[2]
	x += x & r.hops[1] * hopFactors[1]
	return x + x&r.hops[0]*hopFactors[0]
}

func partitionGo(out []byte, pos int, ranks, right []byte, threshold byte) (ones int) {
	store8(ranks, len(ranks), 0) // the overshoot goes left, and writes zeros
	at, shift := pos>>3, pos&7
	carry := uint64(out[at])
	for i := 0; i < len(ranks); i, at = i+step, at+8 {
		n := uint(min(len(ranks)-i, step))
		bitmap := partitionStep(stretchAt(ranks, i-ones), stretchAt(right, ones), stretchAt(ranks, i), n, threshold)
		ones += bits.OnesCount64(bitmap)
		store8(out, at, carry|bitmap<<shift)
		carry = bitmap >> (64 - shift)
	}
	out[at] = byte(carry)
	return ones
}

func partitionStep(left, right, ranks *stretch, n uint, threshold byte) (bitmap uint64) {
	addend := lowBits * uint64(-threshold) // carries out of a byte that goes right
	for i, ones := uint(0), uint(0); i < n; i += 8 {
		x := ranks.load(i)
		sum := x&^highBits + addend&^highBits
		carries := (x&addend | (x|addend)&sum) & highBits
		b := uint8(carries * 0x0002040810204081 >> 56)
		left.store(i-ones, routes[^b].gather(x))
		right.store(ones, routes[b].gather(x))
		ones += routes[b].n
		bitmap |= uint64(b) << (i % step)
	}
	return bitmap
}

func packGo(out []byte, pos int, ranks []byte, first byte, width int) {
	firsts := lowBits * uint64(first)
	store8(ranks, len(ranks), firsts) // the overshoot writes zeros
	at, w := pos>>3, uint(width&7)
	carry := uint64(out[at])
	for i := 0; i < len(ranks); i += 8 {
		x := load8(ranks, i) - firsts
		x = x&0x00ff00ff00ff00ff | x>>8&0x00ff00ff00ff00ff<<w
		x = x&0x0000ffff0000ffff | x>>16&0x0000ffff0000ffff<<(2*w)
		x = x&0x00000000ffffffff | x>>32<<(4*w)
		carry |= x << (pos & 7)
		store8(out, at, carry)
		at, carry = at+width, carry>>(8*w)
	}
}

// countOnesGo takes a multiple of 8 bytes.
func countOnesGo(in []byte) (ones int) {
	for ; len(in) >= 8; in = in[8:] {
		ones += bits.OnesCount64(binary.LittleEndian.Uint64(in))
	}
	return ones
}

// bitmapAt returns the 64 bits from pos.
func bitmapAt(in []byte, pos int) uint64 {
	return load8(in, pos>>3)>>(pos&7) | load8(in, pos>>3+1)<<(8-pos&7)
}

// mergeGo takes a nil left to mean that every left byte is leaf.
func mergeGo(dst, in []byte, pos int, leaf byte, left, right []byte) {
	var last stretch // takes the last step, which might overshoot
	for i, ones := 0, 0; i < len(dst); i += step {
		out, bitmap := &last, bitmapAt(in, pos+i)
		if len(dst)-i >= len(last) {
			out = stretchAt(dst, i)
		}
		n := uint(min(len(dst)-i, step))
		if left == nil {
			mergeLeafStep(out, leaf, stretchAt(right, ones), bitmap, n)
		} else {
			mergeStep(out, stretchAt(left, i-ones), stretchAt(right, ones), bitmap, n)
		}
		if out == &last {
			copy(dst[i:], last[:n])
		}
		ones += bits.OnesCount64(bitmap)
	}
}

func mergeStep(dst, left, right *stretch, bitmap uint64, n uint) {
	_, _, _ = dst[0], left[0], right[0]
	for i, ones := uint(0), uint(0); i < n; i, bitmap = i+8, bitmap>>8 {
		l, r := &routes[^uint8(bitmap)], &routes[uint8(bitmap)]
		dst.store(i, l.scatter(left.load(i-ones))|r.scatter(right.load(ones)))
		ones += r.n
	}
}

func mergeLeafStep(dst *stretch, leaf byte, right *stretch, bitmap uint64, n uint) {
	_, _ = dst[0], right[0]
	leaves := lowBits * uint64(leaf)
	for i, ones := uint(0), uint(0); i < n; i, bitmap = i+8, bitmap>>8 {
		r := &routes[uint8(bitmap)]
		dst.store(i, r.scatter(right.load(ones)^leaves)^leaves)
		ones += r.n
	}
}

func unpackGo(dst, in []byte, pos int, symbols *[128]byte, width int) {
	whole := len(dst) &^ 7
	if width <= 4 && whole >= 4<<(2*width) { // enough to pay for a table
		unpackPairs(dst[:whole], in[pos>>3:], uint(pos&7), symbols, uint(width))
	} else {
		unpackSingles(dst[:whole], in[pos>>3:], uint(pos&7), symbols, uint(width))
	}
	var last [8]byte
	unpackSingles(last[:], in[(pos+whole*width)>>3:], uint(pos&7), symbols, uint(width))
	copy(dst[whole:], last[:])
}

// unpackSingles takes a multiple of 8 symbols.
func unpackSingles(dst, in []byte, shift uint, symbols *[128]byte, width uint) {
	width &= 7
	mask := uint64(1)<<width - 1
	next := func(x uint64) (byte, uint64) { return symbols[x&mask%128], x >> width }
	for i, at := 0, 0; i < len(dst); i, at = i+8, at+int(width) {
		out, x := (*[8]byte)(dst[i:i+8:i+8]), load8(in, at)>>(shift&7)
		out[0], x = next(x)
		out[1], x = next(x)
		out[2], x = next(x)
		out[3], x = next(x)
		out[4], x = next(x)
		out[5], x = next(x)
		out[6], x = next(x)
		out[7], _ = next(x)
	}
}

// unpackPairs is unpackSingles for widths up to 4, with two symbols a lookup.
func unpackPairs(dst, in []byte, shift uint, symbols *[128]byte, width uint) {
	var pairs [256][2]byte
	for i := range 1 << (2 * width) {
		pairs[i] = [2]byte{symbols[i&(1<<width-1)], symbols[i>>width]}
	}
	double := 2 * width & 15
	mask := uint8(1)<<double - 1
	next := func(x uint64) ([2]byte, uint64) { return pairs[uint8(x)&mask], x >> double }
	for i, at := 0, 0; i < len(dst); i, at = i+8, at+int(width) {
		out, x := dst[i:i+8:i+8], load8(in, at)>>(shift&7)
		*(*[2]byte)(out[0:]), x = next(x)
		*(*[2]byte)(out[2:]), x = next(x)
		*(*[2]byte)(out[4:]), x = next(x)
		*(*[2]byte)(out[6:]), _ = next(x)
	}
}
