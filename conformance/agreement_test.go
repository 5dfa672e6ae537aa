package conformance

// This file holds the checks that the other tests call. They read a stream or a tree in
// every way that the library offers, and compare each result with the reference decoder's:
// the same data, and the same class of error at the same offset. A few general helpers are
// at the end.

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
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
	if errors.Is(err, huffman.ErrTooLarge) { // The reference decoder has no limit.
		matches = append(matches, huffman.ErrTooLarge)
	}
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

// check fails the test unless the data and error that a call returned match the verdict.
func (want verdict) check(t tester, call string, data []byte, err error) {
	t.Helper()
	if classOf(err) != classOf(want.err) {
		t.Fatalf("%s: error %v, want %v", call, err, want.err)
	}
	checkData(t, call, data, want.data)
	if err == nil {
		return
	}
	var got *huffman.StreamError
	if !errors.As(err, &got) {
		t.Fatalf("%s: error %q is a %T, want a *StreamError", call, err, err)
	}
	var id missingTree
	errors.As(want.err, &id)
	if got.Offset != int64(want.at) || got.Decoded != int64(want.decoded) || got.TreeID != uint16(id) {
		t.Fatalf("%s: error %q has Offset %d, Decoded %d and TreeID %04x; want %d, %d and %04x for %q",
			call, err, got.Offset, got.Decoded, got.TreeID, want.at, want.decoded, uint16(id), want.err)
	}
	if text := err.Error(); !strings.HasPrefix(text, "huffman: ") || !strings.Contains(text, fmt.Sprintf(" at offset %d", want.at)) {
		t.Fatalf("%s: error %q does not name the package and offset %d", call, err, want.at)
	}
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
	withTree(shared).checkDecodes(t, stream, data)
}

func (r reading) checkDecodes(t tester, src, data []byte) {
	t.Helper()
	v := r.checkAgreement(t, src)
	if v.err != nil {
		t.Fatalf("both decoders refuse the source at offset %d: %v", v.at, v.err)
	}
	checkData(t, "both decoders", v.data, data)
}

// checkFails checks that sequential readers deliver data and then an error of the given
// class, and that all readers agree with the reference decoder.
func (r reading) checkFails(t tester, src, data []byte, class error) verdict {
	t.Helper()
	v := r.checkAgreement(t, src)
	if classOf(v.err) != class {
		t.Fatalf("both decoders give error %v, want %v", v.err, class)
	}
	checkData(t, "before the error", v.data, data)
	return v
}

// checkAgreement checks that every reader agrees with the reference decoder on src,
// which may be any bytes. It returns the verdict that Decode must reach.
func (r reading) checkAgreement(t tester, src []byte) verdict {
	t.Helper()
	want, opts := r.decode(src), r.options(t)
	checkSequential(t, src, opts, want)
	r.checkReaderAt(t, src, opts)
	r.checkDecodedLen(t, src, opts)
	checkInspect(t, src)
	return want
}

// checkSequential checks Decode and each way to drain a Reader.
func checkSequential(t tester, src []byte, opts []huffman.Option, want verdict) {
	t.Helper()
	data, err := huffman.Decode(nil, src, opts...)
	want.check(t, "Decode", data, err)
	checkReader(t, src, opts, want)
}

// checkReader checks each way to drain a Reader, and that it reads no further than it
// should.
func checkReader(t tester, src []byte, opts []huffman.Option, want verdict) {
	t.Helper()
	if want.err == errRefTrailing { // A Reader leaves those bytes unread.
		want.err = nil
	}
	for _, way := range readerWays {
		source := bytes.NewReader(src)
		data, err := way.drain(source, opts, len(want.data))
		want.check(t, way.name, data, err)
		if taken := len(src) - source.Len(); err == nil && taken != want.at {
			t.Fatalf("%s took %d bytes of the source, want %d", way.name, taken, want.at)
		}
	}
}

// readerWays are the ways to drain a Reader that is expected to give size bytes. The
// library may borrow the bytes of a source whose type it knows, so the source varies too.
var readerWays = []struct {
	name  string
	drain func(src *bytes.Reader, opts []huffman.Option, size int) ([]byte, error)
}{
	{"Read of small pieces", func(src *bytes.Reader, opts []huffman.Option, size int) ([]byte, error) {
		return readBy(huffman.NewReader(struct{ io.Reader }{src}, opts...), 2+size/50)
	}},
	{"Read of whole blocks", func(src *bytes.Reader, opts []huffman.Option, size int) ([]byte, error) {
		buffered := bufio.NewReaderSize(src, 64)
		data, err := readBy(huffman.NewReader(buffered, opts...), size+256)
		_, _ = src.Seek(-int64(buffered.Buffered()), io.SeekCurrent) // Return what the Reader left. This cannot fail.
		return data, err
	}},
	{"Read with workers", func(src *bytes.Reader, opts []huffman.Option, size int) ([]byte, error) {
		return readBy(huffman.NewReader(src, append(opts, huffman.WithConcurrency(3))...), 2+size/3)
	}},
	{"WriteTo", func(src *bytes.Reader, opts []huffman.Option, size int) ([]byte, error) {
		out := bytes.NewBuffer(make([]byte, 0, size))
		_, err := huffman.NewReader(src, opts...).WriteTo(out)
		return out.Bytes(), err
	}},
}

func readBy(r io.Reader, bufLen int) ([]byte, error) {
	var out bytes.Buffer
	// The wrappers hide WriteTo and ReadFrom, which would bypass the buffer.
	_, err := io.CopyBuffer(struct{ io.Writer }{&out}, struct{ io.Reader }{r}, make([]byte, bufLen))
	return out.Bytes(), err
}

// options returns the library's options for r.
func (r reading) options(t tester) (opts []huffman.Option) {
	t.Helper()
	var trees []*huffman.Tree
	for _, root := range r.trees {
		trees = append(trees, libraryTree(t, root))
	}
	if len(trees) == 1 {
		opts = append(opts, huffman.WithTree(trees[0]))
	} else if len(trees) > 1 {
		opts = append(opts, huffman.WithTrees(trees...))
	}
	if r.multistream {
		opts = append(opts, huffman.WithMultistream())
	}
	if r.workers > 0 {
		opts = append(opts, huffman.WithConcurrency(r.workers))
	}
	return opts
}

// options returns the options that make the library write v.
func (v variant) options() []huffman.Option {
	if v.hasIndex() {
		return []huffman.Option{huffman.WithVersion(v.version()), huffman.WithIndex()}
	}
	return []huffman.Option{huffman.WithVersion(v.version())}
}

// option returns the one option that is enough for any variant but indexed3.
func (v variant) option() huffman.Option {
	opts := v.options()
	return opts[len(opts)-1]
}

// withShared returns the option that gives the library root, if there is one.
func withShared(t tester, root *node) huffman.Option {
	t.Helper()
	if root == nil {
		return huffman.Option{}
	}
	return huffman.WithTree(libraryTree(t, root))
}

// A region is a stretch of the data that a ReaderAt delivers or refuses as a whole: an
// interval if it uses an index, and otherwise a block. The verdict is the result of reading
// it, and the verdict's decoded field is its offset in the data.
type region struct {
	verdict
	size int
}

// A sourceMap is a model of a ReaderAt. It says whether a source should open, what size it
// should have, and what each region of it should give.
type sourceMap struct {
	reading
	regions []region
	size    int
	opening verdict // the error that NewReaderAt gives, if any
	latest  verdict // the result of checking the checksums of the latest interval or block
	final   verdict // the result of decoding it, if the source's size depends on it
}

// mapSource follows indexes back from the end of src, and scans what they do not cover.
func (r reading) mapSource(src []byte) *sourceMap {
	var tail [][]interval // the intervals of each stream, starting with the last stream
	rest := src
	for {
		intervals := tailIndex(rest)
		if intervals == nil || intervals[0].start.at > 0 && !r.multistream {
			break
		}
		tail, rest = append(tail, intervals), rest[:intervals[0].start.at]
	}
	m := &sourceMap{reading: r}
	if len(rest) > 0 || tail == nil {
		m.scan(rest)
	}
	for _, intervals := range slices.Backward(tail) {
		m.addStream(src, intervals)
	}
	if m.opening.err == nil && m.final.err != nil {
		m.opening = m.final
	}
	if m.opening.err != nil {
		m.regions = nil
	}
	return m
}

// add records the result of decoding an interval or block that claims size bytes of data.
func (m *sourceMap) add(data []byte, err error, at, size int) {
	m.final = verdict{data, err, at, m.size}
	if size > 0 {
		m.regions = append(m.regions, region{m.final, size})
		m.size += size
	}
}

// verifyBlock checks b as NewReaderAt does when another stream follows b's. It verifies the
// checksum, and decodes b only if it is empty.
func (m *sourceMap) verifyBlock(b placedBlock) error {
	_, err := b.verify(m.trees)
	if b.size == 0 {
		_, err = b.decode(m.trees)
	}
	return err
}

// confirmSize makes opening fail if the latest interval or block is not sound. Its checksum
// covers its offset, and so confirms the size of its stream.
func (m *sourceMap) confirmSize() {
	if m.opening.err == nil && m.latest.err != nil {
		m.opening = m.latest
	}
}

// addStream adds the intervals of one stream.
func (m *sourceMap) addStream(src []byte, intervals []interval) {
	m.confirmSize() // This stream's data starts where that of the stream before ends.
	start := m.size
	for _, in := range intervals {
		at, err := in.verify(src, m.verifyBlock)
		m.latest = verdict{nil, err, at, m.size}
		data, at, err := in.decode(src, m.trees)
		m.add(data, err, at, int(in.decoded))
	}
	if m.size == start { // No read would touch an empty stream, so opening must check it.
		return
	}
	m.final = verdict{}
	// If the descriptors agree with the index, the size needs no other confirmation.
	s := splitStream(src, intervals[0].start.at)
	if s.err == nil && s.end-len(s.index) == intervals[len(intervals)-1].end() && claimedSize(s) == int64(m.size-start) {
		m.latest = verdict{}
	}
}

// hasIntactIndex reports whether an index with the right CRC ends where s does, or starts
// where the index of s should.
func (s refStream) hasIntactIndex(src []byte) bool {
	if s.index == nil {
		return false
	}
	_, _, atEnd := intactIndex(src[s.blocks[0].at-len(indexed) : s.end])
	entries, _, found := bytes.Cut(s.index, []byte(s.variant))
	_, at, atStart := intactIndex(slices.Concat(entries, []byte(s.variant)))
	return atEnd || found && atStart && at == 0
}

// ownIndex returns the intervals of s, if it ends with a usable index that covers exactly s.
func (s refStream) ownIndex(src []byte) []interval {
	intervals := tailIndex(src[:s.end])
	if intervals == nil || intervals[0].start.at != s.blocks[0].at-len(indexed) {
		return nil
	}
	return intervals
}

// scan adds the streams of src by following their descriptors. If these lead to an intact
// index, it takes that stream's intervals from the index instead.
func (m *sourceMap) scan(src []byte) {
	for _, s := range m.split(src) {
		m.confirmSize()
		if s.hasIntactIndex(src) {
			end, intervals := m.size+int(claimedSize(s)), s.ownIndex(src)
			if intervals != nil {
				m.addStream(src, intervals)
			}
			if intervals == nil || m.size != end {
				m.opening = verdict{nil, errRefEntry, s.end - len(s.index), end}
				return
			}
			continue
		}
		for _, b := range s.blocks {
			m.latest = verdict{nil, m.verifyBlock(b), b.at, m.size}
			data, err := b.decode(m.trees)
			m.add(data, err, b.at, b.size)
			// An indexed stream's last block can wait until it is read, if it has data to read.
			if s.variant.hasIndex() && b.size > 0 {
				m.final = verdict{}
			}
		}
		if s.err != nil {
			m.opening = verdict{nil, s.err, s.end, m.size}
		}
	}
}

// maxRefusedRead limits the length of a read that must fail, because a damaged region may
// claim any size.
const maxRefusedRead = 1000

// checkReaderAt checks that src opens if it should, that each region is delivered or
// refused independently of the others, and that a read of all the data stops at the first
// region that is refused.
func (r reading) checkReaderAt(t tester, src []byte, opts []huffman.Option) {
	t.Helper()
	m := r.mapSource(src)
	ra, err := huffman.NewReaderAt(bytes.NewReader(src), int64(len(src)), opts...)
	if m.opening.check(t, "NewReaderAt", nil, err); err != nil {
		return
	}
	if ra.Size() != int64(m.size) {
		t.Fatalf("ReaderAt.Size() = %d, want %d", ra.Size(), m.size)
	}
	var intact []byte // the data before the first region that is refused
	for _, region := range m.regions {
		region.checkReadAt(t, ra, region.decoded, max(len(region.data), min(region.size, maxRefusedRead)))
		if len(intact) == region.decoded {
			intact = append(intact, region.data...)
		}
	}
	if len(m.regions) < 2 {
		return
	}
	// A damaged block may seem to run on into the next region, so the cause of an
	// error can depend on how much is read. Where the data stops cannot.
	p := make([]byte, min(m.size, len(intact)+maxRefusedRead))
	n, err := ra.ReadAt(p, 0)
	checkData(t, "ReadAt of everything", p[:n], intact)
	var stop *huffman.StreamError
	if n == m.size {
		must(t, err)
	} else if !errors.As(err, &stop) || stop.Decoded != int64(n) {
		t.Fatalf("ReadAt of everything: error %#v, want a *StreamError with Decoded %d", err, n)
	}
}

func (want verdict) checkReadAt(t tester, r io.ReaderAt, offset, size int) {
	t.Helper()
	p := make([]byte, size)
	n, err := r.ReadAt(p, int64(offset))
	want.check(t, fmt.Sprintf("ReadAt of %d bytes at %d", size, offset), p[:n], err)
}

// checkDecodedLen checks that DecodedLen verifies every descriptor, and each
// stream's last block and index.
func (r reading) checkDecodedLen(t tester, src []byte, opts []huffman.Option) {
	t.Helper()
	want := verify(r.split(src), func(b placedBlock) (err error) {
		if b.last {
			_, err = b.verify(r.trees)
		}
		return err
	})
	n, err := huffman.DecodedLen(src, opts...)
	if want.check(t, "DecodedLen", nil, err); err == nil && n != int64(want.decoded) {
		t.Fatalf("DecodedLen = %d, want %d", n, want.decoded)
	}
}

// checkInspect checks that Inspect reads exactly the first stream of src, and
// verifies its index and every block that needs no shared tree.
func checkInspect(t tester, src []byte) {
	t.Helper()
	s := splitStream(src, 0)
	var ids []uint16
	want := verify([]refStream{s}, func(b placedBlock) error {
		if b.kind != kindShared {
			_, err := b.verify(nil)
			return err
		}
		id, err := b.treeID()
		ids = append(ids, id)
		return err
	})
	source := bytes.NewReader(src)
	info, err := huffman.Inspect(source)
	if want.check(t, "Inspect", nil, err); err != nil {
		return
	}
	slices.Sort(ids)
	wantInfo := huffman.Info{
		Version: s.variant.version(), Indexed: s.variant.hasIndex(),
		EncodedLen: int64(s.end), DecodedLen: int64(want.decoded), TreeIDs: slices.Compact(ids),
	}
	if diff := cmp.Diff(wantInfo, info); diff != "" {
		t.Fatalf("Inspect (-want +got):\n%s", diff)
	}
	if taken := len(src) - source.Len(); taken != s.end {
		t.Fatalf("Inspect took %d bytes for a stream of %d", taken, s.end)
	}
}

// libraryTree returns the library's Tree with the codewords of root.
func libraryTree(t tester, root *node) *huffman.Tree {
	t.Helper()
	codes := map[byte]huffman.Code{}
	for symbol, codeword := range root.codewords() {
		bits, err := strconv.ParseUint(codeword, 2, 64)
		if err != nil {
			t.Fatalf("codeword of symbol %d: %v", symbol, err)
		}
		codes[symbol] = huffman.Code{Bits: bits, Len: len(codeword)}
	}
	tree, err := huffman.TreeFromCodes(codes)
	if err != nil {
		t.Fatalf("TreeFromCodes: %v", err)
	}
	return tree
}

func codewordsOf(tree *huffman.Tree) map[byte]string {
	codewords := map[byte]string{}
	for symbol := range 256 {
		if code := tree.Code(byte(symbol)); code.Len > 0 {
			codewords[byte(symbol)] = code.String()
		}
	}
	return codewords
}

func checkCodewords(t tester, parser string, got, want map[byte]string) {
	t.Helper()
	if !maps.Equal(got, want) {
		t.Fatalf("%s: codewords differ (-want +got):\n%s", parser, cmp.Diff(want, got))
	}
}

// checkTreeAgreement parses any input as a serialised tree in both decoders, and
// returns the tree or the library's error. A tree must survive being written again.
func checkTreeAgreement(t tester, src []byte) (*node, error) {
	t.Helper()
	root, wantLen, wantErr := refParseTree(src)
	tree, n, err := huffman.ParseTree(src)
	// A header can be truncated and also break a rule, and then either class is right.
	isBroken := func(err error) bool {
		return classOf(err) == huffman.ErrCorrupt || classOf(err) == io.ErrUnexpectedEOF
	}
	if classOf(err) != classOf(wantErr) && !(isBroken(err) && isBroken(wantErr)) {
		t.Fatalf("ParseTree: error %v, want %v", err, wantErr)
	}
	if err != nil {
		return nil, err
	}
	if n != wantLen {
		t.Fatalf("ParseTree took %d bytes, want %d", n, wantLen)
	}
	checkCodewords(t, "ParseTree", codewordsOf(tree), root.codewords())
	checkMarshal(t, tree, root)
	return root, nil
}

// checkMarshal checks both serialised forms of tree, whose codewords are root's.
func checkMarshal(t tester, tree *huffman.Tree, root *node) {
	t.Helper()
	walked, err := tree.Marshal(huffman.HeaderTree)
	verdict{data: root.fingerprint()}.check(t, "Marshal(HeaderTree)", walked, err)

	lengths, err := tree.Canonical().Marshal(huffman.HeaderCanonical)
	if err != nil {
		t.Fatalf("Marshal(HeaderCanonical): %v", err)
	}
	again, n, err := refParseTree(lengths)
	if err != nil || n != len(lengths) {
		t.Fatalf("the reference decoder took %d bytes of %x: %v", n, lengths, err)
	}
	checkCodewords(t, "Marshal(HeaderCanonical)", again.codewords(), canonicalCode(root.lengths()))
}

// writeFlushed returns the library's stream for pieces, with a Flush after each.
func writeFlushed(t tester, pieces [][]byte, opts ...huffman.Option) []byte {
	t.Helper()
	var stream bytes.Buffer
	w := huffman.NewWriter(&stream, opts...)
	for _, piece := range pieces {
		_, err := w.Write(piece)
		must(t, err)
		must(t, w.Flush())
	}
	must(t, w.Close())
	return stream.Bytes()
}

func must(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// labelled puts the name of a case before any failure. It serves loops with too many
// cases for subtests.
type labelled struct {
	tester
	label string
}

func (l labelled) Fatalf(format string, args ...any) {
	l.Helper()
	l.tester.Fatalf("%s: %s", l.label, fmt.Sprintf(format, args...))
}

// stride returns the step for an exhaustive loop. It is 1, except in short mode, where it
// is the argument.
func stride(short int) int {
	if testing.Short() {
		return short
	}
	return 1
}
