package huffman_test

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/huffman/huffman"
)

func Example() {
	var stream bytes.Buffer
	w := huffman.NewWriter(&stream)
	if _, err := io.Copy(w, strings.NewReader("she sells sea shells by the sea shore\n")); err != nil {
		log.Fatal(err)
	}
	if err := w.Close(); err != nil { // writes the last block
		log.Fatal(err)
	}

	if _, err := io.Copy(os.Stdout, huffman.NewReader(&stream)); err != nil {
		log.Fatal(err)
	}
	// Output: she sells sea shells by the sea shore
}

func ExampleEncode() {
	data := bytes.Repeat([]byte("abracadabra"), 100)
	stream, err := huffman.Encode(nil, data)
	if err != nil {
		log.Fatal(err)
	}
	back, err := huffman.Decode(nil, stream)
	fmt.Println(len(stream) < len(data)/3, bytes.Equal(back, data), err)

	stream[len(stream)/2] ^= 1
	_, err = huffman.Decode(nil, stream)
	fmt.Println(errors.Is(err, huffman.ErrCorrupt))
	// Output:
	// true true <nil>
	// true
}

// A small archive: each member is a name on a line, then a stream. No lengths are
// needed to read it in order, since a Reader stops exactly where its stream ends.
// An index of offsets gives random access.
func Example_archive() {
	type extent struct{ offset, size int64 }
	var archive bytes.Buffer
	index := map[string]extent{}
	w := huffman.NewWriter(nil)
	for _, member := range [][2]string{{"one.txt", "the first member"}, {"two.txt", "and then the second"}} {
		fmt.Fprintln(&archive, member[0])
		start := archive.Len()
		w.Reset(&archive)
		if _, err := io.WriteString(w, member[1]); err != nil {
			log.Fatal(err)
		}
		if err := w.Close(); err != nil {
			log.Fatal(err)
		}
		index[member[0]] = extent{int64(start), int64(archive.Len() - start)}
	}
	file := bytes.NewReader(archive.Bytes())

	// In order.
	r := huffman.NewReader(nil, huffman.WithMaxSize(1<<20))
	for file.Len() > 0 {
		var name string
		if _, err := fmt.Fscanln(file, &name); err != nil {
			log.Fatal(err)
		}
		r.Reset(file)
		data, err := io.ReadAll(r)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %s\n", name, data)
	}

	// At random.
	at := index["two.txt"]
	member, err := huffman.NewReaderAt(io.NewSectionReader(file, at.offset, at.size), at.size)
	if err != nil {
		log.Fatal(err)
	}
	word := make([]byte, 6)
	if _, err := member.ReadAt(word, member.Size()-6); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("two.txt ends with %q\n", word)
	// Output:
	// one.txt: the first member
	// two.txt: and then the second
	// two.txt ends with "second"
}

// As a method in archive/zip. The method's number is a private agreement, so other
// zip tools will not read these members.
func Example_zip() {
	const method = 0x4855

	var file bytes.Buffer
	zw := zip.NewWriter(&file)
	zw.RegisterCompressor(method, func(w io.Writer) (io.WriteCloser, error) {
		return huffman.NewWriter(w), nil
	})
	w, err := zw.CreateHeader(&zip.FileHeader{Name: "hello.txt", Method: method})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := io.WriteString(w, "hello from a zip file\n"); err != nil {
		log.Fatal(err)
	}
	if err := zw.Close(); err != nil {
		log.Fatal(err)
	}

	zr, err := zip.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()))
	if err != nil {
		log.Fatal(err)
	}
	zr.RegisterDecompressor(method, func(r io.Reader) io.ReadCloser {
		return huffman.NewReader(r)
	})
	r, err := zr.Open("hello.txt")
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	if _, err := io.Copy(os.Stdout, r); err != nil {
		log.Fatal(err)
	}
	// Output: hello from a zip file
}

// Any browser or HTTP client reads this response.
func ExampleWithFormat_http() {
	handler := func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/csv")
		w.Header().Add("Vary", "Accept-Encoding")
		body := io.Writer(w)
		if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
			w.Header().Set("Content-Encoding", "gzip")
			z := huffman.NewWriter(w, huffman.WithFormat(huffman.FormatGzip))
			defer z.Close()
			body = z
		}
		for i := range 3 {
			fmt.Fprintf(body, "%d,%d\n", i, i*i)
		}
	}

	request, response := httptest.NewRequest("GET", "/squares", nil), httptest.NewRecorder()
	request.Header.Set("Accept-Encoding", "gzip")
	handler(response, request)
	r, err := gzip.NewReader(response.Body)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := io.Copy(os.Stdout, r); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0,0
	// 1,1
	// 2,4
}

// These members have zip's standard method, so any tool can extract them.
func ExampleWithFormat_zip() {
	var file bytes.Buffer
	zw := zip.NewWriter(&file)
	zw.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) {
		return huffman.NewWriter(w, huffman.WithFormat(huffman.FormatDeflate)), nil
	})
	w, err := zw.Create("hello.txt")
	if err != nil {
		log.Fatal(err)
	}
	if _, err := io.WriteString(w, "hello from a zip file\n"); err != nil {
		log.Fatal(err)
	}
	if err := zw.Close(); err != nil {
		log.Fatal(err)
	}

	zr, err := zip.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()))
	if err != nil {
		log.Fatal(err)
	}
	data, err := fs.ReadFile(zr, "hello.txt")
	fmt.Printf("%q %v\n", data, err)
	// Output: "hello from a zip file\n" <nil>
}

// A PDF's FlateDecode stream, like a PNG's image data, is in zlib's format.
func ExampleWithFormat_zlib() {
	stream, err := huffman.Encode(nil, []byte("BT (Hello) Tj ET\n"), huffman.WithFormat(huffman.FormatZlib))
	if err != nil {
		log.Fatal(err)
	}
	r, err := zlib.NewReader(bytes.NewReader(stream))
	if err != nil {
		log.Fatal(err)
	}
	if _, err := io.Copy(os.Stdout, r); err != nil {
		log.Fatal(err)
	}
	// Output: BT (Hello) Tj ET
}

func ExampleNewReaderAt() {
	// The index is optional. With it, opening takes two reads however long the stream.
	stream, err := huffman.Encode(nil, []byte(strings.Repeat("0123456789", 100_000)), huffman.WithIndex())
	if err != nil {
		log.Fatal(err)
	}
	r, err := huffman.NewReaderAt(bytes.NewReader(stream), int64(len(stream)))
	if err != nil {
		log.Fatal(err)
	}
	if _, err := io.Copy(os.Stdout, io.NewSectionReader(r, 500_003, 5)); err != nil {
		log.Fatal(err)
	}
	// Output: 34567
}

func ExampleEncodeSlice() {
	type sample struct {
		Time  int64
		Value float64
	}
	samples := make([]sample, 10_000)
	for i := range samples {
		samples[i] = sample{1_700_000_000 + 60*int64(i), float64(2000+i*i%7) / 100}
	}
	stream, err := huffman.EncodeSlice(nil, samples)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("under half a byte each:", len(stream) < len(samples)/2)

	back, err := huffman.DecodeSlice[sample](nil, stream)
	fmt.Println(back[:3], slices.Equal(back, samples), err)
	// Output:
	// under half a byte each: true
	// [{1700000000 20} {1700000060 20.01} {1700000120 20.04}] true <nil>
}

func ExampleEncodeSlice_times() {
	type reading struct {
		When   time.Time
		Sensor int
		Valid  bool
	}
	noon := time.Date(2024, time.March, 1, 12, 0, 0, 0, time.FixedZone("CET", 3600))
	stream, err := huffman.EncodeSlice(nil, []reading{{noon, 7, true}, {}})
	if err != nil {
		log.Fatal(err)
	}
	back, err := huffman.DecodeSlice[reading](nil, stream)
	if err != nil {
		log.Fatal(err)
	}
	// Times come back in UTC.
	fmt.Println(back[0], back[0].When.Equal(noon), back[1].When.IsZero())
	// Output: {2024-03-01 11:00:00 +0000 UTC 7 true} true true
}

func ExampleWithFields() {
	// Each record is a 24-bit counter and a 16-bit reading, both big-endian.
	var records []byte
	for i := range 10_000 {
		records = append(records, byte(i>>16), byte(i>>8), byte(i))
		records = binary.BigEndian.AppendUint16(records, uint16(1022+i*i%7))
	}
	stream, err := huffman.Encode(nil, records, huffman.WithFields("u24be,u16be"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("under a tenth of the size:", len(stream) < len(records)/10)

	// The reader needs no option.
	back, err := huffman.Decode(nil, stream)
	fmt.Println(bytes.Equal(back, records), err)
	// Output:
	// under a tenth of the size: true
	// true <nil>
}

func ExampleWithLayout() {
	samples := make([]float32, 100_000)
	for i := range samples {
		samples[i] = 20 + float32(i%1000)/64 // a sensor that ramps up and resets
	}
	var stream bytes.Buffer
	w := huffman.NewWriter(&stream, huffman.WithLayout(huffman.Layout32))
	if err := binary.Write(w, binary.LittleEndian, samples); err != nil {
		log.Fatal(err)
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	fmt.Println("under a tenth of the size:", stream.Len() < 4*len(samples)/10)

	// The reader needs no option.
	back := make([]float32, len(samples))
	err := binary.Read(huffman.NewReader(&stream), binary.LittleEndian, back)
	fmt.Println(slices.Equal(back, samples), err)
	// Output:
	// under a tenth of the size: true
	// true <nil>
}

func ExampleWithMultistream() {
	var file []byte
	for _, text := range []string{"one", "two"} {
		var err error
		if file, err = huffman.Encode(file, []byte(text)); err != nil {
			log.Fatal(err)
		}
	}
	first, err := io.ReadAll(huffman.NewReader(bytes.NewReader(file)))
	fmt.Println(string(first), err)
	all, err := io.ReadAll(huffman.NewReader(bytes.NewReader(file), huffman.WithMultistream()))
	fmt.Println(string(all), err)
	// Output:
	// one <nil>
	// onetwo <nil>
}

// A program opens its log like this at every start, whether or not the last run crashed.
func ExampleWriter_Resume() {
	dir, err := os.MkdirTemp("", "log")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	name := filepath.Join(dir, "events.huf")

	run := func(event string, crash bool) error {
		f, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
		if err != nil {
			return err
		}
		defer f.Close()
		w := huffman.NewWriter(f)
		n, err := w.Resume(f)
		if err != nil {
			return err // the file is damaged or foreign, so it is left as it is; see Salvage
		}
		if err := os.Truncate(name, n); err != nil {
			return err
		}

		// A Flush after each record makes it survive a crash whole, or not at all.
		fmt.Fprintln(w, event)
		if err := errors.Join(w.Flush(), f.Sync()); err != nil {
			return err
		}
		if crash {
			_, err := f.WriteString("\x10\x40half a blo")
			return err
		}
		return w.Close()
	}
	if err := errors.Join(run("started", true), run("crashed once", false), run("stopped cleanly once", false)); err != nil {
		log.Fatal(err)
	}

	// Each clean Close ended a stream, so the file may hold several.
	file, err := os.ReadFile(name)
	if err != nil {
		log.Fatal(err)
	}
	events, err := huffman.Decode(nil, file, huffman.WithMultistream())
	fmt.Print(string(events), err)
	// Output:
	// started
	// crashed once
	// stopped cleanly once
	// <nil>
}

// A log that was never closed has no last block, so reading it delivers every whole block and then
// fails. Resume tells whether that is the mark of a crash or of damage, and changes nothing itself.
func ExampleReader_unclosed() {
	var file bytes.Buffer
	w := huffman.NewWriter(&file)
	for _, event := range []string{"one", "two", "three"} {
		fmt.Fprintln(w, event)
		if err := w.Flush(); err != nil {
			log.Fatal(err)
		}
	}
	crashed := file.Bytes()[:file.Len()-3]

	_, err := io.Copy(os.Stdout, huffman.NewReader(bytes.NewReader(crashed), huffman.WithMultistream()))
	fmt.Println("cut short:", errors.Is(err, io.ErrUnexpectedEOF))
	_, err = huffman.NewWriter(io.Discard).Resume(bytes.NewReader(crashed))
	fmt.Println("damaged:", err != nil)
	// Output:
	// one
	// two
	// cut short: true
	// damaged: false
}

func ExampleStreamError() {
	data := bytes.Repeat([]byte("abracadabra"), 1000)
	stream, err := huffman.Encode(nil, data, huffman.WithBlockSize(4096))
	if err != nil {
		log.Fatal(err)
	}
	stream[len(stream)-10] ^= 1

	good, err := huffman.Decode(nil, stream)
	var damage *huffman.StreamError
	if errors.As(err, &damage) {
		fmt.Println(errors.Is(err, huffman.ErrCorrupt), damage.Decoded, len(good))
	}
	// Output: true 8192 8192
}

func ExampleSalvage() {
	stream, err := huffman.Encode(nil, bytes.Repeat([]byte("abracadabra"), 1000), huffman.WithBlockSize(4096))
	if err != nil {
		log.Fatal(err)
	}
	stream[len(stream)/2] ^= 1

	var data bytes.Buffer
	err = huffman.Salvage(&data, bytes.NewReader(stream), int64(len(stream)), func(offset, length int64) {
		fmt.Println("lost", length, "bytes at", offset)
	})
	fmt.Println(data.Len(), err)
	// Output:
	// lost 4096 bytes at 4096
	// 11000 <nil>
}

// When Resume refuses a damaged log, salvage its data into a new one. Keep the old file until the
// new one is safely written. To keep only what comes before the damage, cut the old file at the
// Offset of Resume's error.
func ExampleSalvage_repair() {
	var file bytes.Buffer
	w := huffman.NewWriter(&file)
	for _, event := range []string{"one", "two", "three"} {
		fmt.Fprintln(w, event)
		if err := w.Flush(); err != nil {
			log.Fatal(err)
		}
	}
	damaged := bytes.Replace(file.Bytes(), []byte("two"), []byte("tw0"), 1)

	var fault *huffman.StreamError
	if _, err := huffman.NewWriter(io.Discard).Resume(bytes.NewReader(damaged)); errors.As(err, &fault) {
		fmt.Println("sound up to offset", fault.Offset)
	}

	var repaired bytes.Buffer
	w = huffman.NewWriter(&repaired)
	err := huffman.Salvage(w, bytes.NewReader(damaged), int64(len(damaged)), func(offset, length int64) {
		fmt.Println("loss at", offset, "of length", length) // the log has no end, so the last is -1
	})
	if err := errors.Join(err, w.Close()); err != nil {
		log.Fatal(err)
	}
	events, err := huffman.Decode(nil, repaired.Bytes())
	fmt.Printf("%q %v\n", events, err)
	// Output:
	// sound up to offset 13
	// loss at 4 of length 4
	// loss at 14 of length -1
	// "one\n\x00\x00\x00\x00three\n" <nil>
}

func ExampleWithTree() {
	// Train once, and give both ends the tree: Tree.MarshalBinary can carry it.
	var counts huffman.Counts
	for i := range 1000 {
		counts.Add(fmt.Appendf(nil, `{"sensor":%d,"celsius":%d,"state":"ok"}`, i, i%40))
	}
	tree, err := huffman.Train(&counts)
	if err != nil {
		log.Fatal(err)
	}

	record := []byte(`{"sensor":4711,"celsius":21,"state":"ok"}`)
	stream, err := huffman.Encode(nil, record, huffman.WithTree(tree))
	if err != nil {
		log.Fatal(err)
	}
	back, err := huffman.Decode(nil, stream, huffman.WithTree(tree))
	fmt.Println(string(back), len(stream) < len(record), err)

	// A reader that lacks the tree learns which one it needs. To accept several, as
	// while a new tree is brought in, give it WithTrees.
	var missing *huffman.StreamError
	if _, err = huffman.Decode(nil, stream); errors.Is(err, huffman.ErrWrongTree) && errors.As(err, &missing) {
		id, _ := tree.ID()
		fmt.Println(missing.TreeID == id)
	}
	// Output:
	// {"sensor":4711,"celsius":21,"state":"ok"} true <nil>
	// true
}

func ExampleDictionary() {
	var samples [][]byte
	for i := range 1000 {
		samples = append(samples, fmt.Appendf(nil, "https://example.com/users/%d/orders?page=%d", 37*i, i%9))
	}
	dict, err := huffman.TrainDictionary(samples)
	if err != nil {
		log.Fatal(err)
	}
	url := []byte("https://example.com/users/4711/orders?page=2")
	key := dict.Encode(nil, url)

	// Store the dictionary with the encoded strings: only it can decode them.
	stored, err := dict.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}
	var loaded huffman.Dictionary
	if err := loaded.UnmarshalBinary(stored); err != nil {
		log.Fatal(err)
	}
	back, err := loaded.Decode(nil, key)
	fmt.Println(string(back), len(key) < len(url)/4, err)
	// Output:
	// https://example.com/users/4711/orders?page=2 true <nil>
}

// This example stores a string as it is where encoding would not shorten it, and watches for
// strings that have drifted from the samples.
func ExampleDictionary_drift() {
	var samples [][]byte
	for i := range 1000 {
		samples = append(samples, fmt.Appendf(nil, "/users/%d/orders", 37*i))
	}
	dict, err := huffman.TrainDictionary(samples)
	if err != nil {
		log.Fatal(err)
	}
	type stored struct {
		data    []byte
		encoded bool // whether data needs dict.Decode
	}
	var usual float64
	for _, format := range []string{"/users/%d/orders", "/users/1%d/orders", "/Konten/%d/Käufe"} {
		var before, after int
		for i := range 100 {
			path := fmt.Appendf(nil, format, 41*i)
			s := stored{dict.Encode(nil, path), true}
			if len(s.data) >= len(path) {
				s = stored{path, false}
			}
			before, after = before+len(path), after+len(s.data)
		}
		ratio := float64(after) / float64(before)
		if usual == 0 {
			usual = ratio
		}
		fmt.Println("train again:", ratio > 1.5*usual)
	}
	// Output:
	// train again: false
	// train again: false
	// train again: true
}

func ExampleNewTree() {
	tree, err := huffman.NewTree(&huffman.Counts{'A': 22, 'B': 9, 'C': 10, 'D': 12, 'E': 16, 'R': 8})
	if err != nil {
		log.Fatal(err)
	}
	for node := range tree.Nodes() {
		if node.Leaf {
			fmt.Printf("%c %v\n", node.Symbol, node.Code)
		}
	}
	// Output:
	// E 00
	// R 010
	// B 011
	// A 10
	// C 110
	// D 111
}

func ExampleTree_Pack() {
	// A code from someone else's format, used exactly as given.
	tree, err := huffman.TreeFromCodes(map[byte]huffman.Code{
		'a': {Bits: 0b1, Len: 1},
		'b': {Bits: 0b001, Len: 3},
		'n': {Bits: 0b01, Len: 2},
	})
	if err != nil {
		log.Fatal(err)
	}
	packed, bits, err := tree.Pack(nil, []byte("banana"))
	if err != nil {
		log.Fatal(err)
	}
	text, err := tree.Unpack(nil, packed, bits)
	fmt.Printf("%d bits in %08b: %s %v\n", bits, packed, text, err)
	// Output: 10 bits in [00110110 11000000]: banana <nil>
}

// The symbols of a Codebook can stand for anything, such as the words of a text.
func ExampleCodebook() {
	tokens := strings.Fields("the cat saw the dog and the dog saw the cat run")
	vocabulary := slices.Compact(slices.Sorted(slices.Values(tokens)))
	symbols, counts := make([]int, len(tokens)), make([]uint64, len(vocabulary))
	for i, token := range tokens {
		symbols[i], _ = slices.BinarySearch(vocabulary, token)
		counts[symbols[i]]++
	}
	book, err := huffman.NewCodebook(counts, 32)
	if err != nil {
		log.Fatal(err)
	}

	var message bytes.Buffer
	w := huffman.NewBitWriter(&message, huffman.MSBFirst)
	if _, err := huffman.WriteSymbols(w, book, symbols); err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(tokens), "tokens in", w.BitOffset(), "bits")
	if err := w.Flush(); err != nil {
		log.Fatal(err)
	}

	// The padding could pass for symbols, so the reader must know how many there are.
	r := huffman.NewBitReader(&message, huffman.MSBFirst)
	for range tokens {
		symbol, err := r.ReadSymbol(book)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Print(vocabulary[symbol], " ")
	}
	// Output:
	// 12 tokens in 30 bits
	// the cat saw the dog and the dog saw the cat run
}

// This writes a dynamic block of DEFLATE, as in RFC 1951, section 3.2.7, and reads it
// with compress/flate. The block has only literals.
func ExampleBitWriter_deflate() {
	const endOfBlock = 256
	text := []byte("abracadabra, abracadabra")
	counts := make([]uint64, 257)
	for _, b := range text {
		counts[b]++
	}
	counts[endOfBlock] = 1
	literals, err := huffman.NewCodebook(counts, 15)
	if err != nil {
		log.Fatal(err)
	}

	// The header gives the code lengths in a code of their own. After those of the literals
	// comes a zero, for the one distance symbol.
	lengths, lengthCounts := make([]int, 257+1), make([]uint64, 19)
	for symbol := range lengths {
		lengths[symbol] = literals.Code(symbol).Len
		lengthCounts[lengths[symbol]]++
	}
	lengthCode, err := huffman.NewCodebook(lengthCounts, 7)
	if err != nil {
		log.Fatal(err)
	}

	var stream bytes.Buffer
	w := huffman.NewBitWriter(&stream, huffman.LSBFirst)
	w.WriteBits(1, 1)  // the last block
	w.WriteBits(2, 2)  // with dynamic codes
	w.WriteBits(0, 5)  // HLIT: 257 literal and length symbols
	w.WriteBits(0, 5)  // HDIST: 1 distance symbol
	w.WriteBits(15, 4) // HCLEN: 19 code length symbols
	for _, symbol := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15} {
		w.WriteBits(uint64(lengthCode.Code(symbol).Len), 3)
	}
	_, lengthsErr := huffman.WriteSymbols(w, lengthCode, lengths)
	_, textErr := huffman.WriteSymbols(w, literals, text)
	if err := errors.Join(lengthsErr, textErr, w.WriteSymbol(literals, endOfBlock), w.Flush()); err != nil {
		log.Fatal(err)
	}

	if _, err := io.Copy(os.Stdout, flate.NewReader(&stream)); err != nil {
		log.Fatal(err)
	}
	// Output: abracadabra, abracadabra
}

// A slowWriter writes a few bytes at a time, so that a kill is likely to tear a block.
type slowWriter struct{ io.Writer }

func (w slowWriter) Write(p []byte) (int, error) {
	for piece := range slices.Chunk(p, 100) {
		time.Sleep(100 * time.Microsecond)
		if _, err := w.Writer.Write(piece); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}

// logUntilKilled resumes a log and adds numbered lines to it, which differ from run to run.
func logUntilKilled(name string) error {
	f, err := os.OpenFile(name, os.O_RDWR|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	w := huffman.NewWriter(slowWriter{f})
	n, err := w.Resume(f)
	if err != nil {
		return err
	}
	if err := os.Truncate(name, n); err != nil {
		return err
	}
	kept, _ := io.ReadAll(huffman.NewReader(io.NewSectionReader(f, 0, n)))
	for i := bytes.Count(kept, []byte("\n")); ; i++ {
		fmt.Fprintln(w, i, strings.Repeat(fmt.Sprint(os.Getpid()*i), 1+(os.Getpid()+i)*97%900), i)
		if err := w.Flush(); err != nil {
			return err
		}
		fmt.Println() // tells the test that a line is safe
	}
}

// The follower of ExampleReader_follow must see each line of a log once, however often the log's
// writer is killed.
func TestFollowThroughKills(t *testing.T) {
	const variable = "HUFFMAN_TEST_LOG"
	if name := os.Getenv(variable); name != "" {
		t.Fatal(logUntilKilled(name))
	}
	if err := exec.Command(os.Args[0], "-test.run=^$").Run(); err != nil || testing.Short() {
		t.Skip("starts many processes:", err)
	}
	file, err := os.Create(filepath.Join(t.TempDir(), "log.huf"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	ctx, stop := context.WithTimeout(context.Background(), 5*time.Minute)
	defer stop()
	followed, out := io.Pipe()
	go func() { out.CloseWithError(follow(ctx, out, file)) }()

	var seen []byte
	for run := range 25 {
		writer := exec.Command(os.Args[0], "-test.run=^TestFollowThroughKills$")
		writer.Env = append(os.Environ(), variable+"="+file.Name())
		progress, err := writer.StdoutPipe()
		if err := errors.Join(err, writer.Start()); err != nil {
			t.Fatal(err)
		}
		_, err = io.ReadFull(progress, make([]byte, 2))
		time.Sleep(time.Duration(run) * 200 * time.Microsecond)
		if err := errors.Join(err, writer.Process.Kill()); err != nil || writer.Wait() == nil {
			t.Fatalf("run %d was not killed: %v", run, err)
		}

		// Let the follower catch up, so that it reads the torn block.
		data, _ := io.ReadAll(huffman.NewReader(io.NewSectionReader(file, 0, 1<<40)))
		more := make([]byte, len(data)-len(seen))
		_, err = io.ReadFull(followed, more)
		if seen = append(seen, more...); err != nil || len(more) == 0 || !bytes.Equal(seen, data) {
			t.Fatalf("after run %d the follower's %d bytes are not the log's: %v", run, len(seen), err)
		}
	}
	for i, line := range strings.Split(strings.TrimSuffix(string(seen), "\n"), "\n") {
		if words := strings.Fields(line); len(words) != 3 || words[0] != fmt.Sprint(i) || words[2] != words[0] {
			t.Fatalf("line %d is not whole: %.40q", i, line)
		}
	}
}
