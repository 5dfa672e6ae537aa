//go:build !purego && (amd64 || arm64)

package huffman

import (
	"hash/crc32"
	"math/bits"
)

//lint:file-ignore U1000 used by the assembly

// This file has the tables that the assembly reads. Most hold controls: vectors that tell
// a shuffle which byte to put in each place. They are small, so amd64 and arm64 both build
// them all.

// AVX2 and NEON have no instructions to compress and expand a vector, so they move
// 16 bytes at a time with a shuffle. A table of controls for every 16-bit bitmap would
// not fit in cache, so each control is made from two rows: one for the low byte of the
// bitmap, and one for the high byte.

// partitionControls makes the controls for partitions. One lists the left bytes from the
// front and the right bytes from the back, so that one shuffle serves both sides.
//
// Row [0][low] places the first eight bytes at the two ends, and leaves a gap of eight
// zeros. Row [1][high] is eight zeros and then the controls that belong in that gap. To
// line them up, read 16 bytes from as far into that row as low has ones, and OR the two.
// The extra row keeps that read in bounds.
var partitionControls = func() (t [2][257][16]byte) {
	for bitmap := range 256 {
		ones := 0
		for i := range 8 {
			if bitmap>>i&1 != 0 {
				t[0][bitmap][15-ones], t[1][bitmap][15-ones] = byte(i), byte(8+i)
				ones++
			} else {
				t[0][bitmap][i-ones], t[1][bitmap][8+i-ones] = byte(i), byte(8+i)
			}
		}
	}
	return t
}()

// mergeControls makes the controls for NEON's merges. One is the absolute difference, byte
// by byte, of rows [0][low] and [1][high]. For each output byte it gives an index into
// right, or 16 more than an index into left.
var mergeControls = func() (t [2][256][16]int8) {
	for bitmap := range 256 {
		low, high := &t[0][bitmap], &t[1][bitmap]
		ones := int8(0)
		for i := range int8(8) {
			if bitmap>>i&1 != 0 {
				low[i], high[8+i] = ones, -ones
				ones++
			} else {
				low[i], high[8+i] = 16+i-ones, 16+8+i-ones
			}
		}
		for i := range 8 {
			// The low byte's ones raise the later indexes into right, which the other row
			// holds negated, and lower those into left.
			low[8+i] = ones
		}
	}
	return t
}()

// riceDifferences decodes the Rice codewords of a canonical header. It is indexed by the parameter,
// by a codeword's leading zeros, and by the three bits after its one. A difference that is too large
// for any length is cut short.
var riceDifferences = func() (t [4][64][8]int8) {
	for k := range t {
		for zeros := range t[k] {
			for after := range t[k][zeros] {
				residual := min(zeros<<k|after>>(3-k), 255)
				t[k][zeros][after] = int8(residual>>1 ^ -(residual & 1))
			}
		}
	}
	return t
}()

// nibbleTables are the vectors from which the AVX2 merges make their shuffle controls.
// That takes fewer instructions than loading two rows of a table for each.
//
// A merge loads 32 bytes from each side for 32 symbols. A shuffle stays within each half, so the
// load is centred where the first 16 symbols end: the low half takes its bytes from the end of its
// 16, and the high half from the start.
//
// The control for a right byte is its place in its half. For a left byte it is negative, so
// that the shuffle of right gives zero. Subtracting it from toLeft gives the place of a left
// byte, and a negative number for a right one.
type nibbleTables struct {
	controls [4][32]int8 // by bit and nibble, the control less the nibble's entry in the running sums
	ones     [32]int8    // by nibble
	toLeft   [32]int8
	spread   [32]int8  // the shuffle that deals 16 bits to each 32-bit lane, to the halves in turn
	mask     [32]int8  // of a nibble
	running  [8]uint32 // the factor that adds to each byte of a lane those before it
	totals   [32]int8  // the shuffle that fills each lane of the low half with its last byte
}

var mergeNibbles = func() (t nibbleTables) {
	const leftBias, zero = -64, -1
	for i := range int8(32) {
		half, nibble := i/16, i%16
		for bit := range int8(4) {
			later := int8(bits.OnesCount8(uint8(nibble >> bit)))
			if nibble>>bit&1 != 0 {
				t.controls[bit][i] = 16*(1-half) - later
			} else {
				t.controls[bit][i] = leftBias - bit - later
			}
		}
		lane := i % 16 &^ 3
		t.ones[i], t.mask[i], t.running[i/4] = int8(bits.OnesCount8(uint8(nibble))), 0xf, 0x01010101
		t.toLeft[i] = leftBias + lane
		t.spread[i] = [4]int8{lane + 2*half, zero, lane + 2*half + 1, zero}[i%4]
		t.totals[i] = [2]int8{lane + 3, zero}[half]
	}
	return t
}()

// transposeBytes is the AVX-512 control that makes word i of a vector from byte i of each
// of its eight words.
var transposeBytes = func() (c [64]byte) {
	for i := range c {
		c[i] = byte(i%8*8 + i/8)
	}
	return c
}()

// A wideControl has the controls that move 64 indexes of a flat subtree between their
// packed form and eight words that hold eight indexes each.
type wideControl struct {
	gather [64]byte // for each packed byte, its place among the bytes of the words
	spread [64]byte // for each byte of the words, its place among the packed bytes
	starts [64]byte // for each index, its first bit in its word
}

// wideControls is indexed by width.
var wideControls = func() (c [8]wideControl) {
	for width := 1; width < len(c); width++ {
		for i := range 64 {
			c[width].gather[i] = byte(i/width*8+i%width) % 64
			c[width].spread[i] = byte(i/8*width + i%8)
			c[width].starts[i] = byte(i % 8 * width)
		}
	}
	return c
}()

// A cutControl cuts 32 packed indexes out of two halves of 16 bytes, and gives each 16-bit lane
// two of them. AVX2 cannot shift each lane by its own amount, so it multiplies instead. Up to a
// width of 4, the bytes that hold an even index also hold the odd one after it. Single bits also have a
// quicker loop, for which the odd cut has each index's byte, and its mask in place of a scale.
type cutControl struct{ even, odd cut }

type cut struct {
	bytes [16][2]byte // the places of the two bytes that hold an index
	scale [16]uint16  // moves an even index to the product's third byte, and an odd one to its second
}

// cutControls is indexed by width, and by the first index's position in its byte. Up to a width
// of 3 both halves hold the same bytes. Beyond that, the high one starts 16 indexes later.
var cutControls = func() (c [8][8]cutControl) {
	for width := range c {
		for shift := range c[width] {
			even, odd := &c[width][shift].even, &c[width][shift].odd
			for lane := range 16 {
				pos := shift + 2*lane*width
				if width > 3 {
					pos = shift + 2*(lane%8)*width
				}
				// No factor of 16 bits can move a lane's lowest bit that far, so an index that
				// starts a byte goes in the lane's high byte.
				at := (pos - 1) >> 3
				even.bytes[lane], even.scale[lane] = [2]byte{byte(at), byte(at + 1)}, 1<<(16-(pos-8*at))
				pos += width
				odd.bytes[lane], odd.scale[lane] = [2]byte{byte(pos / 8), byte(pos/8 + 1)}, 256>>(pos%8)
				if width == 1 {
					odd.bytes[lane] = [2]byte{byte((pos - 1) / 8), byte(pos / 8)}
					odd.scale[lane] = 1<<((pos-1)%8) | 256<<(pos%8)
				}
			}
		}
	}
	return c
}()

// indexMasks has, for each width, the mask of an index in each of four bytes.
var indexMasks = func() (masks [8]uint32) {
	for width := range masks {
		masks[width] = 0x01010101 * (1<<width - 1)
	}
	return masks
}()

// planeControls has the AVX-512 controls that pick a vector from the bytes of two. The
// pair for a split picks the even bytes and then the odd ones. The pair for a join
// interleaves the low halves and then the high ones. Each second control expects the two
// vectors in the opposite order, so that both permutes can overwrite their first.
var planeControls = func() (t [2][2][vectorLen]byte) {
	split, join := &t[0], &t[1]
	for i := range byte(vectorLen) {
		split[0][i], join[0][i] = 2*i, i/2+i%2*vectorLen
		split[1][i], join[1][i] = (split[0][i]+1)^vectorLen, (join[0][i]+vectorLen/2)^vectorLen
	}
	return t
}()

// A serialControl has what AVX-512 needs to pack codewords in one bit order.
type serialControl struct {
	pick [64]byte // from 16 entries, the codewords' first bytes, their second, and the lengths

	// These are for the first four pieces of 16 bytes, and then for the last four.
	pieces [2][8]uint64 // the places of their halves in two vectors
	sizes  [2][64]byte  // for each byte, the place of its piece's size
	needs  [2][64]byte  // for each byte, the least size at which it is stored

	matrix   uint64 // mirrors each byte, or leaves it as it is
	up, down uint32 // the 16-bit lanes whose codewords must move to meet their neighbours
}

// serialControls is indexed by BitOrder. Mirroring leaves a codeword for MSBFirst at the
// bottom of its 16 bits, whereas one for LSBFirst is at the top.
var serialControls = func() (t [2]serialControl) {
	t[MSBFirst].matrix, t[MSBFirst].up = 0x8040201008040201, 0x55555555
	t[LSBFirst].matrix, t[LSBFirst].down = 0x0102040810204080, 0xaaaaaaaa
	for order, places := range [][4]int{MSBFirst: {7, 6, 0}, LSBFirst: {6, 7, 0}} {
		c := &t[order]
		for i := range 64 {
			c.pick[i] = byte(i%16*8 + places[i/16])
		}
		for i := range 128 {
			half, piece := i/64, i/16
			c.pieces[half][i%64/8] = uint64(piece + i&8)
			c.sizes[half][i%64] = byte(8 * piece)
			c.needs[half][i%64] = byte(i%16*8 + 8)
			if piece == 7 { // no piece may follow, so it also stores the byte that it leaves unfinished
				c.needs[half][i%64] -= 8
			}
		}
	}
	return t
}()

// Folding multiplies the start of a message by a power of x, modulo the polynomial,
// and adds it to bytes further on, which shortens the message and keeps its remainder.

// foldLen is how many bytes a kernel folds in each iteration.
const foldLen = 4 * vectorLen

// foldFactors has the multipliers that move the low and the high half of 16 bytes further
// along the message: by foldLen bytes, and then by 128, 64, 32 and 16.
var foldFactors = func() (t [5][2]uint64) {
	for i := range t {
		t[i] = [2]uint64{crcPower(8*foldLen>>i + 32), crcPower(8*foldLen>>i - 32)}
	}
	return t
}()

// Products are slow with AVX2, so it does without them for a third of a long message. The IEEE
// polynomial divides x^300 + x^155 + x^117 + x^89 + 1, and so also that with x^512 in place of x. A
// vector can therefore be dropped, if it is added to those 145, 183, 211 and 300 vectors further
// on. A stride is 145 vectors that are dropped, and the 300 that take them in.
const (
	droppedLen = 145 * vectorLen
	strideLen  = droppedLen + 300*vectorLen
)

// dropFactors are the foldFactors for droppedLen bytes. They are crcPower(8*droppedLen ± 32), which
// would take too long to work out at every program's start.
var dropFactors = [2]uint64{0xada72e84, 0x1af4f1b10}

// A crcReduction has what turns the last 12 bytes of a folded message into their remainder: a fold
// to 8 bytes, and then Barrett's division. The bits are reversed, as crcPower's are.
type crcReduction struct {
	fold       [2]uint64 // only the first is used
	reciprocal uint64    // x^64 divided by the polynomial
	polynomial uint64
	low32      [2]uint64
}

var ieeeReduction = crcReduction{[2]uint64{crcPower(64)}, 0x1f7011641, crc32.IEEE<<1 | 1, [2]uint64{1<<32 - 1}}

// crcPower returns x^n modulo the IEEE polynomial. Its bits are reversed, as the
// CRC's are: bit 0 is the coefficient of x^32.
func crcPower(n int) uint64 {
	power := uint32(1 << 31)
	for range n {
		power = power>>1 ^ power&1*crc32.IEEE
	}
	return uint64(power) << 1
}

// foldMatrices fold one byte of a message, in the form that AVX-512's VGF2P8AFFINEQB takes.
// Replacing the byte with zero, and adding its products with these matrices to the bytes
// that lie 4, 5, 7 and 8 vectors further on, leaves the CRC as it was. The CRCs of those
// four bytes' 32 bits are linearly independent, so the matrices exist and are unique.
var foldMatrices = [4]uint64{0x52555bb6a4704bfc, 0xf0d16aec4bc44118, 0xf8c0127f5ce3fe04, 0xc14bcc5870bb47d5}
