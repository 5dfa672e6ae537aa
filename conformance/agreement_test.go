package conformance

// These checks read a stream in every way that the library offers, and compare each
// result with the reference decoder's: the same data, and the same class of error
// at the same offset.

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/huffman/huffman"
)

// tester is what the checks need of a testing.T or a rapid.T.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

// classes maps the reference decoder's errors to the library's.
var classes = map[error]error{
	errRefForeign:   huffman.ErrFormat,
	errRefReserved:  huffman.ErrUnsupported,
	errRefTruncated: io.ErrUnexpectedEOF,
	errRefInvalid:   huffman.ErrCorrupt,
	errRefWrongTree: huffman.ErrWrongTree,
}

// classOf returns the library's class for an error from either decoder. An
// error with no class or with several, nil included, is returned as it is.
func classOf(err error) error {
	var matches []error
	for ref, class := range classes {
		if errors.Is(err, ref) || errors.Is(err, class) {
			matches = append(matches, class)
		}
	}
	if len(matches) != 1 {
		return err
	}
	return matches[0]
}

// A verdict is what reading a stream should give.
type verdict struct {
	data   []byte // delivered, even with an error
	err    error
	offset int // of the error, or else of the stream's end
}

// refusal is the verdict on a stream with an error in the block at offset.
func refusal(stream, data []byte, offset int, err error) verdict {
	switch {
	case errors.Is(err, errRefTruncated):
		offset = len(stream)
	case errors.Is(err, errRefReserved) && offset == 0:
		offset = len(signature) - 1 // the version
	}
	return verdict{data, err, offset}
}

var errRefTrailing = invalid("bytes follow the stream")

func (want verdict) check(t tester, reader string, data []byte, err error) {
	t.Helper()
	if classOf(err) != classOf(want.err) {
		t.Fatalf("%s: error %v, want %v", reader, err, want.err)
	}
	if at := fmt.Sprintf(" at offset %d: ", want.offset); err != nil &&
		!(strings.HasPrefix(err.Error(), "huffman: ") && strings.Contains(err.Error(), at)) {
		t.Fatalf("%s: error %q, want one from package huffman%s%v", reader, err, at, want.err)
	}
	checkData(t, reader, data, want.data)
}

func checkData(t tester, reader string, got, want []byte) {
	t.Helper()
	if bytes.Equal(got, want) {
		return
	}
	i := 0
	for i < min(len(got), len(want)) && got[i] == want[i] {
		i++
	}
	t.Fatalf("%s: %d bytes, want %d; from byte %d: %.20q, want %.20q", reader, len(got), len(want), i, got[i:], want[i:])
}

// checkDecodes checks that every reader decodes stream to data.
func checkDecodes(t tester, stream []byte, shared *node, data []byte) {
	t.Helper()
	v := checkAgreement(t, stream, shared)
	if v.err != nil {
		t.Fatalf("both decoders refuse the stream at offset %d: %v", v.offset, v.err)
	}
	checkData(t, "both decoders", v.data, data)
}

// checkAgreement checks that every reader agrees with the reference decoder on stream,
// which may be any bytes. It returns the verdict that Decode must reach.
func checkAgreement(t tester, stream []byte, shared *node) verdict {
	t.Helper()
	opt := withShared(t, shared)
	data, n, err := refDecode(stream, shared)
	want := refusal(stream, data, n, err)
	for _, way := range readerWays {
		src := bytes.NewReader(stream)
		data, err := way.drain(huffman.NewReader(src, opt), len(data))
		want.check(t, way.name, data, err)
		if taken := len(stream) - src.Len(); err == nil && taken != n {
			t.Fatalf("%s took %d bytes for a stream of %d", way.name, taken, n)
		}
	}
	if want.err == nil && n < len(stream) {
		want.err = errRefTrailing
	}
	data, err = huffman.Decode(nil, stream, opt)
	want.check(t, "Decode", data, err)
	checkReaderAt(t, stream, shared, opt)
	return want
}

// readerWays are the ways to drain a Reader that is expected to give size bytes.
var readerWays = []struct {
	name  string
	drain func(r *huffman.Reader, size int) ([]byte, error)
}{
	{"Read of small parts", func(r *huffman.Reader, size int) ([]byte, error) { return readBy(r, 2+size/50) }},
	{"Read of whole blocks", func(r *huffman.Reader, size int) ([]byte, error) { return readBy(r, size+256) }},
	{"WriteTo", func(r *huffman.Reader, _ int) ([]byte, error) {
		var out bytes.Buffer
		_, err := r.WriteTo(&out)
		return out.Bytes(), err
	}},
}

func readBy(r io.Reader, bufLen int) ([]byte, error) {
	var out bytes.Buffer
	// The wrappers hide WriteTo and ReadFrom, which would bypass the buffer.
	_, err := io.CopyBuffer(struct{ io.Writer }{&out}, struct{ io.Reader }{r}, make([]byte, bufLen))
	return out.Bytes(), err
}

// A placedBlock is a block with its offsets in a stream and in that stream's data.
type placedBlock struct {
	refBlock
	at, offset int
}

// splitStream follows the descriptors of a stream as far as it can, and returns where
// it stopped. It verifies no checksum.
func splitStream(stream []byte) (blocks []placedBlock, at int, err error) {
	if !bytes.HasPrefix(stream, []byte(signature)) {
		_, _, err := refDecode(stream, nil)
		return nil, 0, err
	}
	at = len(signature)
	for offset, last := 0, false; !last; {
		b, err := refSplit(stream[at:])
		if err != nil {
			return blocks, at, err
		}
		blocks = append(blocks, placedBlock{b, at, offset})
		at, offset, last = at+b.len(), offset+b.size, b.last
	}
	if at < len(stream) {
		err = errRefTrailing
	}
	return blocks, at, err
}

// checkReaderAt checks that opening fails exactly if a descriptor or the last block is
// bad, and that each other block stands or falls alone.
func checkReaderAt(t tester, stream []byte, shared *node, opt huffman.Option) {
	t.Helper()
	blocks, at, wantErr := splitStream(stream)
	var last placedBlock
	if wantErr == nil {
		last = blocks[len(blocks)-1]
		at = last.at
		_, wantErr = last.decode(last.offset, shared)
	}
	r, err := huffman.NewReaderAt(bytes.NewReader(stream), int64(len(stream)), opt)
	if refusal(stream, nil, at, wantErr).check(t, "NewReaderAt", nil, err); err != nil {
		return
	}
	if size := int64(last.offset + last.size); r.Size() != size {
		t.Fatalf("ReaderAt.Size() = %d, want %d", r.Size(), size)
	}
	var whole verdict
	for _, b := range blocks {
		data, err := b.decode(b.offset, shared)
		if b.size > 0 {
			verdict{data, err, b.at}.checkReadAt(t, r, b.offset, b.size)
		}
		if whole.err == nil {
			whole = verdict{append(whole.data, data...), err, b.at}
		}
	}
	if r.Size() > 0 {
		whole.checkReadAt(t, r, 0, int(r.Size()))
	}
}

func (want verdict) checkReadAt(t tester, r io.ReaderAt, offset, size int) {
	t.Helper()
	p := make([]byte, size)
	n, err := r.ReadAt(p, int64(offset))
	want.check(t, fmt.Sprintf("ReadAt of %d bytes at %d", size, offset), p[:n], err)
}

// withShared returns the option that gives the library root, if there is one.
func withShared(t tester, root *node) huffman.Option {
	t.Helper()
	if root == nil {
		return huffman.Option{}
	}
	return huffman.WithTree(libraryTree(t, root))
}
