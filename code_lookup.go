package huffman

import (
	"encoding/binary"
	"sort"
)

// A lookupTable decodes the codewords of a codeTable, one or more at a time, from the
// bits that they start with.
type lookupTable struct {
	code    *codeTable
	entries []lookupEntry // indexed by the next width bits
	width   uint
}

// maxLookupWidth keeps a table within 16 KiB, and four lookups within one peek.
const maxLookupWidth = 12

// A lookupEntry holds the whole codewords that its index starts with. From the low
// end, it has their total length in 6 bits, their number in 2, and then up to three
// symbols. It is zero if the first codeword is longer than the index, or if none matches.
type lookupEntry uint32

func (e lookupEntry) bits() uint      { return uint(e & 63) }
func (e lookupEntry) count() int      { return int(e >> 6 & 3) }
func (e lookupEntry) symbols() uint32 { return uint32(e >> 8) }

// put stores e's symbols in dst and returns their number. It always writes four bytes.
func (e lookupEntry) put(dst []byte) int {
	binary.LittleEndian.PutUint32(dst, e.symbols())
	return e.count()
}

// then returns e with one more codeword.
func (e lookupEntry) then(symbol byte, length uint8) lookupEntry {
	return e + lookupEntry(length) + 1<<6 + lookupEntry(symbol)<<((8+8*e.count())&31)
}

// set makes t decode the given code by an index of width bits, one codeword at a time.
func (t *lookupTable) set(table *codeTable, width uint) {
	t.code, t.width = table, width
	t.entries = append(t.entries[:0], make([]lookupEntry, 1<<width)...)
	for _, symbol := range table.symbols() {
		length := table.length[symbol]
		if uint(length) > width {
			continue
		}
		free := (width - uint(length)) & 63
		entry := lookupEntry(0).then(symbol, length)
		matching := t.entries[table.codeword[symbol]<<free:][:1<<free]
		for i := range matching {
			matching[i] = entry
		}
	}
}

// combine extends each entry with the further codewords that fit its index. That about
// doubles the speed of decoding, but takes long enough that it pays only for a table
// that is used many times.
func (t *lookupTable) combine() {
	for i, entry := range t.entries {
		for entry != 0 && entry.count() < 3 {
			following := t.entries[i<<entry.bits()&(len(t.entries)-1)]
			symbol := byte(following.symbols())
			length := t.code.length[symbol]
			if following == 0 || entry.bits()+uint(length) > t.width {
				break
			}
			entry = entry.then(symbol, length)
		}
		t.entries[i] = entry
	}
}

// search finds the codeword that the bit string s starts with, however long it is.
// If s ends inside a codeword, it finds a codeword that starts with s.
func (t *codeTable) search(s Code) (symbol byte, found bool) {
	i := sort.Search(t.n, func(i int) bool {
		codeword := t.code(t.order[i])
		return codeword.aligned() >= s.aligned() || codeword.commonLen(s) == codeword.Len
	})
	if i == t.n {
		return 0, false
	}
	codeword := t.code(t.order[i])
	return t.order[i], codeword.commonLen(s) == min(codeword.Len, s.Len)
}
