package huffman

import "math"

// The canonical header lists the symbols as runs of absent and present byte
// values. Neighbouring symbols have similar lengths, so each length is given as
// its difference from a guess, in a Rice code. See docs/format.md.

// riceBits is the size of the field that gives the Rice parameter.
const riceBits = 2

// riceCodes holds, for each parameter, the words of up to 64 bits. Those cover every
// miss for the largest parameter.
var riceCodes = func() (books [1 << riceBits]codeTable) {
	for k := range books {
		for miss := range min((maxCodeLen-k)<<k, 256) {
			books[k].codeword[miss], books[k].length[miss] = uint64(1<<k|miss&(1<<k-1)), uint8(miss>>k+1+k)
		}
	}
	return books
}()

// A riceTable decodes the word that a byte starts with. For a longer word, the
// difference leads to no valid length.
type riceTable struct {
	size       [256]uint8
	difference [256]int8
}

var riceTables = func() (tables [1 << riceBits]riceTable) {
	for k := range tables {
		t := &tables[k]
		for b := range t.size {
			r := bitReader{src: []byte{byte(b)}}
			t.difference[b] = math.MinInt8
			if miss := r.readRice(k); r.pos <= 8 {
				t.size[b], t.difference[b] = uint8(r.pos), int8(unzigzag(miss))
			}
		}
	}
	return tables
}()

// A predictor guesses that a length is the mean of the two before it.
type predictor struct{ last, previous int }

func newPredictor() predictor             { return predictor{6, 6} }
func (p predictor) guess() int            { return (p.last + p.previous + 1) >> 1 }
func (p predictor) after(n int) predictor { return predictor{n, p.last} }

// zigzag numbers 0, -1, 1, -2 ... as 0, 1, 2, 3 ...
func zigzag(n int) uint8 { return uint8(n<<1 ^ n>>8) }
func unzigzag(u int) int { return u>>1 ^ -(u & 1) }

// appendCanonicalHeader appends the canonical header of a complete code or a lone symbol.
func appendCanonicalHeader(dst []byte, l *lengthList) []byte {
	var misses [256]uint8
	k := predict(&misses, l)
	w := bitWriter{buf: dst}
	w.write(uint64(k), riceBits)
	next := -1 // the first run of absent values may be empty, so it counts one more
	for start, end := 0, 1; start < l.n; start, end = end, end+1 {
		for end < l.n && l.symbols[end] == l.symbols[end-1]+1 {
			end++
		}
		w.writeGamma(int(l.symbols[start]) - next)
		w.writeGamma(end - start)
		riceCodes[k].write(&w, misses[start:end])
		next = int(l.symbols[end-1]) + 1
	}
	if l.n == 1 && next < 256 { // a complete code ends the header by itself
		w.writeGamma(256 - next)
	}
	return w.finish()
}

// predict finds by how much the predictor misses each length, and returns the
// Rice parameter that writes the misses in the fewest bits.
func predict(misses *[256]uint8, l *lengthList) (k int) {
	var sum0, sum1, sum2, sum3, worst int // worst is at least the largest miss
	p := newPredictor()
	for i, length := range l.lengths[:l.n] {
		miss := int(zigzag(int(length) - p.guess()))
		misses[i], p, worst = uint8(miss), p.after(int(length)), worst|miss
		sum0, sum1, sum2, sum3 = sum0+miss, sum1+miss>>1, sum2+miss>>2, sum3+miss>>3
	}
	costs := [len(riceCodes)]int{sum0, sum1 + l.n, sum2 + 2*l.n, sum3 + 3*l.n}
	k = len(costs) - 1
	for i := k - 1; i >= 0; i-- {
		if costs[i] <= costs[k] && riceCodes[i].length[worst] != 0 { // and no word is too long
			k = i
		}
	}
	return k
}

// parseCanonicalHeader reads a canonical header into l and returns its size in bytes.
// It accepts a complete code, or a lone symbol, with words of up to maxLen bits.
func parseCanonicalHeader(l *lengthList, src []byte, maxLen int) (int, error) {
	r := bitReader{src: src}
	err := readLengths(l, &r, maxLen)
	return endHeader(&r, err)
}

func readLengths(l *lengthList, r *bitReader, maxLen int) error {
	k := int(r.read(riceBits) % (1 << riceBits))
	h := lengthReader{k: k, maxLen: maxLen, guesser: newPredictor()}
	l.n = 0
	for symbol := -1; symbol < 256 && h.sum.whole == 0; {
		word := r.peek() // one serves both runs and the first lengths
		absent, used := gammaAt(word)
		if symbol += absent; symbol == 256 {
			r.pos += int64(used)
			break
		}
		present, size := gammaAt(word << (used & 63))
		if used += size; symbol+present > 256 {
			r.pos += int64(used)
			return errBadRun
		}
		for i := range present {
			l.symbols[uint8(l.n+i)] = byte(symbol + i)
		}
		run := l.lengths[l.n:][:present]
		l.n, symbol = l.n+present, symbol+present
		for ; ; word, used = r.peek(), 0 {
			n, size := h.readShort(run, word<<(used&63), used)
			if r.pos += int64(size); n == 0 {
				if err := h.readLong(&run[0], r); err != nil {
					return err
				}
				n = 1
			}
			if run = run[n:]; len(run) == 0 {
				break
			}
		}
	}
	switch {
	case h.sum.overfull():
		return errOverfull
	case !h.sum.complete() && (l.n != 1 || l.lengths[0] != 1):
		return errIncomplete
	}
	return nil
}

// A lengthReader is the state that carries from one length of a header to the next.
type lengthReader struct {
	k, maxLen int
	guesser   predictor
	sum       kraftSum
}

// readShort reads lengths into dst from what is left of a peek, for as long as they
// are short and valid. It returns how many, and how much of the peek is then used.
// It is most of a decoder's set-up, and stands apart to keep its state in registers.
func (h *lengthReader) readShort(dst []uint8, word uint64, used int) (int, int) {
	n, t, p, sum := 0, &riceTables[h.k], h.guesser, h.sum
	for ; n < len(dst) && used <= peekBits-8; n++ {
		length, size := p.guess()+int(t.difference[word>>56]), t.size[word>>56]
		if length < 1 || length > h.maxLen {
			break
		}
		word, used = word<<(size&63), used+int(size)
		dst[n], p, sum = uint8(length), p.after(length), sum.plus(uint8(length))
	}
	h.guesser, h.sum = p, sum
	return n, used
}

// readLong reads one length of any size.
func (h *lengthReader) readLong(dst *uint8, r *bitReader) error {
	length := h.guesser.guess() + unzigzag(r.readRice(h.k))
	if length < 1 || length > h.maxLen {
		return lengthViolation(length)
	}
	*dst, h.guesser, h.sum = uint8(length), h.guesser.after(length), h.sum.plus(uint8(length))
	return nil
}
