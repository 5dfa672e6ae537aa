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
func load8(b []byte, i int) uint64     { return binary.LittleEndian.Uint64(b[i : i+8]) }
func store8(b []byte, i int, v uint64) { binary.LittleEndian.PutUint64(b[i:i+8], v) }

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
	selected uint64
	hops     [3]uint64 // where the bytes stand at the low end of each hop
}

var routes = func() (r [256]route) {
	for bitmap := range r {
		to := 0
		for from := range 8 {
			if bitmap>>from&1 == 0 {
				continue
			}
			r[bitmap].selected |= 0xff << (8 * from)
			for hop, at := 0, from; hop < 3; hop++ {
				if (from-to)>>hop&1 != 0 {
					at -= 1 << hop
					r[bitmap].hops[hop] |= 0xff << (8 * at)
				}
			}
			to++
		}
	}
	return r
}()

// gather moves the selected bytes of x to its low end.
func (r *route) gather(x uint64) uint64 {
	x ^= (x ^ x>>8) & r.hops[0]
	x ^= (x ^ x>>16) & r.hops[1]
	return x ^ (x^x>>32)&r.hops[2]
}

// scatter undoes gather, and zeroes the bytes that are not selected.
func (r *route) scatter(x uint64) uint64 {
	x ^= (x>>32 ^ x) & r.hops[2] << 32
	x ^= (x>>16 ^ x) & r.hops[1] << 16
	x ^= (x>>8 ^ x) & r.hops[0] << 8
	return x & r.selected
}

// onesIn is a table because not every CPU has an instruction for it.
var onesIn = func() (t [256]uint8) {
	for i := range t {
		t[i] = uint8(bits.OnesCount8(uint8(i)))
	}
	return t
}()

func partitionGo(out []byte, pos int, ranks, right []byte, threshold byte) (ones int) {
	store8(ranks, len(ranks), 0) // the overshoot goes left, and writes zeros
	out = out[pos>>3:]
	addend := lowBits * uint64(-threshold) // carries out of a byte that goes right
	carry := uint(out[0])
	i := 0
	for ; i < len(ranks); i += 8 {
		x := load8(ranks, i)
		sum := x&^highBits + addend&^highBits
		carries := (x&addend | (x|addend)&sum) & highBits
		bitmap := uint8(carries * 0x0002040810204081 >> 56)
		store8(ranks, i-ones, routes[^bitmap].gather(x))
		store8(right, ones, routes[bitmap].gather(x))
		ones += int(onesIn[bitmap])
		carry |= uint(bitmap) << (pos & 7)
		out[i>>3], carry = byte(carry), carry>>8
	}
	out[i>>3] = byte(carry)
	return ones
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

// bitmapAt returns the eight bits from pos.
func bitmapAt(in []byte, pos int) uint8 {
	return uint8(binary.LittleEndian.Uint16(in[pos>>3:]) >> (pos & 7))
}

// storeTail stores as many bytes of x as dst holds, which is under eight.
func storeTail(dst []byte, x uint64) {
	for i := range dst {
		dst[i], x = byte(x), x>>8
	}
}

func mergeGo(dst, in []byte, pos int, left, right []byte) {
	for i, ones := 0, 0; i < len(dst); i += 8 {
		bitmap := bitmapAt(in, pos+i)
		x := routes[^bitmap].scatter(load8(left, i-ones)) | routes[bitmap].scatter(load8(right, ones))
		if len(dst)-i < 8 {
			storeTail(dst[i:], x)
			return
		}
		store8(dst, i, x)
		ones += int(onesIn[bitmap])
	}
}

func mergeLeafGo(dst, in []byte, pos int, leaf byte, right []byte) {
	leaves := lowBits * uint64(leaf)
	for i, ones := 0, 0; i < len(dst); i += 8 {
		bitmap := bitmapAt(in, pos+i)
		x := routes[bitmap].scatter(load8(right, ones)^leaves) ^ leaves
		if len(dst)-i < 8 {
			storeTail(dst[i:], x)
			return
		}
		store8(dst, i, x)
		ones += int(onesIn[bitmap])
	}
}

func unpackGo(dst, in []byte, pos int, symbols *[128]byte, width int) {
	w := uint(width & 7)
	mask := (uint64(1)<<w - 1) & 127
	for at := pos >> 3; ; at, dst = at+width, dst[8:] {
		x := load8(in, at) >> (pos & 7)
		if len(dst) < 8 {
			for i := range dst {
				dst[i], x = symbols[x&mask], x>>w
			}
			return
		}
		dst[0], x = symbols[x&mask], x>>w
		dst[1], x = symbols[x&mask], x>>w
		dst[2], x = symbols[x&mask], x>>w
		dst[3], x = symbols[x&mask], x>>w
		dst[4], x = symbols[x&mask], x>>w
		dst[5], x = symbols[x&mask], x>>w
		dst[6], x = symbols[x&mask], x>>w
		dst[7] = symbols[x&mask]
	}
}
