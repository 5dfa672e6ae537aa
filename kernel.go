package huffman

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
)

// The kernels are the hot loops. Each one has up to three pieces:
//
//   - A function, such as partition, that the other layers call. It states the
//     contract, tells the race detector what is read and written, and calls the
//     method of the same name on native.
//   - A Go twin, which is that method on goTwins and compiles everywhere.
//   - On each architecture that has assembly for it, that method on nativeKernels.
//     It switches on the kernel set in use, checks the bounds that the assembly
//     relies on, and calls the twin for every set that it does not name.
//
// All versions of a kernel give the same results.
//
// Kernels take a bit string as a slice and a bit position, lowest bit first. Those
// that write one keep the bits before the position, and need the rest of that byte
// to be zero. They leave the byte at the end position in the same state.

// goTwins has a method for every kernel, in portable Go.
type goTwins struct{}

// nativeKernels inherits every twin, and an architecture overrides those for which
// it has assembly. Unlike a table of functions or an interface, this keeps the calls
// direct, so their arguments can stay on the stack.
type nativeKernels struct{ goTwins }

var (
	twin   goTwins
	native nativeKernels
)

// A kernelSet names the instructions that the kernels may use.
type kernelSet uint8

const (
	plainGo kernelSet = iota
	avx2
	avx512
	neon
)

func (k kernelSet) String() string {
	return [...]string{plainGo: "Go", avx2: "AVX2", avx512: "AVX-512", neon: "NEON"}[k]
}

// kernels is the set in use: the best one that the CPU has.
var kernels = kernelSets()[0]

// kernelSets lists the sets that this CPU can run, best first.
func kernelSets() []kernelSet { return append(native.vectorSets(), plainGo) }

// vectorSets lists the sets that this CPU can run besides plainGo, best first. An
// architecture overrides it as it does a kernel.
func (goTwins) vectorSets() []kernelSet { return nil }

const (
	// vectorLen is the most symbols that a kernel takes at a time. A kernel may
	// overshoot: it rounds its work up to a multiple of vectorLen, and so reads and
	// writes past the end of its data.
	vectorLen = 64

	// slack is the spare capacity that a buffer must have, where a contract asks for
	// it, to make the overshoot safe. The values of those bytes do not matter, and a
	// kernel that writes the buffer may change them.
	slack = 2 * vectorLen
)

func roundUp(n int) int   { return (n + vectorLen - 1) &^ (vectorLen - 1) }
func roundDown(n int) int { return n &^ (vectorLen - 1) }

// padded returns the address of b, after checking that b has room for n bytes and
// the slack.
func padded(b []byte, n int) *byte { return &b[:n+slack][0] }

// paddedBits returns the address of the byte that holds bit pos, after checking that
// b has room for n bits from there and the slack.
func paddedBits(b []byte, pos, n int) *byte { return &b[:(pos+n)>>3+slack][pos>>3] }

// overshootLen returns how much of dst a kernel can fill without passing its
// capacity. Any rest has to go through a buffer.
func overshootLen(dst []byte) int {
	if roundUp(len(dst)) <= cap(dst) {
		return len(dst)
	}
	return roundDown(len(dst))
}

// Asking for the table now keeps its set-up out of the first stream's costs.
var ieee = crc32.MakeTable(crc32.IEEE)

// minFolded keeps short messages from paying for the extra calls that folding takes.
const minFolded = 2 << 10

// updateCRC is crc32.Update for the IEEE polynomial, which is also its twin. It may
// overwrite scratch. Neither needs slack.
func updateCRC(crc uint32, p []byte, scratch *[vectorLen]byte) uint32 {
	if kernels != plainGo && len(p) >= minFolded {
		crc, p = foldVector(crc, p, scratch)
	}
	return crc32.Update(crc, ieee, p)
}

// A histogram counts each byte value. Every count is under 2^24.
type histogram [256]uint32

// maxCountLen is the most bytes that count takes.
const maxCountLen = 1<<16 - slack

// count sets h to the counts of src, which needs no slack. Both a and b are scratch
// space as long as src, with slack.
func count(h *histogram, src, a, b []byte) {
	const minTables = 512 // below this, merging partial counts costs more than it saves
	n := roundDown(len(src))
	switch {
	case len(src) > maxCountLen:
		panic("huffman: too much to count at once")
	case n < minTables:
		*h, n = histogram{}, 0
	case kernels == plainGo:
		countGo(h, src[:n])
	default:
		countVector(h, src[:n], a[:n+slack], b[:n+slack])
	}
	for _, symbol := range src[n:] {
		h[symbol]++
	}
}

// A summary is what it takes to estimate the cost of coding a histogram.
type summary struct {
	sum      uint64 // of xLogX over the counts
	most     uint32 // the largest count
	distinct int    // how many counts are not zero
}

// weigh sets sum to a+b, and returns its summary. Any of them may be the same.
func addHistograms(sum, a, b *histogram) summary {
	if kernels == plainGo {
		return weighGo(sum, a, b)
	}
	return weighVector(sum, a, b)
}

// sortKeys sorts the first n keys, and may overwrite the others. There is at least
// one, and their low bytes already ascend.
func sortKeys(keys *[256]uint32, n int) {
	if _ = keys[n-1]; kernels == plainGo {
		sortKeysGo(keys, n)
		return
	}
	sortKeysVector(keys, n)
}

// buckets holds up to 256 values in the order of their keys, which are 1 to maxKey.
type buckets struct {
	start  [maxKey + 2]uint16 // for each key, the place of its first value
	values [256 + vectorLen]byte
}

const maxKey = 32

// fill sorts the first n values into b, and returns the largest key. There is at
// least one value, and those with equal keys keep their order. It sets b.start from
// 1 to one past that key.
func (b *buckets) fill(values, keys *[256]byte, n int) (largest int) {
	if _ = keys[n-1]; kernels == plainGo {
		return fillBucketsGo(b, values, keys, n)
	}
	return fillBucketsVector(b, values, keys, n)
}

// translate sets dst[i] to table[src[i]]. Every byte of src is under limit.
// Neither slice needs slack.
func translate(dst, src []byte, table *[256]byte, limit int) {
	n := 0
	if dst = dst[:len(src)]; kernels != plainGo && len(src) >= vectorLen {
		n = roundDown(len(src))
		translateVector(&dst[0], &src[0], n, table, min(max(limit, 1), 256))
	}
	translateGo(dst[n:], src[n:], table)
}

// partition writes to out a bit for each rank, a one where it is at least
// threshold, and returns the number of ones. It moves those ranks to right and the
// others to the front of ranks, both in order. The threshold is not zero, and
// ranks is not empty. All three need slack, right as if it took every rank.
func partition(out []byte, pos int, ranks, right []byte, threshold byte) (ones int) {
	n := len(ranks)
	if kernels == plainGo {
		return partitionGo(out, pos, ranks, right, threshold)
	}
	return partitionVector(paddedBits(out, pos, n), pos&7, padded(ranks, n), padded(right, n), n, threshold)
}

// pack writes to out the width bits of each rank minus first, which must fit them.
// The width is 1 to 7, and ranks is not empty. Both need slack, and pack writes to
// that of ranks too.
func packFields(out []byte, pos int, ranks []byte, first byte, width int) {
	n := len(ranks)
	if kernels == plainGo {
		packGo(out, pos, ranks, first, width&7)
		return
	}
	packVector(paddedBits(out, pos, n*width), pos&7, padded(ranks, n), n, first, width&7)
}

// countOnes returns how many of the n bits from pos are ones. It needs slack.
func countOnes(in []byte, pos, n int) int {
	in, n = in[pos>>3:], n+pos&7
	ones := -bits.OnesCount8(in[0] & (1<<(pos&7) - 1))
	if whole := roundDown(n >> 3); kernels != plainGo && whole > 0 {
		ones += countOnesVector(padded(in, whole), whole)
		in, n = in[whole:], n-8*whole
	}
	whole := n >> 6 << 3
	last := binary.LittleEndian.Uint64(in[whole:]) & (1<<(n&63) - 1)
	return ones + countOnesGo(in[:whole]) + bits.OnesCount64(last)
}

// merge undoes partition. For each bit from pos it takes the next byte of left if
// the bit is zero, and of right if it is one; their lengths must match the bits.
// The inputs need slack. It may write to dst's spare capacity, but needs none.
// Right may lie within dst, from len(left) on.
func merge(dst, in []byte, pos int, left, right []byte) {
	n, ones := overshootLen(dst), 0
	if kernels == plainGo || n == 0 {
		ones = mergeGo(dst[:n], in, pos, left, right)
	} else {
		ones = mergeVector(&dst[0], n, paddedBits(in, pos, n), pos&7, padded(left, len(left)), padded(right, len(right)))
	}
	if n < len(dst) {
		var last [vectorLen]byte
		merge(last[:len(dst)-n], in, pos+n, left[n-ones:], right[ones:])
		copy(dst[n:], last[:])
	}
}

// mergeLeaf is merge where every byte of left is leaf.
func mergeLeaf(dst, in []byte, pos int, leaf byte, right []byte) {
	n, ones := overshootLen(dst), 0
	if kernels == plainGo || n == 0 {
		ones = mergeLeafGo(dst[:n], in, pos, leaf, right)
	} else {
		ones = mergeLeafVector(&dst[0], n, paddedBits(in, pos, n), pos&7, leaf, padded(right, len(right)))
	}
	if n < len(dst) {
		var last [vectorLen]byte
		mergeLeaf(last[:len(dst)-n], in, pos+n, leaf, right[ones:])
		copy(dst[n:], last[:])
	}
}

// unpack undoes pack. It fills dst with the symbols whose indexes, of width bits
// each, start at pos. The width is 0 to 7, and in needs slack. It may write to
// dst's spare capacity, but needs none.
func unpackFields(dst, in []byte, pos int, symbols *[128]byte, width int) {
	if width &= 7; width == 0 {
		repeatByte(dst, symbols[0])
		return
	}
	n := overshootLen(dst)
	if kernels == plainGo || n == 0 {
		unpackGo(dst[:n], in, pos, symbols, width)
	} else {
		unpackVector(&dst[0], n, paddedBits(in, pos, n*width), pos&7, symbols, width)
	}
	if n < len(dst) {
		var last [vectorLen]byte
		unpackFields(last[:len(dst)-n], in, pos+n*width, symbols, width)
		copy(dst[n:], last[:])
	}
}

// repeatByte sets every byte of dst to b.
func repeatByte(dst []byte, b byte) {
	const stride = 8 << 10 // copy from a part that stays in cache
	n := min(len(dst), 16)
	for i := range n {
		dst[i] = b
	}
	for n < len(dst) {
		n += copy(dst[n:], dst[:min(n, stride)])
	}
}
