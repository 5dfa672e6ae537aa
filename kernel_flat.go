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

// A constWidth is an array type whose length is the width of an index. The compiler makes a
// copy of a generic function for each, in which the shifts and masks are constants. The
// twins pick a copy from a table, so the buffers that they are given escape to the heap.
type constWidth interface {
	[1]byte | [2]byte | [3]byte | [4]byte | [5]byte | [6]byte | [7]byte
}

func (goTwins) packFlat(out []byte, pos int, ranks []byte, first byte, width int) {
	indexPackers[width-1](out[pos>>3:], uint(pos&7), ranks, first)
}

var indexPackers = [...]func(out []byte, shift uint, ranks []byte, first byte){
	packIndexes[[1]byte], packIndexes[[2]byte], packIndexes[[3]byte], packIndexes[[4]byte],
	packIndexes[[5]byte], packIndexes[[6]byte], packIndexes[[7]byte],
}

// packIndexes packs eight indexes at a time, which fill width bytes.
func packIndexes[W constWidth](out []byte, shift uint, ranks []byte, first byte) {
	var w W
	width, gap := len(w), 8-len(w)
	firsts := lowBits * uint64(first)
	store8(ranks, len(ranks), firsts) // so that the overshoot packs zeros
	carry := uint64(out[0])
	down := (uint(7*gap) - shift) % 64 // from where the joined indexes start, to the shift
	for i, at := 0, 0; i < len(ranks); i, at = i+8, at+width {
		// Adding part of a word times 2^n-1 moves that part up by n bits. That closes the gap
		// within each pair of indexes, then within each four, and then between the two fours.
		x := load8(ranks, i) - firsts
		x += (x & 0x00ff00ff00ff00ff) * (1<<gap - 1)
		x += (x & 0x0000ffff0000ffff) * (1<<(2*gap) - 1)
		x += uint64(uint32(x)) * (1<<(4*gap) - 1)
		carry |= x >> down
		store8(out, at, carry)
		carry >>= 8 * width
	}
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

func (goTwins) unpackFlat(dst, in []byte, pos int, symbols *[128]byte, width int) {
	indexUnpackers[width-1](dst, in[pos>>3:], uint(pos&7), symbols)
}

var indexUnpackers = [...]func(dst, in []byte, shift uint, symbols *[128]byte){
	unpackIndexes[[1]byte], unpackIndexes[[2]byte], unpackIndexes[[3]byte], unpackIndexes[[4]byte],
	unpackIndexes[[5]byte], unpackIndexes[[6]byte], unpackIndexes[[7]byte],
}

// unpackIndexes takes eight indexes from each load. It looks four or two up at once, if
// they are narrow and there are enough of them to pay for building a table.
func unpackIndexes[W constWidth](dst, in []byte, shift uint, symbols *[128]byte) {
	var w W
	width := len(w)
	if width <= 2 && len(dst) >= 8<<(4*width) {
		unpackFours[W](dst, in, shift, symbols)
		return
	}
	if width <= maxPairedWidth && len(dst) >= 512+4<<(2*width) {
		unpackPairs[W](dst, in, shift, symbols)
		return
	}
	_ = symbols[0] // check for nil outside the loop
	mask := uint64(1)<<width - 1
	for i, at := 0, 0; i < len(dst); i, at = i+8, at+width {
		out, x := dst[i:i+8:i+8], load8(in, at)>>(shift%8)
		out[0] = symbols[x&mask]
		out[1] = symbols[x>>width&mask]
		out[2] = symbols[x>>(2*width)&mask]
		out[3] = symbols[x>>(3*width)&mask]
		out[4] = symbols[x>>(4*width)&mask]
		out[5] = symbols[x>>(5*width)&mask]
		out[6] = symbols[x>>(6*width)&mask]
		out[7] = symbols[x>>(7*width)&mask]
	}
}

func unpackFours[W constWidth](dst, in []byte, shift uint, symbols *[128]byte) {
	var w W
	width := len(w)
	var fours [256][4]byte
	for i := range 1 << min(4*width, 8) {
		at := func(j int) byte { return symbols[i>>(j*width)&(1<<width-1)] }
		fours[i] = [4]byte{at(0), at(1), at(2), at(3)}
	}
	mask := uint64(1)<<(4*width) - 1
	for i, at := 0, 0; i < len(dst); i, at = i+8, at+width {
		out, x := dst[i:i+8:i+8], load8(in, at)>>(shift%8)
		*(*[4]byte)(out[0:]) = fours[x&mask]
		*(*[4]byte)(out[4:]) = fours[x>>(4*width)&mask]
	}
}

// maxPairedWidth keeps the table of pairs within 8 KiB.
const maxPairedWidth = 6

func unpackPairs[W constWidth](dst, in []byte, shift uint, symbols *[128]byte) {
	var w W
	width := len(w)
	var pairs [1 << (2 * maxPairedWidth)][2]byte
	for high, second := range symbols[:1<<width] {
		for low, first := range symbols[:1<<width] {
			pairs[high<<width+low] = [2]byte{first, second}
		}
	}
	mask := uint64(1)<<(2*width) - 1
	for i, at := 0, 0; i < len(dst); i, at = i+8, at+width {
		out, x := dst[i:i+8:i+8], load8(in, at)>>(shift%8)
		*(*[2]byte)(out[0:]) = pairs[x&mask]
		*(*[2]byte)(out[2:]) = pairs[x>>(2*width)&mask]
		*(*[2]byte)(out[4:]) = pairs[x>>(4*width)&mask]
		*(*[2]byte)(out[6:]) = pairs[x>>(6*width)&mask]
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
