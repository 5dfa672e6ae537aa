package huffman

import "math/bits"

// A symbolDecoder finds the codeword that some bits start with. A table gives the short
// codewords. The long ones are found in a list of runs, so they cost no more memory
// however long they are.
type symbolDecoder struct {
	entries []pairEntry // indexed by the top bits of a word
	shift   uint        // moves those bits to the bottom
	runs    []codewordRun
	symbols []uint32 // by rank
}

// A codewordRun is a series of consecutive codewords of one length. A canonical code
// has one run for each length.
type codewordRun struct {
	first, last uint64 // the least and the greatest word that starts with one of them
	rank        uint32 // of the first codeword
	length      uint8
}

// A pairEntry holds the one or two whole codewords that its index starts with:
//
//	bits  0 to  7  their total length
//	bits  8 to 15  the length of the first
//	bits 16 to 35  the first symbol
//	bits 40 to 59  the second symbol, or zero
//	bits 62 to 63  how many there are
//
// If the index starts with no whole codeword, the entry is noPair, and has in place of
// the first symbol the number of the run from which to search.
type pairEntry uint64

const (
	oneCodeword    pairEntry = 1 << 62
	pairSymbolBits pairEntry = (maxAlphabet-1)<<16 | (maxAlphabet-1)<<40
	noPair         pairEntry = 1 << 15 // a first codeword longer than any can be
)

func pairOf(first, second uint32) pairEntry { return pairEntry(first)<<16 | pairEntry(second)<<40 }

func (e pairEntry) totalLen() uint { return uint(uint8(e)) }
func (e pairEntry) firstLen() uint { return uint(uint8(e >> 8)) }
func (e pairEntry) first() uint32  { return uint32(e>>16) & (maxAlphabet - 1) }
func (e pairEntry) second() uint32 { return uint32(e>>40) & (maxAlphabet - 1) }
func (e pairEntry) count() int     { return int(e >> 62) }

// maxPairWidth is the widest index, of which one peek holds four.
const maxPairWidth = 14

// pairWidth returns the width of the index for a code with n codewords. A table of 11
// bits stays in the fastest cache. A large alphabet gains more from a wider one, and a
// small alphabet gets at most 32 entries for each codeword.
func pairWidth(n int) int {
	digits := bits.Len(uint(n))
	return min(digits+4, max(digits, 11), maxPairWidth)
}

func newSymbolDecoder(c *prefixCode) symbolDecoder {
	width := pairWidth(len(c.order))
	d := symbolDecoder{make([]pairEntry, 1<<width), uint(64 - width), runsOf(c), c.order}
	d.fillSingles(width)
	// A second codeword joins the first where the index holds all of it.
	entries := d.entries
	for i, e := range entries {
		next := entries[i<<(e.firstLen()&31)&(len(entries)-1)]
		if e.firstLen()+next.firstLen() <= uint(width) {
			entries[i] = e + oneCodeword + pairOf(0, next.first()) + pairEntry(next.firstLen())
		}
	}
	return d
}

// fillSingles gives each entry the first codeword of its index.
func (d *symbolDecoder) fillSingles(width int) {
	for i, run := 0, 0; i < len(d.entries); {
		word := uint64(i) << (d.shift & 63)
		for run < len(d.runs)-1 && d.runs[run].last < word {
			run++
		}
		e, copies := noPair|pairOf(uint32(run), 0), 1
		if r := &d.runs[run]; r.first <= word && word <= r.last && int(r.length) <= width {
			e = oneCodeword | pairOf(d.symbolIn(r, word), 0) | pairEntry(r.length)<<8 | pairEntry(r.length)
			copies <<= width - int(r.length)
		}
		matching := d.entries[i:][:copies]
		for j := range matching {
			matching[j] = e
		}
		i += copies
	}
}

// runsOf cuts c's codewords into runs, from left to right.
func runsOf(c *prefixCode) (runs []codewordRun) {
	for rank, symbol := range c.order {
		first, length := c.code(int(symbol)).aligned(), c.length[symbol]
		last := first | (1<<(maxCodeLen-length) - 1)
		if i := len(runs) - 1; i >= 0 && runs[i].length == length && runs[i].last+1 == first {
			runs[i].last = last
		} else {
			runs = append(runs, codewordRun{first, last, uint32(rank), length})
		}
	}
	return runs
}

// symbolIn returns the symbol of the codeword that word starts with, which is in run.
func (d *symbolDecoder) symbolIn(run *codewordRun, word uint64) uint32 {
	return d.symbols[run.rank+uint32((word-run.first)>>((maxCodeLen-run.length)&63))]
}

// lookUp returns the entry for the top bits of word.
func (d *symbolDecoder) lookUp(word uint64) pairEntry {
	if i := word >> (d.shift & 63); i < uint64(len(d.entries)) {
		return d.entries[i]
	}
	return noPair // the zero Codebook has no table
}

// search matches the top n bits of word. If they start with a codeword, it returns that
// codeword's symbol and length. Otherwise the length is over n if a longer codeword starts
// with them, and 0 if none does; to tell those apart, word's other bits must be zero.
func (d *symbolDecoder) search(word uint64, n int) (symbol, length int) {
	e := d.lookUp(word)
	if e.count() > 0 {
		return int(e.first()), int(e.firstLen())
	}
	// Find the first run that does not lie to the left of word. It is most often the one
	// that the entry names, so the binary search tries that first.
	low, high := int(e.first()), len(d.runs)
	for middle := low; low < high; middle = (low + high) / 2 {
		if d.runs[middle].last < word {
			low = middle + 1
		} else {
			high = middle
		}
	}
	switch {
	case low == len(d.runs):
		return 0, 0
	case d.runs[low].first <= word:
		return int(d.symbolIn(&d.runs[low], word)), int(d.runs[low].length)
	case bits.LeadingZeros64(d.runs[low].first^word) >= n:
		return 0, int(d.runs[low].length)
	}
	return 0, 0
}
