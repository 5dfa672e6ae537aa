package conformance

// The reference decoder is written from docs/format.md and shares no code with
// the library. It is meant to be obviously right, so it reads one bit at a time
// and makes its checks in the order that the page gives.
//
// It works in two steps. Splitting follows the descriptors to find the streams
// and blocks of a source, and decoding verifies and expands one block.

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// These are the classes of error that the reference decoder reports.
var (
	errRefForeign   = errors.New("reference: not this format")
	errRefReserved  = errors.New("reference: reserved")
	errRefTruncated = errors.New("reference: truncated")
	errRefInvalid   = errors.New("reference: invalid")
	errRefWrongTree = errors.New("reference: wrong shared tree")
)

func invalid(why string) error { return fmt.Errorf("%w: %s", errRefInvalid, why) }

var errRefTrailing = invalid("bytes follow the stream")

// A variant is one of the three sorts of stream. Its value is the signature.
type variant string

const (
	version1 variant = "\xF7\x48\x01"
	version2 variant = "\xF7\x48\x02"
	indexed  variant = "\xF7\x48\x02\x49"
)

var variants = []variant{version1, version2, indexed}

func (v variant) name() string {
	return map[variant]string{version1: "v1", version2: "v2", indexed: "indexed"}[v]
}

func (v variant) version() int { return int(v[2]) }

// A place is where a block is, and all else that its checksum depends on.
type place struct {
	variant  variant
	at       int    // the block's offset in the source
	offset   int    // the offset of its data in the stream's data
	previous uint32 // the checksum of the block before it
}

// firstPlace returns the place of the first block of a stream that starts at at.
func (v variant) firstPlace(at int) place {
	return place{variant: v, at: at + len(v), previous: uint32(littleEndian([]byte(v)))}
}

// A placedBlock is a block of a stream.
type placedBlock struct {
	refBlock
	place
}

// next returns the place of the block after b.
func (b placedBlock) next() place {
	return place{b.variant, b.at + b.len(), b.offset + b.size, binary.LittleEndian.Uint32(b.checksum)}
}

// splitBlocks follows the descriptors in src from p, up to a last block or an
// error. It returns the blocks that it passed, and the place where it stopped.
func splitBlocks(src []byte, p place) (blocks []placedBlock, end place, err error) {
	for {
		fields, err := splitBlock(src[p.at:])
		if err != nil {
			return blocks, p, err
		}
		b := placedBlock{fields, p}
		blocks, p = append(blocks, b), b.next()
		if b.last {
			return blocks, p, nil
		}
	}
}

// A refStream is a stream divided into its blocks and its index. Neither has been verified.
type refStream struct {
	variant variant
	blocks  []placedBlock
	index   []byte
	end     int   // the offset in the source of the stream's end, or of err
	err     error // why the stream could not be followed to its end
}

// readSignature returns the variant of the stream that starts at src[at]. With an
// error it returns the offset of the fault.
func readSignature(src []byte, at int) (variant, int, error) {
	switch rest := src[at:]; {
	case bytes.HasPrefix(rest, []byte(indexed)):
		return indexed, at, nil
	case bytes.HasPrefix(rest, []byte(version1)), bytes.HasPrefix(rest, []byte(version2)):
		return variant(rest[:3]), at, nil
	case bytes.HasPrefix([]byte(version1), rest):
		return "", len(src), errRefTruncated
	case bytes.HasPrefix(rest, []byte(version1[:2])):
		return "", at + 2, errRefReserved
	}
	return "", at, errRefForeign
}

// splitStream divides the stream that starts at src[at].
func splitStream(src []byte, at int) (s refStream) {
	if s.variant, s.end, s.err = readSignature(src, at); s.err == nil {
		var end place
		s.blocks, end, s.err = splitBlocks(src, s.variant.firstPlace(at))
		s.end = end.at
	}
	if s.err == nil && s.variant == indexed {
		if n := len(buildIndex(s.blocks)); s.end+n <= len(src) {
			s.index, s.end = src[s.end:s.end+n], s.end+n
		} else {
			s.err = errRefTruncated
		}
	}
	if s.err == errRefTruncated {
		s.end = len(src)
	}
	return s
}

// claimedSize returns the sum of the Sizes in the descriptors of streams.
func claimedSize(streams ...refStream) (size int64) {
	for _, s := range streams {
		for _, b := range s.blocks {
			size += int64(b.size)
		}
	}
	return size
}

// A verdict is what reading a source should give.
type verdict struct {
	data    []byte // what is delivered, even with an error
	err     error
	at      int // the offset in the source of the error, or else of the source's end
	decoded int // the offset in the data of the error, or else of the data's end
}

// verify passes each block of streams to check, and verifies each index. It stops
// at the first error. The verdict has no data.
func verify(streams []refStream, check func(placedBlock) error) (v verdict) {
	for _, s := range streams {
		for _, b := range s.blocks {
			if v.at, v.err = b.at, check(b); v.err != nil {
				return v
			}
			v.decoded += b.size
		}
		v.at, v.err = s.end, s.err
		if s.index != nil && !bytes.Equal(s.index, buildIndex(s.blocks)) {
			v.at, v.err = s.end-len(s.index), invalid("wrong index")
		}
		if v.err != nil {
			return v
		}
	}
	return v
}

// A reading is what a decoder is told beside its source.
type reading struct {
	trees       []*node
	multistream bool
	workers     int // for the library alone; 0 leaves the default
}

// withTree returns the reading of one stream with a shared tree, or with none if it is nil.
func withTree(shared *node) reading {
	if shared == nil {
		return reading{}
	}
	return reading{trees: []*node{shared}}
}

// split divides src into streams. Only the final one can have an error. If just
// one stream is expected, any bytes after it become a stream with errRefTrailing.
func (r reading) split(src []byte) (streams []refStream) {
	for at := 0; at < len(src) || streams == nil && !r.multistream; {
		if at > 0 && !r.multistream {
			return append(streams, refStream{end: at, err: errRefTrailing})
		}
		s := splitStream(src, at)
		if streams, at = append(streams, s), s.end; s.err != nil {
			break
		}
	}
	return streams
}

// decode decodes all of src. With an error it gives the data of the blocks before it.
func (r reading) decode(src []byte) verdict {
	var data []byte
	v := verify(r.split(src), func(b placedBlock) error {
		more, err := b.decode(r.trees)
		data = append(data, more...)
		return err
	})
	v.data = data
	return v
}
