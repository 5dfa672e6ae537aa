package conformance

// This test builds a file, remembers the truth about each of its blocks and bytes, damages it, and
// holds Resume and Salvage to their rules.

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

var recoverySeeds = flag.Int("recovery.seeds", 400, "how many files TestRecoveryProperty tries")

// A trueBlock is a block of an undamaged file.
type trueBlock struct {
	placedBlock
	start, dataAt int  // of its stream in the file, and of its data in that of all the streams
	isHost        bool // its data has part of a stream
}

// A history is an undamaged file, and what became of it.
type history struct {
	*rand.Rand
	trees    []*node
	original []byte
	data     []byte
	blocks   []trueBlock
	seams    []int // the offsets in the file at which streams start
	starts   []int // the same, in the data

	file      []byte
	origins   []int // of each byte of file in original, or -1
	steps     []string
	isTorn    bool // the only damage is that of a crash
	isSwapped bool
	isMoved   bool // bytes have been deleted or swapped, or the file's end is gone
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// record returns data for one Flush, at an offset in its stream. Together, the sorts give every kind
// of block, and the forms of version 3.
func (h *history) record(tree *node, offset int) []byte {
	n := pick(h.Rand, 1+h.IntN(12), 20+h.IntN(300), 1000+h.IntN(3000), 4096*(1+h.IntN(5)))
	switch h.IntN(7) {
	case 0:
		return bytes.Repeat([]byte{byte(h.IntN(256))}, n)
	case 1:
		return noise(h.Uint64(), n, alphabet(256))
	case 2:
		return noise(h.Uint64(), n, append(make([]byte, 100), 1, 2, 3))
	case 3:
		var counters []byte
		for v := h.Uint32(); len(counters) < n; v += h.Uint32N(50) {
			counters = binary.LittleEndian.AppendUint32(counters, v)
		}
		return counters
	case 4:
		rows := 2 + n/16
		return interleave(rows, withGaps(coarseTimes(rows), 8, h.IntN(50), 0), widenAll(gauge(rows, 4, 1+h.Uint64N(100))))[offset%16:]
	}
	if tree != nil {
		return noise(h.Uint64(), n, tree.symbols())
	}
	return noise(h.Uint64(), n, alphabet(40))
}

// addStream appends a stream to the file. Its writer may restart with another tree.
func (h *history) addStream(t tester, isClosed bool) {
	v := pick(h.Rand, allVariants...)
	opts := append(v.options(), huffman.WithBlockSize(4096))
	if v != version1 {
		opts = append(opts, pick(h.Rand, huffman.Option{}, huffman.WithLayout(huffman.LayoutAuto), huffman.WithFields("u32"), huffman.WithFields("i64,f64")))
	}
	var (
		stream bytes.Buffer
		w      *huffman.Writer
		hosts  [][2]int
		first  = len(h.data)
	)
	for range 1 + h.IntN(2) {
		var tree *node
		if h.trees != nil {
			tree = pick(h.Rand, h.trees...)
			opts = append(opts, withTrees(t, append([]*node{tree}, h.trees...)))
		}
		w = huffman.NewWriter(&stream, opts...)
		must(t, errorOf(w.Resume(bytes.NewReader(stream.Bytes()))))
		for range pick(h.Rand, 1, 3, 8, 20) {
			record := h.record(tree, len(h.data)-first)
			if h.IntN(25) == 0 {
				record = writeFlushed(t, [][]byte{noise(h.Uint64(), 300, alphabet(256)), noise(h.Uint64(), h.IntN(6000), alphabet(200))}, pick(h.Rand, allVariants...).options()...)
				hosts = append(hosts, [2]int{len(h.data), len(h.data) + len(record)})
			}
			h.data = append(h.data, record...)
			_, err := w.Write(record)
			must(t, errors.Join(err, w.Flush()))
		}
	}
	if isClosed {
		record := pick(h.Rand, nil, h.record(nil, len(h.data)-first))
		h.data = append(h.data, record...)
		_, err := w.Write(record)
		must(t, errors.Join(err, w.Close()))
	}
	start := len(h.original)
	h.original, h.seams, h.starts = append(h.original, stream.Bytes()...), append(h.seams, start), append(h.starts, first)
	for _, b := range splitStream(h.original, start).blocks {
		at := first + b.offset
		isHost := slices.ContainsFunc(hosts, func(r [2]int) bool { return at < r[1] && r[0] < at+b.size })
		h.blocks = append(h.blocks, trueBlock{b, start, at, isHost})
	}
}

func withTrees(t tester, roots []*node) huffman.Option {
	var trees []*huffman.Tree
	for _, root := range roots {
		trees = append(trees, libraryTree(t, root))
	}
	return huffman.WithTrees(trees...)
}

// aim returns an offset in the file: as often at a seam, or at a block's edge, as anywhere.
func (h *history) aim() int {
	b := pick(h.Rand, h.blocks...)
	at := pick(h.Rand, h.IntN(len(h.original)), b.at+h.IntN(len(b.descriptor)), b.at-h.IntN(5), pick(h.Rand, h.seams...)+h.IntN(12)-6)
	return max(min(at, len(h.file)-1), 0)
}

// splice replaces file[from:to] with new bytes.
func (h *history) splice(from, to int, with []byte) {
	origins := slices.Repeat([]int{-1}, len(with))
	for i := 0; i < len(with) && to-from == len(with); i++ {
		if with[i] == h.file[from+i] {
			origins[i] = h.origins[from+i]
		}
	}
	h.file, h.origins = slices.Replace(h.file, from, to, with...), slices.Replace(h.origins, from, to, origins...)
}

func (h *history) damage() {
	at := h.aim()
	n := min(pick(h.Rand, 1, 1+h.IntN(16), 512, h.IntN(9000)+1), len(h.file)-at)
	step := pick(h.Rand, "flip", "flip", "zero", "zero", "scribble", "cut", "insert", "delete", "swap")
	switch step {
	case "flip":
		h.splice(at, at+1, []byte{h.file[at] ^ 1<<h.IntN(8)})
	case "zero":
		h.splice(at, at+n, make([]byte, n))
		h.isMoved = h.isMoved || at+n == len(h.file)
	case "scribble":
		h.splice(at, at+n, noise(h.Uint64(), n, alphabet(256)))
	case "cut":
		h.splice(at, len(h.file), make([]byte, pick(h.Rand, 0, n)))
	case "insert":
		h.splice(at, at, noise(h.Uint64(), n, alphabet(256)))
	case "delete":
		h.splice(at, at+n, nil)
	case "swap":
		other := h.aim()
		at, other = min(at, other), max(at, other)
		n = min(n, other-at, len(h.file)-other)
		for i := range n {
			h.file[at+i], h.file[other+i] = h.file[other+i], h.file[at+i]
			h.origins[at+i], h.origins[other+i] = h.origins[other+i], h.origins[at+i]
		}
		step, h.isSwapped = fmt.Sprint("swap with ", other), true
	}
	h.isTorn = step == "cut" && (h.isTorn || h.steps == nil)
	h.isMoved = h.isMoved || step == "cut" || step == "delete" || step[:4] == "swap"
	h.steps = append(h.steps, fmt.Sprintf("%s at %d for %d", step, at, n))
}

func newHistory(t tester, seed uint64, twins []*node) *history {
	h := &history{Rand: rand.New(rand.NewPCG(seed, 25))}
	h.trees = pick(h.Rand, nil, nil, []*node{magicTree}, []*node{magicTree, smallTree(1)}, twins)
	streams := pick(h.Rand, 1, 1, 2, 3)
	for i := range streams {
		h.addStream(t, i+1 < streams || h.IntN(3) > 0)
	}
	h.file, h.origins = slices.Clone(h.original), make([]int, len(h.original))
	for i := range h.origins {
		h.origins[i] = i
	}
	for i := h.IntN(3); i >= 0 && len(h.file) > 0; i-- {
		h.damage()
	}
	return h
}

// find returns where the bytes of original[from:to] are in the file, or -1 if they are not intact.
func (h *history) find(from, to int) int {
	at := slices.Index(h.origins, from)
	if at < 0 || !bytes.HasPrefix(h.file[at:], h.original[from:to]) {
		return -1
	}
	return at
}

// isConfirmed reports whether block i is intact, and something says so: all from its signature on is
// intact too, or four blocks in a row are, or only the payload of the block before is damaged.
func (h *history) isConfirmed(i int) bool {
	b := h.blocks[i]
	if h.find(b.start, b.next().at) >= 0 {
		return true
	}
	for j := max(i-3, 0); j <= i && j+3 < len(h.blocks); j++ {
		if first, last := h.blocks[j], h.blocks[j+3]; first.start == last.start && first.offset > 0 && h.find(first.at-4, last.next().at) >= 0 {
			return true
		}
	}
	if b.offset == 0 {
		return false
	}
	before := h.blocks[i-1]
	start := h.find(b.start, before.at+len(before.descriptor))
	return start >= 0 && h.find(b.at-4, b.next().at) == start+b.at-4-b.start
}

// hasLostHost reports whether a block whose data has part of a stream is damaged, and the blocks on
// both sides of it are not there to show that. Nothing then tells the inner stream from a real one.
func (h *history) hasLostHost() bool {
	for i, b := range h.blocks {
		isLed := b.offset == 0 && h.find(b.start, b.at) >= 0 || b.offset > 0 && h.isConfirmed(i-1)
		isFollowed := i+1 < len(h.blocks) && h.blocks[i+1].start == b.start && h.isConfirmed(i+1)
		if b.isHost && !h.isConfirmed(i) && (!isLed || !isFollowed || h.isSwapped || h.hasLostExtent(b)) {
			return true
		}
	}
	return false
}

// hasLostExtent reports whether b's descriptor is damaged, and its length in the file has changed too.
func (h *history) hasLostExtent(b trueBlock) bool {
	end := b.next().at
	return h.find(b.at, b.at+len(b.descriptor)) < 0 && h.find(end-4, end)-h.find(b.at-1, b.at) != end-4-(b.at-1)
}

// hasLostSeam reports whether two streams may look like one, so that a loss across them can have the
// wrong length. That needs the seam to be gone, and the gap to fit: bytes were deleted or moved, or
// the first stream is too short to notice.
func (h *history) hasLostSeam() bool {
	for i := 1; i < len(h.seams); i++ {
		at := h.seams[i]
		if h.isSwapped || h.find(at-4, at+4) < 0 && (h.isMoved || at-h.seams[i-1] < 4096) {
			return true
		}
	}
	return false
}

// checkResume checks Resume with the given trees.
func (h *history) checkResume(t tester, trees []*node) {
	soundEnd, want := 0, version2
	for _, b := range h.blocks {
		if h.find(0, b.next().at) == 0 {
			soundEnd, want = b.next().at, b.variant
		}
	}
	var out bytes.Buffer
	w := huffman.NewWriter(&out, append(want.options(), withTrees(t, trees))...)
	n, err := w.Resume(bytes.NewReader(h.file))
	var fault *huffman.StreamError
	switch {
	case err == nil:
		for i, b := range h.blocks {
			// Resume refuses in doubt, so for it two blocks in a row are evidence enough.
			isPair := i+1 < len(h.blocks) && h.blocks[i+1].start == b.start && b.offset > 0 && h.find(b.at-4, h.blocks[i+1].next().at) >= 0
			if at := h.find(b.at, b.next().at); at >= int(n) && b.size > 0 && (isPair || h.isConfirmed(i)) {
				t.Fatalf("Resume kept %d bytes, and so cut off the sound block at %d", n, at)
			}
		}
	case len(trees) < len(h.trees):
		return
	case !errors.As(err, &fault):
		t.Fatalf("Resume failed without saying where: %v", err)
	case h.isTorn && !h.hasLostHost():
		t.Fatalf("Resume refused a crash's tail: %v", err)
	default:
		n = fault.Offset
		if _, writeErr := io.WriteString(w, "more"); writeErr == nil || w.Close() == nil || out.Len() > 0 {
			t.Fatalf("the Writer went on after %v", err)
		}
	}
	if v := (reading{trees: h.trees, multistream: true}).decode(h.file[:n]); int(n) < soundEnd || v.err != nil && !errors.Is(v.err, errRefTruncated) {
		t.Fatalf("Resume gave the offset %d and the error %v, but the sound blocks end at %d", n, err, soundEnd)
	}
}

// A section is Salvage's output between two losses of unknown length.
type section struct {
	data   []byte
	isLost []bool
}

func sections(data []byte, lost []lostRange, distrustsLengths bool) (all []section) {
	isLost, from := make([]bool, len(data)), int64(0)
	for _, r := range lost {
		if r.Length < 0 || distrustsLengths {
			all, from = append(all, section{data[from:r.Offset], isLost[from:r.Offset]}), r.Offset+max(r.Length, 0)
		}
		for i := range r.Length {
			isLost[r.Offset+i] = true
		}
	}
	return append(all, section{data[from:], isLost[from:]})
}

// matches reports whether s is the true data from an offset, and marks what it delivers. No one can
// tell that a whole stream is gone without a trace, so after such damage s may pass over some.
func (h *history) matches(s section, at int, mustEnd bool, isDelivered []bool, others []int) bool {
	stream, _ := slices.BinarySearch(h.starts, at+1)
	end := append(slices.Clone(h.starts), len(h.data))[stream]
	n := min(end-at, len(s.data))
	for i := range n {
		if s.isLost[i] && s.data[i] != 0 || !s.isLost[i] && s.data[i] != h.data[at+i] {
			return false
		}
	}
	rest := section{s.data[n:], s.isLost[n:]}
	ok := len(rest.data) == 0 && (!mustEnd || at+n == len(h.data) || h.isMoved && at+n == end)
	for i, next := range others {
		ok = len(rest.data) > 0 && (next == end || h.isMoved) && h.matches(rest, next, mustEnd, isDelivered, slices.Concat(others[:i], others[i+1:])) || ok
	}
	for i := 0; ok && i < n; i++ {
		isDelivered[at+i] = isDelivered[at+i] || !s.isLost[i]
	}
	return ok
}

func (h *history) checkSalvage(t tester) {
	data, lost, err := salvage(h.file, withTrees(t, h.trees))
	isAnySound := false
	for i := range h.blocks {
		isAnySound = isAnySound || h.isConfirmed(i)
	}
	if err != nil && !isAnySound || errors.Is(err, huffman.ErrWrongTree) && h.hasLostTreeID() {
		return
	}
	must(t, err)
	if h.hasLostHost() {
		return
	}
	isDelivered, all := make([]bool, len(h.data)), sections(data, lost, h.hasLostSeam())
	for i, s := range all {
		ok := len(s.data) == 0
		for _, b := range h.blocks {
			if len(s.data) > 0 && b.size > 0 && (i > 0 || b.dataAt == 0 || h.isMoved && b.offset == 0) {
				ok = h.matches(s, b.dataAt, i+1 == len(all), isDelivered, h.starts) || ok
			}
		}
		if !ok {
			t.Fatalf("section %d of Salvage's output is not the true data; the losses are %v", i, lost)
		}
	}
	for i, b := range h.blocks {
		if b.size > 0 && !isDelivered[b.dataAt] && h.isConfirmed(i) && !h.looksEmbedded(b) {
			t.Fatalf("Salvage lost the sound block that was at %d; the losses are %v", b.at, lost)
		}
	}
}

// looksEmbedded reports whether a swap has made b look like part of a stream that is stored as data:
// it has been moved along with its signature, or into a stored block.
func (h *history) looksEmbedded(b trueBlock) bool {
	at := h.find(b.at, b.next().at)
	return h.isSwapped && at != b.at && (h.find(b.start, b.next().at) >= 0 ||
		slices.ContainsFunc(h.blocks, func(host trueBlock) bool { return host.kind == kindStored && host.at < at && at < host.next().at }))
}

// hasLostTreeID reports whether damage has changed a tree's ID and more, and spared the descriptor.
// That looks just like a block whose tree is missing.
func (h *history) hasLostTreeID() bool {
	return slices.ContainsFunc(h.blocks, func(b trueBlock) bool {
		id := b.at + len(b.descriptor)
		return b.kind == kindShared && h.find(b.at, id) >= 0 && h.find(b.at, id+2) < 0
	})
}

// checkMissingTree checks both calls on the undamaged file, without one of the trees that it needs.
func (h *history) checkMissingTree(t tester) {
	for i := range h.trees {
		others := slices.Delete(slices.Clone(h.trees), i, i+1)
		v := reading{trees: others, multistream: true}.decode(h.original)
		if v.err == nil || errors.Is(v.err, errRefTruncated) {
			continue
		}
		if n, err := huffman.NewWriter(io.Discard, withTrees(t, others)).Resume(bytes.NewReader(h.original)); err == nil {
			t.Fatalf("without tree %d, Resume kept %d bytes of %d", i, n, len(h.original))
		}
		// A lone block under another tree with the same ID looks just like a damaged one.
		if data, _, err := salvage(h.original, withTrees(t, others)); errors.Is(v.err, errRefWrongTree) && (!errors.Is(err, huffman.ErrWrongTree) || len(data) > 0) {
			t.Fatalf("without tree %d, Salvage wrote %d bytes and returned %v", i, len(data), err)
		}
		if errors.Is(v.err, errRefWrongTree) {
			h.checkResume(t, others)
		}
	}
}

func TestRecoveryProperty(t *testing.T) {
	twins := collidingTrees(t, 2)
	for seed := 0; seed < *recoverySeeds; seed += stride(5) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			h := newHistory(t, uint64(seed), twins)
			l := labelled{t, fmt.Sprintf("streams at %v of %d bytes, %q", h.seams, len(h.original), h.steps)}
			h.checkResume(l, h.trees)
			h.checkSalvage(l)
			h.checkMissingTree(l)
		})
	}
}
