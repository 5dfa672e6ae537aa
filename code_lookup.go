package huffman

import (
	"encoding/binary"
	"sort"
)

// A lookupTable decodes the words of a codebook, one or more at a time, from the
// bits that they start with.
type lookupTable struct {
	table   *codeTable
	entries []lookupEntry // indexed by the next width bits
	width   uint
}

// maxLookupWidth keeps a table within 16 KiB, and four lookups within one peek.
const maxLookupWidth = 12

// A lookupEntry holds the whole words that its index starts with. From the low
// end: their total length in 6 bits, their number in 2, then up to three symbols.
// It is zero where the first word is longer than the index, or there is none.
type lookupEntry uint32

func (e lookupEntry) bits() uint      { return uint(e & 63) }
func (e lookupEntry) count() int      { return int(e >> 6 & 3) }
func (e lookupEntry) symbols() uint32 { return uint32(e >> 8) }

// put stores e's symbols, and some more bytes to make four, and returns their number.
func (e lookupEntry) put(dst []byte) int {
	binary.LittleEndian.PutUint32(dst, e.symbols())
	return e.count()
}

// then returns e with one more word.
func (e lookupEntry) then(symbol byte, length uint8) lookupEntry {
	return e + lookupEntry(length) + 1<<6 + lookupEntry(symbol)<<((8+8*e.count())&31)
}

// set makes t a table of single words for table.
func (t *lookupTable) set(table *codeTable, width uint) {
	t.table, t.width = table, width
	t.entries = append(t.entries[:0], make([]lookupEntry, 1<<width)...)
	for _, symbol := range table.symbols() {
		length := table.length[symbol]
		if uint(length) > width {
			continue
		}
		free := (width - uint(length)) & 63
		entry := lookupEntry(0).then(symbol, length)
		span := t.entries[table.codeword[symbol]<<free:][:1<<free]
		for i := range span {
			span[i] = entry
		}
	}
}

// combine extends each entry with the further words that fit its index. That
// about doubles the speed of decoding, and pays where a table is used for long.
func (t *lookupTable) combine() {
	for i, entry := range t.entries {
		for entry != 0 && entry.count() < 3 {
			following := t.entries[i<<entry.bits()&(len(t.entries)-1)]
			symbol := byte(following.symbols())
			length := t.table.length[symbol]
			if following == 0 || entry.bits()+uint(length) > t.width {
				break
			}
			entry = entry.then(symbol, length)
		}
		t.entries[i] = entry
	}
}

// search finds the word that a bit string starts with, however long the word.
// If the string ends first, it finds a word that starts with the string.
func (b *codeTable) search(s Code) (symbol byte, found bool) {
	i := sort.Search(b.n, func(i int) bool {
		word := b.code(b.order[i])
		return word.aligned() >= s.aligned() || word.commonLen(s) == word.Len
	})
	if i == b.n {
		return 0, false
	}
	word := b.code(b.order[i])
	return b.order[i], word.commonLen(s) == min(word.Len, s.Len)
}
