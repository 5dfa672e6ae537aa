//go:build !race

package huffman

// Without the race detector, the reports of kernel_race.go compile to nothing.

func raceRead[E byte | uint16 | uint32]([]E)  {}
func raceWrite[E byte | uint16 | uint32]([]E) {}
func raceReadBits([]byte, int, int)           {}

const raceEnabled = false
