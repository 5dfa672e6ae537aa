//go:build linux || darwin

package huffman

import (
	"os"
	"syscall"
	"testing"
)

func init() { guardedRoom = mappedRoom }

// mappedRoom returns at least n bytes that lie between two unreadable pages. Their capacity
// goes on for at least spare bytes, which are unreadable too.
func mappedRoom(t *testing.T, n, spare int) []byte {
	t.Helper()
	page := os.Getpagesize()
	n = (n/page + 1) * page
	mem, err := syscall.Mmap(-1, 0, page+n+spare+page, syscall.PROT_NONE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := syscall.Munmap(mem); err != nil {
			t.Error(err)
		}
	})
	inner := mem[page : page+n]
	if err := syscall.Mprotect(inner, syscall.PROT_READ|syscall.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	return inner
}
