package huffman

import "math/bits"

// sortKeys sorts the first n keys, and may overwrite the others. There is at least
// one, and their low bytes already ascend.
func sortKeys(keys *[256]uint32, n int) {
	if _ = keys[n-1]; kernels == plainGo {
		sortKeysGo(keys, n)
		return
	}
	sortKeysVector(keys, n)
}

// buckets holds up to 256 values in the order of their keys, which are 1 to maxKey.
type buckets struct {
	start  [maxKey + 2]uint16 // for each key, the place of its first value
	values [256 + vectorLen]byte
}

const maxKey = 32

// fill sorts the first n values into b, and returns the largest key. There is at
// least one value, and those with equal keys keep their order. It sets b.start from
// 1 to one past that key.
func (b *buckets) fill(values, keys *[256]byte, n int) (largest int) {
	if _ = keys[n-1]; kernels == plainGo {
		return fillBucketsGo(b, values, keys, n)
	}
	return fillBucketsVector(b, values, keys, n)
}

// sortKeysGo is a radix sort, which has no branches to mispredict.
func sortKeysGo(keys *[256]uint32, n int) {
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

// sortByDigit is one stable pass of a radix sort. Updating a counter is slow when
// neighbours share it, so that is done once for each key, not twice.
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

// fillBucketsGo is a counting sort. Like sortByDigit, it updates each counter once.
func fillBucketsGo(b *buckets, values, keys *[256]byte, n int) (largest int) {
	var counts [2 * maxKey]uint32
	var earlier [256]uint8
	for i, key := range keys[:n] {
		count := &counts[key%(2*maxKey)]
		earlier[i] = uint8(*count)
		*count++
	}
	for b.start[1] = 0; int(b.start[largest+1]) < n; {
		largest++
		b.start[largest+1] = b.start[largest] + uint16(counts[largest])
	}
	for i, key := range keys[:n] {
		b.values[uint8(b.start[key])+earlier[i]] = values[i]
	}
	return largest
}
