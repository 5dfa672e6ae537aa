package huffman

// These kernels look bytes up in tables, and code flat subtrees. A flat subtree of
// height h stores each symbol's index among its leaves in h bits. That is the width
// of the index.

// translate sets dst[i] to table[src[i]]. Every byte of src must be under limit, which
// lets a kernel skip the rest of the table. Neither slice needs slack.
func translate(dst, src []byte, table *[256]byte, limit int) {
	dst = dst[:len(src)]
	raceRead(src)
	raceRead(table[:])
	raceWrite(dst)
	n := roundDown(len(src))
	if n > 0 {
		native.translate(dst[:n], src[:n], table, min(max(limit, 1), 256))
	}
	twin.translate(dst[n:], src[n:], table, limit)
}

// translate takes any length. The assembly takes a positive multiple of vectorLen.
func (goTwins) translate(dst, src []byte, table *[256]byte, _ int) {
	_ = table[0] // check for nil outside the loop
	i := 0
	for ; i+8 <= len(src); i += 8 {
		d, s := dst[i:i+8:i+8], src[i:i+8:i+8]
		d[0], d[1], d[2], d[3] = table[s[0]], table[s[1]], table[s[2]], table[s[3]]
		d[4], d[5], d[6], d[7] = table[s[4]], table[s[5]], table[s[6]], table[s[7]]
	}
	for ; i < len(src); i++ {
		dst[i] = table[src[i]]
	}
}

// packFlat writes to out each rank minus first, as an index that must fit in width
// bits. The width is 1 to 7, and ranks must not be empty. Both buffers need slack,
// and the slack of ranks is overwritten too.
func packFlat(out []byte, pos int, ranks []byte, first byte, width int) {
	if n := len(ranks); raceEnabled {
		raceWrite(out[pos>>3 : (pos+n*width)>>3+slack])
		raceRead(ranks)
		raceWrite(ranks[n : n+slack])
	}
	native.packFlat(out, pos, ranks, first, width&7)
}

func (goTwins) packFlat(out []byte, pos int, ranks []byte, first byte, width int) {
	firsts := lowBits * uint64(first)
	store8(ranks, len(ranks), firsts) // so that the overshoot packs zeros
	out, shift := out[pos>>3:], pos&7
	carry := uint64(out[0])
	for i, at := 0, 0; i < len(ranks); i, at = i+8, at+width {
		carry |= joinIndexes(load8(ranks, i)-firsts, width) << shift
		store8(out, at, carry)
		carry >>= 8 * width & 63
	}
}

// joinIndexes packs the eight indexes in the bytes of x. It closes the gap within each
// pair of indexes, then within each four, and then between the two fours.
func joinIndexes(x uint64, width int) uint64 {
	gap := (8 - width) & 7
	high := x & 0xff00ff00ff00ff00
	x ^= high ^ high>>gap
	high = x & 0xffff0000ffff0000
	x ^= high ^ high>>(2*gap)
	return uint64(uint32(x)) | x>>32<<(4*width&31)
}

// unpackFlat undoes packFlat. It reads an index of width bits for each byte of dst,
// and stores the symbol at that index. The width is 1 to 7, and the input needs slack.
// Dst must not be empty, and needs capacity for the overshoot.
func unpackFlat(dst, in []byte, pos int, symbols *[128]byte, width int) {
	if raceEnabled {
		raceWrite(dst[:roundUp(len(dst))])
		raceReadBits(in, pos, len(dst)*width)
		raceRead(symbols[:1<<width])
	}
	native.unpackFlat(dst, in, pos, symbols, width&7)
}

// unpackFlat looks two narrow indexes up at once, if there are enough of them to pay
// for building a table of pairs.
func (goTwins) unpackFlat(dst, in []byte, pos int, symbols *[128]byte, width int) {
	var pairs [256][2]byte
	paired := width <= 4 && len(dst) >= 4<<(2*width)
	if paired {
		for high, second := range symbols[:1<<width] {
			for low, first := range symbols[:1<<width] {
				pairs[uint8(high<<width|low)] = [2]byte{first, second}
			}
		}
	}
	for i := 0; i < len(dst); i, pos = i+vectorLen, pos+vectorLen*width {
		out, from := (*[vectorLen]byte)(dst[i:i+vectorLen]), reachAt(in, pos>>3)
		if paired {
			unpackPairs(out, from, uint(pos), &pairs, uint(2*width))
		} else {
			unpackSingles(out, from, uint(pos), symbols, uint(width))
		}
	}
}

// unpackSingles and unpackPairs make four lookups from each load, with indexes of size
// bits. The input starts at the byte that holds bit pos.

func unpackSingles(dst *[vectorLen]byte, in *reach, pos uint, symbols *[128]byte, size uint) {
	_, _, _ = dst[0], in[0], symbols[0]
	pos, size = pos&7, size&7
	mask := uint64(1)<<size - 1
	for i := 0; i <= vectorLen-4; i, pos = i+4, pos+4*size {
		x := in.load8(pos>>3) >> (pos & 7)
		dst[i], x = symbols[x&mask%128], x>>size
		dst[i+1], x = symbols[x&mask%128], x>>size
		dst[i+2], x = symbols[x&mask%128], x>>size
		dst[i+3] = symbols[x&mask%128]
	}
}

func unpackPairs(dst *[vectorLen]byte, in *reach, pos uint, pairs *[256][2]byte, size uint) {
	_, _, _ = dst[0], in[0], pairs[0]
	pos, size = pos&7, size&15
	mask := uint8(1)<<size - 1
	for i := 0; i <= vectorLen-8; i, pos = i+8, pos+4*size {
		out, x := dst[i:i+8:i+8], in.load8(pos>>3)>>(pos&7)
		*(*[2]byte)(out[0:]), x = pairs[uint8(x)&mask], x>>size
		*(*[2]byte)(out[2:]), x = pairs[uint8(x)&mask], x>>size
		*(*[2]byte)(out[4:]), x = pairs[uint8(x)&mask], x>>size
		*(*[2]byte)(out[6:]) = pairs[uint8(x)&mask]
	}
}

// repeatByte sets every byte of dst to b.
func repeatByte(dst []byte, b byte) {
	const stride = 8 << 10 // copy from a prefix short enough to stay in cache
	n := min(len(dst), 16)
	for i := range n {
		dst[i] = b
	}
	for n < len(dst) {
		n += copy(dst[n:], dst[:min(n, stride)])
	}
}
