//go:build race

package huffman

import (
	"runtime"
	"unsafe"
)

// The race detector does not see what assembly does, so each kernel reports its
// buffers with these functions. It leaves out the slack that it only reads, because
// those bytes do not affect the result and may belong to another goroutine.

// raceRead reports a read of s to the race detector.
func raceRead[E byte | uint16 | uint32](s []E) {
	if len(s) > 0 {
		runtime.RaceReadRange(unsafe.Pointer(&s[0]), len(s)*int(unsafe.Sizeof(s[0])))
	}
}

// raceWrite reports a write of s to the race detector.
func raceWrite[E byte | uint16 | uint32](s []E) {
	if len(s) > 0 {
		runtime.RaceWriteRange(unsafe.Pointer(&s[0]), len(s)*int(unsafe.Sizeof(s[0])))
	}
}

// raceReadBits reports a read of the bytes that hold the n bits from pos.
func raceReadBits(in []byte, pos, n int) { raceRead(in[pos>>3 : (pos+n+7)>>3]) }

// raceEnabled guards reports whose arguments take work, such as a bounds check.
const raceEnabled = true
