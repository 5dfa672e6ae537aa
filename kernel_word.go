package huffman

import "encoding/binary"

// The Go twins use these to work on eight bytes at once, in a machine word.

const (
	lowBits  = 0x0101010101010101 // the lowest bit of each byte
	highBits = 0x8080808080808080 // the highest
)

// load8 returns the eight bytes from b[i], which may reach into b's spare capacity.
// It is hidden from the race detector, as the assembly is, because that slack may
// belong to another goroutine. The kernels report the bytes that matter.
//
//go:norace
func load8(b []byte, i int) uint64 { return binary.LittleEndian.Uint64(b[i : i+8 : i+8]) }

// store8 sets the eight bytes from b[i], which may reach into b's spare capacity.
func store8(b []byte, i int, v uint64) { binary.LittleEndian.PutUint64(b[i:i+8:i+8], v) }

// bytesAtLeast XORs each word of src with flip, and returns a bit for each resulting byte.
// The bit is one if the byte is at least threshold, which is 1 to 128.
func bytesAtLeast(src *[vectorLen]byte, flip uint64, threshold byte) (bitmap uint64) {
	addend, _ := lowBits*uint64(128-threshold), src[0]
	for i := vectorLen - 8; i >= 0; i -= 8 {
		// A byte reaches the threshold if its top bit is set, or if adding 128-threshold to
		// its other bits carries into the top one.
		x := load8(src[:], i) ^ flip
		tops := (x&^highBits + addend | x) & highBits
		bitmap = bitmap<<8 | tops*0x0002040810204081>>56 // the product gathers them in its top byte
	}
	return bitmap
}

// A reach is all that a twin can touch of one buffer while it works on vectorLen
// symbols. Its fixed size spares the inner loops their bounds checks.
type reach [vectorLen + 8]byte

func reachAt(b []byte, i int) *reach { return (*reach)(b[i : i+len(reach{})]) }

// The offset is always under vectorLen. The modulus proves that to the compiler.

func (r *reach) load8(i uint) uint64     { return load8(r[:], int(i%vectorLen)) }
func (r *reach) store8(i uint, v uint64) { store8(r[:], int(i%vectorLen), v) }
