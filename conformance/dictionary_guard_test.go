//go:build linux || darwin

package conformance

// This file tests that a Dictionary stays within its caller's slices. It is apart from
// dictionary_test.go because it needs mprotect, which not every platform has.

import (
	"os"
	"syscall"
	"testing"
)

// TestDictionaryTouchesOnlyItsResult puts a page that can be neither read nor written straight
// after the source, and after the result. Both slices have that page as spare capacity.
func TestDictionaryTouchesOnlyItsResult(t *testing.T) {
	page := os.Getpagesize()
	guarded := func() []byte {
		mem, err := syscall.Mmap(-1, 0, 2*page, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
		must(t, err)
		t.Cleanup(func() { must(t, syscall.Munmap(mem)) })
		must(t, syscall.Mprotect(mem[page:], syscall.PROT_NONE))
		return mem
	}
	srcMem, dstMem := guarded(), guarded()
	src := func(p []byte) []byte { return append(srcMem[page-len(p):][:0], p...) }
	room := func(n int) []byte { return dstMem[page-n:][:0] }

	for name, serialised := range sampleDictionaries(t) {
		t := labelled{t, name}
		d := loadDictionary(t, serialised)
		for _, s := range d.testStrings() {
			encoded := d.ref.encode(s)
			checkData(t, "Encode", d.Encode(room(len(encoded)), src(s)), encoded)
			// Decode the string without its last byte too, which usually gives an error.
			for _, p := range [][]byte{encoded, encoded[:max(len(encoded)-1, 0)]} {
				want, _ := d.ref.decode(p)
				got, _ := d.Decode(room(len(want)), src(p))
				checkData(t, "Decode", got, want)
			}
		}
	}
}
