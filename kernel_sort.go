package huffman

import "math/bits"

// These kernels sort the symbols of a code: by count to build it, and by code length
// to give it a shape.

// sortKeys sorts the first n keys, and may overwrite the others. There must be at
// least one, and their low bytes must already ascend, as they do when each key is a
// count above a symbol.
func sortKeys(keys *[256]uint32, n int) {
	_ = keys[n-1]
	raceWrite(keys[:])
	native.sortKeys(keys, n)
}

// sortKeys is a radix sort, which has no branches to mispredict. It is stable, so it
// can skip the low bytes. It cuts the other bits in use into equal digits of at most 8.
func (goTwins) sortKeys(keys *[256]uint32, n int) {
	all := uint32(0)
	for _, key := range keys[:n] {
		all |= key
	}
	width := bits.Len32(all >> 8)
	digit := width
	for passes := 2; digit > 8; passes++ {
		digit = (width + passes - 1) / passes
	}
	from, to := keys, new([256]uint32)
	for shift := 8; shift < 8+width; shift += digit {
		sortByDigit(to, from[:n], uint(shift), uint8(1<<digit-1))
		from, to = to, from
	}
	copy(keys[:n], from[:n])
}

// sortByDigit is one stable pass of a radix sort. The usual way updates a counter
// twice for each key, which is slow when neighbouring keys share the counter. This
// notes each key's place among its equals while counting, and so updates the counter once.
func sortByDigit(to *[256]uint32, from []uint32, shift uint, mask uint8) {
	var start [256]uint32
	var earlier [256]uint8 // for each key, how many before it have its digit
	for i, key := range from {
		count := &start[uint8(key>>(shift&31))&mask]
		earlier[uint8(i)] = uint8(*count)
		*count++
	}
	sum := uint32(0)
	for digit, count := range start[:int(mask)+1] {
		start[digit], sum = sum, sum+count
	}
	for i, key := range from {
		to[uint8(start[uint8(key>>(shift&31))&mask])+earlier[uint8(i)]] = key
	}
}

// A lengthOrder holds up to 256 symbols in the order of their code lengths.
type lengthOrder struct {
	start   [maxStreamCodeLen + 2]uint16 // for each length, the index of its first symbol
	symbols [256 + vectorLen]byte
}

// sortByLength sorts the first n symbols into o by their lengths, which are 1 to
// maxStreamCodeLen, and returns the longest. There must be at least one symbol. Those
// of equal length keep their order. It sets o.start from 1 to longest+1.
func sortByLength(o *lengthOrder, symbols, lengths *[256]byte, n int) (longest int) {
	_ = lengths[n-1]
	raceRead(symbols[:n])
	raceRead(lengths[:n])
	raceWrite(o.start[:])
	raceWrite(o.symbols[:])
	return native.sortByLength(o, symbols, lengths, n)
}

// sortByLength is a counting sort. Like sortByDigit, it updates a counter once for
// each symbol.
func (goTwins) sortByLength(o *lengthOrder, symbols, lengths *[256]byte, n int) (longest int) {
	var counts [2 * maxStreamCodeLen]uint32 // a power of two, so that a mask bounds the index
	var earlier [256]uint8
	for i, length := range lengths[:n] {
		count := &counts[length%(2*maxStreamCodeLen)]
		earlier[i] = uint8(*count)
		*count++
	}
	o.start[1] = 0
	for int(o.start[longest+1]) < n {
		longest++
		o.start[longest+1] = o.start[longest] + uint16(counts[longest])
	}
	for i, length := range lengths[:n] {
		o.symbols[uint8(o.start[length])+earlier[i]] = symbols[i]
	}
	return longest
}
