//go:build !linux && !darwin

package huffman

import "testing"

// guardedPages has no way here to make pages unreadable.
func guardedPages(_ *testing.T, n int) []byte { return make([]byte, n) }
