//go:build !linux && !darwin

package huffman

import "testing"

// guardedRoom has no way here to make pages unreadable.
func guardedRoom(_ *testing.T, n, spare int) []byte { return make([]byte, n, n+spare) }
