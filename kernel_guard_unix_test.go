//go:build linux || darwin

package huffman

import (
	"os"
	"syscall"
	"testing"
)

// guardedPages returns at least n bytes that lie between two unreadable pages.
func guardedPages(t *testing.T, n int) []byte {
	t.Helper()
	page := os.Getpagesize()
	n = (n/page + 1) * page
	mem, err := syscall.Mmap(-1, 0, n+2*page, syscall.PROT_NONE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := syscall.Munmap(mem); err != nil {
			t.Error(err)
		}
	})
	inner := mem[page : page+n : page+n]
	if err := syscall.Mprotect(inner, syscall.PROT_READ|syscall.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	return inner
}
