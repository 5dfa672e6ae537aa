package huffman

import (
	"encoding/binary"
	"hash/adler32"
)

// Framing is what makes a stream of blocks: the signature before them, the chain that ties
// each one's checksum to the one before, and what follows the last.

// A signature starts a stream, and says what sort it is (docs/format.md, "Stream").
type signature struct {
	version uint8
	indexed bool // the stream ends with an index
}

const (
	version1 = 1
	version2 = 2 // adds chained checksums, the index, the layouts and fields
	version3 = 3 // adds three forms of column

	defaultVersion = version2
	latestVersion  = version3
)

const (
	magic        = "\xf7H"
	signatureLen = len(magic) + 1 // with the version, and without the index marker

	// indexMarker follows the version in a stream with an index. It is not a valid
	// tag, so it cannot be taken for the start of a block.
	indexMarker         = "\x49"
	indexedSignatureLen = signatureLen + len(indexMarker)

	gzipMagic = "\x1f\x8b"
)

// signatures lists every signature. An indexed one comes before the plain one of its
// version, because the plain one is a prefix of it.
var signatures = [...]signature{{version2, true}, {version2, false}, {version3, true}, {version3, false}, {version1, false}}

// bytes returns s as it is written.
func (s signature) bytes() string {
	written := [...]string{version1: magic + "\x01", version2: magic + "\x02" + indexMarker, version3: magic + "\x03" + indexMarker}[s.version]
	if s.indexed {
		return written
	}
	return written[:signatureLen]
}

// parseSignature returns the signature that starts p, and false if there is none.
func parseSignature(p []byte) (signature, bool) {
	if len(p) < signatureLen || string(p[:len(magic)]) != magic {
		return signature{}, false
	}
	s := signature{version: p[len(magic)]}
	s.indexed = s.version != version1 && len(p) > signatureLen && p[signatureLen] == indexMarker[0]
	return s, version1 <= s.version && s.version <= latestVersion
}

// chainTerm returns what is added to a block's CRC to give its checksum, given the
// checksum of the block before. From version 2 on, that ties each block to all before it.
//
// The multiplier is odd, so a difference in one checksum reaches every later one.
// Integer arithmetic keeps such a difference from cancelling against a like one in
// the next CRC, as it could in the CRC's own arithmetic. And since the term is added
// last, blocks can be coded and verified in parallel.
func (s signature) chainTerm(previous uint32) uint32 {
	if s.version == version1 {
		return 0
	}
	return previous * 0x9e3779b1
}

// chainStart returns what stands for the checksum before a stream's first block. It
// is the signature, so damage to that is noticed too.
func (s signature) chainStart() uint32 {
	start := uint32(magic[0]) | uint32(magic[1])<<8 | uint32(s.version)<<16
	if s.indexed {
		start |= uint32(indexMarker[0]) << 24
	}
	return start
}

// A cursor is a place between the blocks of a stream, with all that the checksum of the next
// block depends on. The zero cursor is the start of a source.
type cursor struct {
	encoded  int64  // the offset in the source
	offset   int64  // how much data the stream has before it
	previous uint32 // the checksum before it, or what stands for one
	signature
	expect expectation
}

// An expectation is what must come next in a source.
type expectation uint8

const (
	expectSignature expectation = iota
	expectBlock
	expectIndex
	expectEnd
)

// firstCursor returns the cursor after the signature s, which is at the given offset of a source.
func (s signature) firstCursor(at int64) cursor {
	return cursor{encoded: at + int64(len(s.bytes())), previous: s.chainStart(), signature: s, expect: expectBlock}
}

// after returns the cursor after the blocks that start at c. They end the stream if last is set.
func (c cursor) after(blocks indexEntry, last bool) cursor {
	c.encoded, c.offset, c.previous = c.encoded+blocks.encodedLen, c.offset+blocks.decodedLen, blocks.checksum
	switch {
	case last && c.indexed:
		c.expect = expectIndex
	case last:
		c.expect = expectEnd
	}
	return c
}

// A framer makes a stream of the blocks that a blockEncoder writes. It does the little that
// must happen in order: the signature, the chain of checksums and the index, or the header
// and trailer of gzip (RFC 1952, section 2.3) or zlib (RFC 1950, section 2.2). Bare DEFLATE has
// no framing.
type framer struct {
	format Format
	signature
	started  bool
	checksum uint32 // of the last block so far, or for gzip and zlib of all the data
	size     uint32 // of the data, modulo 2^32, for gzip
	index    indexBuilder

	// After Resume of a closed stream, this one follows it and is left out if it has no data.
	followsAnother bool
	missingIndex   []byte // of that stream, if a crash interrupted its Close
}

// gzipHeader gives no name and no time, the fastest method, and an unknown system.
const gzipHeader = gzipMagic + "\x08\x00" + "\x00\x00\x00\x00" + "\x04\xff"

// zlibHeader gives DEFLATE with a window of 32 KiB, the fastest method, and no dictionary.
const zlibHeader = "\x78\x01"

func (f *framer) reset(format Format, s signature) {
	f.format, f.signature, f.started, f.checksum, f.size = format, s, false, format.emptySum(), 0
	f.followsAnother, f.missingIndex = false, nil
	if format == FormatHuffman {
		f.checksum = s.chainStart()
		f.index.reset(s)
	}
}

// appendStart appends what comes before the blocks, on the first call.
func (f *framer) appendStart(dst []byte) []byte {
	switch {
	case f.started:
	case f.format == FormatHuffman:
		dst = append(append(dst, f.missingIndex...), f.signature.bytes()...)
	case f.format == FormatGzip:
		dst = append(dst, gzipHeader...)
	case f.format == FormatZlib:
		dst = append(dst, zlibHeader...)
	}
	f.started = true
	return dst
}

// link takes the stream's next blocks, and turns the CRC that ends each into its checksum.
func (f *framer) link(blocks []byte, written *batchSummary) {
	if f.format != FormatHuffman {
		f.checksum = f.format.joinSums(f.checksum, written.sum, written.size)
		f.size += uint32(written.size)
	}
	for i := range written.blocks {
		d := &written.blocks[i]
		crc := blocks[d.partLen():]
		f.add(d, binary.LittleEndian.Uint32(crc)+f.chainTerm(f.checksum))
		binary.LittleEndian.PutUint32(crc, f.checksum)
		blocks = crc[checksumLen:]
	}
}

// add notes that the stream has another block, with the given checksum.
func (f *framer) add(d *descriptor, checksum uint32) {
	f.started, f.checksum = true, checksum
	if f.indexed {
		f.index.add(d.indexEntry(checksum))
	}
}

// appendEnd appends what follows the last block.
func (f *framer) appendEnd(dst []byte) []byte {
	switch {
	case f.indexed:
		return append(dst, f.index.bytes()...)
	case f.format == FormatGzip:
		return binary.LittleEndian.AppendUint64(dst, uint64(f.checksum)|uint64(f.size)<<32)
	case f.format == FormatZlib:
		return binary.BigEndian.AppendUint32(dst, f.checksum)
	}
	return dst
}

// The trailers of gzip and zlib have a checksum of all the data: a CRC-32 and an Adler-32. Each
// batch is summed by whoever codes it, and the framer joins the sums. In the other formats
// these sums are zero.

// emptySum returns the checksum of no data.
func (f Format) emptySum() uint32 {
	if f == FormatZlib {
		return 1
	}
	return 0
}

// updateSum returns the checksum of some data followed by p, given the checksum of that data.
func (f Format) updateSum(sum uint32, p []byte, c *checksummer) uint32 {
	switch f {
	case FormatGzip:
		return updateCRC(sum, p, &c.scratch)
	case FormatZlib:
		return f.joinSums(sum, adler32.Checksum(p), len(p))
	}
	return 0
}

// joinSums returns the checksum of two pieces of data together, given the checksum of each and
// the length of the second.
func (f Format) joinSums(first, second uint32, n int) uint32 {
	if f != FormatZlib {
		return shiftCRC(first, n) ^ second
	}
	// The low half of an Adler-32 is one plus the bytes so far, and the high half adds up the
	// low half after each byte. So the first piece raises the second's low half by the sum of
	// its bytes, and the high half by that for each of the n bytes.
	const modulus = 65521
	raise := uint64(first&0xffff) + modulus - 1
	low := (uint64(second&0xffff) + raise) % modulus
	high := (uint64(first>>16) + uint64(second>>16) + uint64(n)*raise) % modulus
	return uint32(high<<16 | low)
}
