// Package huffman is a fast Huffman coder for streams, arrays of numbers, short strings,
// and the entropy stage of other formats.
//
// [NewWriter] and [NewReader] wrap any stream, and [Encode] and [Decode] do the
// same for byte slices. A stream is a sequence of blocks, each with a code for its
// own bytes and a checksum. [NewReaderAt] reads any part of one. The codes give up
// a little size for speed, unless you use [WithOptimalCodes].
//
// Huffman coding gives frequent byte values shorter codewords. It finds no repeats,
// so gzip or zstd make text and most other files smaller. Use it where speed matters
// more, or where there are few repeats to find.
//
// Only this package reads its own streams. With [WithFormat], a writer writes gzip, zlib
// or DEFLATE instead, which every tool reads.
//
// # Numbers
//
// [EncodeSlice] and [DecodeSlice] code Go slices of numbers and of structs, field by field,
// which makes them much smaller. [WithFields] does the same for bytes that hold such records.
// [WithLayout] is for sparse data, and for arrays whose type is unknown.
//
// # Short strings
//
// A [Dictionary] learns phrases from samples, and then codes keys, URLs or log lines one at a
// time, with no framing. Where each message needs a checksum, use [Train] and [WithTree].
//
// # Large files
//
// [WithIndex] makes a stream quick to open on slow storage, and [WithConcurrency] uses more
// cores.
//
// # Damage
//
// A stream that is damaged, truncated or foreign gives a [*StreamError], and no byte
// is delivered before its block is verified. The checksum is a CRC-32. It finds
// accidents, but it does not stop a forger, who can compute it too: use a MAC or
// a signature against one. Use [WithMaxSize] on input that you do not trust.
//
// [Writer.Resume] carries on a log after a crash, and [Salvage] reads past damage.
//
// # Other formats
//
// A [Codebook] is a code by itself, over an alphabet of any size up to 2^20, and
// [BitWriter] and [BitReader] mix its codewords with raw bits in either bit order.
// They are enough to build DEFLATE, JPEG, HPACK or a format of your own. A [Tree] is a
// code over bytes that can also be walked node by node, and shared by streams.
//
// # Compatibility
//
// Every later release reads the streams and serialised codes that this one writes.
// The exact bytes written for a given input may change between releases. An older reader
// refuses a format version or a feature that it does not know, so upgrade readers first. See
// [WithVersion], and "Who reads what" in docs/format.md.
package huffman

import "math"

// Encode appends to dst the stream that a [Writer] would write for src, and returns
// the result. It fails only on an invalid option. With [MaxEncodedLen] bytes of
// room in dst, repeated calls allocate nothing. That room must not overlap src.
// Encode touches none of it past the result, so other goroutines may use the rest.
func Encode(dst, src []byte, opts ...Option) ([]byte, error) {
	var c config
	c.apply(opts)
	return c.encode(dst, src)
}

// encode is Encode once the options are applied.
func (c *config) encode(dst, src []byte) ([]byte, error) {
	if c.writeErr != nil {
		return dst, c.writeErr
	}
	e := sliceEncoders.Get().(*streamEncoder)
	dst = e.encode(dst, src, c)
	sliceEncoders.Put(e)
	return dst, nil
}

// MaxEncodedLen returns the most bytes that the stream for n bytes of data can
// take, under any options, if Flush is not called. It returns -1 if n is negative
// or the result does not fit an int.
func MaxEncodedLen(n int) int {
	// The worst case is the smallest blocks, all stored, and an index.
	worst := descriptor{kind: kindStored, size: minBlockSize}
	overhead := signatureLen + (n/minBlockSize+1)*worst.blockLen() + maxIndexLen(n)
	if n < 0 || n > math.MaxInt-overhead {
		return -1
	}
	return n + overhead
}

// Decode appends the data of the stream src to dst, and returns the result. The
// stream must be all of src, unless [WithMultistream] allows several. With room for
// the data in dst, repeated calls allocate nothing. That room must not overlap src.
// Without it, Decode allocates only for blocks whose checksums it has verified.
//
// Decode refuses to make more than 256 MiB plus 8 times len(src) bytes, or than fit the
// room in dst if that is more, unless [WithMaxSize] sets another limit. If the stream is
// damaged, the result holds the blocks before the damage. As for a [Reader], from version 2 on
// a block from another stream counts as damage.
//
// Decode touches none of dst's room past the result, unless it fails. It may then have
// written where the data of later blocks belongs, if those blocks have the right checksums.
func Decode(dst, src []byte, opts ...Option) ([]byte, error) {
	return decodeWithRoom(dst, cap(dst)-len(dst), src, opts)
}

// decodeWithRoom is Decode for a caller that has room for so many bytes, in dst or elsewhere.
func decodeWithRoom(dst []byte, room int, src []byte, opts []Option) ([]byte, error) {
	var c config
	c.apply(opts)
	if c.readErr != nil {
		return dst, c.readErr
	}
	// The default limit guards against allocation, which the caller's room does not need.
	rules := c.walkRules(max(256<<20+8*int64(len(src)), int64(room)))
	rules.limit = min(rules.limit, int64(math.MaxInt-len(dst)))
	d := sliceDecoders.Get().(*streamDecoder)
	dst, err := d.decodeAll(dst, src, &c, rules)
	d.dropSlice()
	sliceDecoders.Put(d)
	return dst, err
}

// DecodedLen returns the length of the data that [Decode] would make of src, without
// decoding it. It verifies what that length depends on: the descriptors, and the
// checksum of the last block, for which it needs any shared tree. Only [WithMaxSize]
// limits the result, so check it before allocating for a stream that you do not trust.
func DecodedLen(src []byte, opts ...Option) (int64, error) {
	var c config
	c.apply(opts)
	if c.readErr != nil {
		return 0, c.readErr
	}
	d := sliceDecoders.Get().(*streamDecoder)
	n, err := d.decodedLen(src, &c)
	d.dropSlice()
	sliceDecoders.Put(d)
	return n, err
}
