package huffman

import "encoding/binary"

// Framing is what makes a stream of blocks: the signature before them, the chain that ties
// each one's checksum to the one before, and what follows the last.

// A signature starts a stream, and says what sort it is (docs/format.md, "Stream").
type signature struct {
	version uint8
	indexed bool // the stream ends with an index
}

const (
	version1      = 1
	version2      = 2 // adds chained checksums, the index and the layouts
	latestVersion = version2
)

const (
	magic        = "\xf7H"
	signatureLen = len(magic) + 1 // with the version, and without the index marker

	// indexMarker follows the version in a stream with an index. It is not a valid
	// tag, so it cannot be taken for the start of a block.
	indexMarker      = "\x49"
	indexedSignature = magic + "\x02" + indexMarker

	gzipMagic = "\x1f\x8b"
)

func (s signature) bytes() string {
	switch {
	case s.indexed:
		return indexedSignature
	case s.version == version1:
		return magic + "\x01"
	}
	return magic + "\x02"
}

// chainTerm returns what is added to a block's CRC to give its checksum, given the
// checksum of the block before. In version 2 that ties each block to all before it.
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

// A framer makes a stream of the blocks that a blockEncoder writes. It does the little that
// must happen in order: the signature, the chain of checksums and the index, or gzip's header
// and trailer (RFC 1952, section 2.3). Bare DEFLATE has no framing.
type framer struct {
	format Format
	signature
	started  bool
	checksum uint32 // of the last block so far, or for gzip of all the data
	size     uint32 // of the data, modulo 2^32, for gzip
	index    indexBuilder

	// After Resume of a closed stream, this one follows it and is left out if it has no data.
	followsAnother bool
	missingIndex   []byte // of that stream, if a crash interrupted its Close
}

// gzipHeader gives no name and no time, the fastest method, and an unknown system.
const gzipHeader = gzipMagic + "\x08\x00" + "\x00\x00\x00\x00" + "\x04\xff"

func (f *framer) reset(format Format, s signature) {
	f.format, f.signature, f.started, f.checksum, f.size = format, s, false, 0, 0
	f.followsAnother, f.missingIndex = false, nil
	if format == FormatHuffman {
		f.checksum = s.chainStart()
		f.index.reset()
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
	}
	f.started = true
	return dst
}

// link takes the stream's next blocks, and turns the CRC that ends each into its checksum.
func (f *framer) link(blocks []byte, written *batchSummary) {
	if f.format == FormatGzip {
		f.checksum = shiftCRC(f.checksum, written.size) ^ written.crc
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
	}
	return dst
}
