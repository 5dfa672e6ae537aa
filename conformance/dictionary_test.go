package conformance

// This file tests Dictionary: its agreement with the reference decoder, golden and
// malformed dictionaries, training and marshalling.

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
)

// A checkedDictionary is a Dictionary with the reference decoder's reading of it.
type checkedDictionary struct {
	*huffman.Dictionary
	ref *refDictionary
}

// checkDictionaryAgreement checks that the library reaches the reference decoder's verdict on
// a serialised dictionary.
func checkDictionaryAgreement(t tester, src []byte) (checkedDictionary, error) {
	t.Helper()
	ref, want := refParseDictionary(src)
	d := new(huffman.Dictionary)
	err := d.UnmarshalBinary(src)
	if classOf(err) != classOf(want) {
		t.Fatalf("UnmarshalBinary: error %v, want %v", err, want)
	}
	return checkedDictionary{d, ref}, err
}

func loadDictionary(t tester, src []byte) checkedDictionary {
	t.Helper()
	d, err := checkDictionaryAgreement(t, src)
	must(t, err)
	return d
}

// check encodes s, and decodes both the result and s itself, beside the reference decoder.
func (d checkedDictionary) check(t tester, s []byte) {
	t.Helper()
	encoded := d.Encode([]byte("dst"), s)
	checkData(t, "Encode", encoded, append([]byte("dst"), d.ref.encode(s)...))
	encoded = encoded[3:]
	back, err := d.Decode([]byte("dst"), encoded)
	must(t, err)
	checkData(t, "Decode", back, append([]byte("dst"), s...))

	got, err := d.Decode(nil, s)
	want, wantErr := d.ref.decode(s)
	checkData(t, "Decode of arbitrary bytes", got, want)
	if classOf(err) != classOf(wantErr) {
		t.Fatalf("Decode of %x: error %v, want %v", s, err, wantErr)
	}
	if len(encoded) > (7*len(s)+3)/4 || len(got) > 256*len(s) {
		t.Fatalf("%d bytes encode to %d and decode to %d", len(s), len(encoded), len(got))
	}
}

// testStrings returns strings of every length up to a few hundred bytes, which are made of
// d's phrases, some cut short or changed.
func (d checkedDictionary) testStrings() (all [][]byte) {
	random, phrases := rand.New(rand.NewPCG(1, 2)), slices.Sorted(maps.Keys(d.ref.codewords))
	longer := slices.DeleteFunc(slices.Clone(phrases), func(p string) bool { return len(p) == 1 })
	for n := range 400 {
		var s []byte
		for len(s) < n {
			from := phrases
			if n%2 == 0 && len(longer) > 0 {
				from = longer
			}
			s = append(s, from[random.IntN(len(from))]...)
			if random.IntN(4) == 0 {
				s[len(s)-1] = byte(random.Uint32())
			}
		}
		all = append(all, s[:n])
	}
	return all
}

// sealDictionary returns a serialised dictionary with the given codebook and phrases.
func sealDictionary(body []byte) []byte {
	src := append(binary.LittleEndian.AppendUint16([]byte{0xF5, 0}, uint16(len(body)+8)), body...)
	return binary.LittleEndian.AppendUint32(src, crc32.ChecksumIEEE(src))
}

// forgeDictionary serialises a code and the phrases after the single bytes, valid or not.
func forgeDictionary(t tester, book *huffman.Codebook, longer ...string) []byte {
	body, err := book.MarshalBinary()
	must(t, err)
	for _, phrase := range longer {
		body = append(append(body, byte(len(phrase))), phrase...)
	}
	return sealDictionary(body)
}

// codeOfLengths returns a canonical code. Its arguments are pairs: a number of symbols, and
// the code length that they have.
func codeOfLengths(t tester, runs ...int) *huffman.Codebook {
	var lengths []int
	for run := range slices.Chunk(runs, 2) {
		lengths = append(lengths, slices.Repeat(run[1:], run[0])...)
	}
	book, err := huffman.CodebookFromLengths(lengths)
	must(t, err)
	return book
}

// numberedPhrases returns n phrases of the given length, in ascending order.
func numberedPhrases(n, length int) (phrases []string) {
	for i := range n {
		phrases = append(phrases, string([]byte{byte(i >> 8), byte(i)})+strings.Repeat("x", length-2))
	}
	return phrases
}

// logLines returns the same n lines on every platform.
func logLines(seed uint64, n int) (lines [][]byte) {
	random, words := rand.NewPCG(seed, 0), strings.Fields(goldenProse+" größer 辞書 短い 文字列")
	word := func() string { return words[random.Uint64()%uint64(len(words))] }
	for i := range n {
		lines = append(lines, fmt.Appendf(nil, "time=%d path=/%s/%s id=%x", 1700000000+7*i, word(), word(), random.Uint64()>>48))
	}
	return lines
}

func trainDictionary(t tester, samples [][]byte) (*huffman.Dictionary, []byte) {
	t.Helper()
	d, err := huffman.TrainDictionary(samples)
	must(t, err)
	serialised, err := d.MarshalBinary()
	must(t, err)
	return d, serialised
}

// sampleDictionaries returns a trained dictionary, and others at the format's limits.
func sampleDictionaries(t tester) map[string][]byte {
	_, trained := trainDictionary(t, logLines(1, 300))
	var nested, scattered []string
	for n := 2; n <= 32; n += 5 {
		nested = append(nested, strings.Repeat("\x00", n))
	}
	for p := range slices.Chunk(noise(0, 15*3840, alphabet(256)), 15) {
		scattered = append(scattered, string(p))
	}
	slices.Sort(scattered)
	return map[string][]byte{
		"trained":    trained,
		"bytes-only": forgeDictionary(t, codeOfLengths(t, 256, 8)),
		// Single bytes have the longest codewords allowed, and the one-bit codeword stands
		// for 32 bytes.
		"extremes":     forgeDictionary(t, codeOfLengths(t, 256, 14, 1, 7, 1, 7, 1, 5, 1, 4, 1, 3, 1, 2, 1, 1), nested...),
		"4096-phrases": forgeDictionary(t, codeOfLengths(t, 4096, 12), numberedPhrases(3840, 2)...),
		"scattered":    forgeDictionary(t, codeOfLengths(t, 4096, 12), scattered...),
	}
}

func TestDictionaryAgreement(t *testing.T) {
	for name, serialised := range sampleDictionaries(t) {
		t := labelled{t, name}
		d := loadDictionary(t, serialised)
		for _, s := range append(d.testStrings(), noise(1, 5000, alphabet(256)), make([]byte, 5000), bytes.Repeat([]byte{0xff}, 9)) {
			d.check(t, s)
		}
		for phrase := range d.ref.codewords {
			d.check(t, []byte(phrase))
		}
	}
}

func TestDictionaryDoesNotAllocate(t *testing.T) {
	d := loadDictionary(t, sampleDictionaries(t)["trained"])
	for _, s := range d.testStrings() {
		encoded, back := make([]byte, 0, len(d.ref.encode(s))), make([]byte, 0, len(s))
		allocs := testing.AllocsPerRun(1, func() { d.Decode(back, d.Encode(encoded, s)) })
		if allocs != 0 {
			t.Fatalf("%v allocations for %d bytes with exactly enough room", allocs, len(s))
		}
	}
}

// dictionaryRecipes gives each dictionary a file of strings: one on each line in hexadecimal,
// then a colon and its encoded form.
func dictionaryRecipes(t *testing.T) map[string]recipe {
	recipes, all := map[string]recipe{}, sampleDictionaries(t)
	delete(all, "scattered") // It is large, and the others cover its rules.
	for name, serialised := range all {
		d := loadDictionary(t, serialised)
		var list []byte
		for _, s := range append(d.testStrings()[:48], logLines(2, 8)...) {
			list = fmt.Appendf(list, "%x:%x\n", s, d.ref.encode(s))
		}
		recipes["dictionary-"+name] = recipe{".dictionary": serialised, ".strings": list}
	}
	return recipes
}

// TestGoldenDictionaries checks Encode too, whose bytes may never change.
func TestGoldenDictionaries(t *testing.T) {
	for _, g := range goldens(t, ".dictionary") {
		t.Run(g.name(), func(t *testing.T) {
			d := loadDictionary(t, g.read(t, ".dictionary"))
			for _, line := range strings.Fields(string(g.read(t, ".strings"))) {
				plain, encoded, _ := strings.Cut(line, ":")
				s, err := hex.DecodeString(plain)
				must(t, err)
				checkData(t, "Encode", hex.AppendEncode(nil, d.Encode(nil, s)), []byte(encoded))
				d.check(t, s)
			}
		})
	}
}

func TestPageDictionary(t *testing.T) {
	d := loadDictionary(t, hexFromPage(t, `^`+hexBytes+` {2,}(?:mark, form|codebook:|phrase |its checksum)`))
	example := pageMatches(t, "`([a-z]+)` is\\s+encoded as `"+hexBytes+"`")[0]
	checkData(t, "Encode", fmt.Appendf(nil, "% X", d.Encode(nil, []byte(example[1]))), []byte(example[2]))
}

func TestMalformedDictionaries(t *testing.T) {
	two := codeOfLengths(t, 254, 8, 4, 9) // for two longer phrases
	var reversed []huffman.Code
	for i := range 256 {
		reversed = append(reversed, huffman.Code{Bits: uint64(255 - i), Len: 8})
	}
	notCanonical, err := huffman.CodebookFromCodes(reversed)
	must(t, err)
	ofLength := func(n int) []byte {
		book, phrases := codeOfLengths(t, 4096, 12), numberedPhrases(3840, 15)
		for i := range n - len(forgeDictionary(t, book, phrases...)) {
			phrases[i] += "x"
		}
		return forgeDictionary(t, book, phrases...)
	}
	valid := forgeDictionary(t, two, "ab", "abc")
	loadDictionary(t, valid)
	largest := loadDictionary(t, ofLength(64000))
	for _, s := range largest.testStrings() {
		largest.check(t, s)
	}

	for name, src := range map[string][]byte{
		"64,001 bytes":         ofLength(64001),
		"length of 7":          {0xF5, 0, 7, 0, 0, 0, 0},
		"trailing byte":        append(slices.Clone(valid), 0),
		"no codebook":          sealDictionary(nil),
		"later codebook":       sealDictionary([]byte{0xF6, 2}),
		"not canonical":        forgeDictionary(t, notCanonical),
		"255 symbols":          forgeDictionary(t, codeOfLengths(t, 1, 7, 254, 8)),
		"4,097 symbols":        forgeDictionary(t, codeOfLengths(t, 4095, 12, 2, 13), numberedPhrases(3841, 2)...),
		"2^20 symbols":         forgeDictionary(t, codeOfLengths(t, 1<<20, 20)),
		"byte has no codeword": forgeDictionary(t, codeOfLengths(t, 1, 0, 256, 8), "ab"),
		"15 bits":              forgeDictionary(t, codeOfLengths(t, 256, 15, 1, 7, 1, 6, 1, 5, 1, 4, 1, 3, 1, 2, 1, 1), numberedPhrases(7, 2)...),
		"incomplete":           forgeDictionary(t, codeOfLengths(t, 256, 9)),
		"too few phrases":      forgeDictionary(t, two, "ab"),
		"too many phrases":     forgeDictionary(t, two, "ab", "ac", "ad"),
		"phrase cut short":     sealDictionary(valid[4 : len(valid)-5]),
		"empty phrase":         forgeDictionary(t, two, "", "ab"),
		"phrase of 1 byte":     forgeDictionary(t, two, "a", "ab"),
		"phrase of 33 bytes":   forgeDictionary(t, two, numberedPhrases(2, 33)...),
		"repeated phrase":      forgeDictionary(t, two, "ab", "ab"),
		"descending":           forgeDictionary(t, two, "abc", "ab"),
	} {
		if _, err := checkDictionaryAgreement(labelled{t, name}, src); !errors.Is(err, huffman.ErrCorrupt) {
			t.Errorf("%s: error %v, want ErrCorrupt", name, err)
		}
	}
	for n := range valid {
		if _, err := checkDictionaryAgreement(t, valid[:n]); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("cut to %d bytes: error %v, want io.ErrUnexpectedEOF", n, err)
		}
	}
	for bit := range 8 * len(valid) {
		damaged := slices.Clone(valid)
		damaged[bit/8] ^= 1 << (bit % 8)
		if _, err := checkDictionaryAgreement(t, damaged); err == nil {
			t.Errorf("flipping bit %d went unnoticed", bit)
		}
	}
}

// FuzzDictionary repairs the length and the checksum, so that mutations reach what they guard.
func FuzzDictionary(f *testing.F) {
	for _, serialised := range sampleDictionaries(f) {
		if len(serialised) < 10000 {
			f.Add(serialised[4:len(serialised)-4], logLines(3, 1)[0])
		}
	}
	f.Fuzz(func(t *testing.T, body, s []byte) {
		checkDictionaryAgreement(t, body)
		if d, err := checkDictionaryAgreement(t, sealDictionary(body)); err == nil {
			d.check(t, s)
			d.check(t, body)
		}
	})
}

func TestTrainDictionary(t *testing.T) {
	if _, err := huffman.TrainDictionary(nil); err == nil {
		t.Error("no samples gave no error")
	}
	latin1 := []byte("d\xe9j\xe0 \xe9t\xe9 cr\xe9\xe9, ")
	var many [][]byte // more long phrases than a serialised dictionary has room for
	for i := range 3000 {
		many = append(many, fmt.Appendf(nil, "abcdefghijklmnopqrstuvwxyz%04d", i))
	}
	for name, c := range map[string]struct {
		samples [][]byte
		other   []byte
		share   float64 // the largest ratio of encoded to original size for other
	}{
		"empty sample": {[][]byte{nil}, noise(2, 100, alphabet(256)), 1},
		"one byte":     {[][]byte{{'a'}}, []byte("aaaaaaaa"), 1},
		"one sample":   {[][]byte{[]byte(goldenProse)}, []byte(goldenProse), 0.7},
		"single bytes": {slices.Collect(slices.Chunk(bytes.Repeat([]byte("ab"), 500), 1)), []byte("abbaabba"), 0.25},
		"random":       {[][]byte{noise(1, 100_000, alphabet(256))}, noise(2, 10_000, alphabet(256)), 1.001},
		"one value":    {[][]byte{make([]byte, 10_000)}, make([]byte, 3200), 0.01},
		"not UTF-8":    {slices.Repeat([][]byte{latin1}, 100), latin1, 0.07},
		"log lines":    {logLines(1, 2000), logLines(2, 1000)[999], 0.3},
		"full":         {slices.Repeat(many, 8), many[0], 0.15},
	} {
		trained, serialised := trainDictionary(t, c.samples)
		d := loadDictionary(t, serialised)
		d.check(t, c.other)
		encoded := trained.Encode(nil, c.other)
		checkData(t, name, encoded, d.Encode(nil, c.other))
		if share := float64(len(encoded)) / float64(len(c.other)); share > c.share {
			t.Errorf("%s: a string keeps %.3f of its size, want at most %.3f", name, share, c.share)
		}
	}
}

// A few samples cannot repay the size of their phrases, whether or not those would help.
func TestTrainingOnFewSamples(t *testing.T) {
	letters := []byte("abcdefghijklmnopqrstuvwxyz")
	syllables, random := slices.Collect(slices.Chunk(noise(1, 3*300, letters), 3)), rand.NewPCG(1, 0)
	syllable := func() []byte { return syllables[random.Uint64()%300] }
	var names [][]byte
	for range 2000 {
		names = append(names, slices.Concat(syllable(), syllable(), syllable()))
	}
	for name, c := range map[string]struct {
		strings     [][]byte
		wantPhrases bool
		share       float64 // the largest ratio of encoded to original size for new strings
	}{
		"names":          {names, true, 0.58},
		"random letters": {slices.Collect(slices.Chunk(noise(2, 9*2000, letters), 9)), false, 0.69},
	} {
		const samples = 300
		d, serialised := trainDictionary(t, c.strings[:samples])
		var before, after int
		for _, s := range c.strings[samples:] {
			before, after = before+len(s), after+len(d.Encode(nil, s))
		}
		phrases := len(loadDictionary(t, serialised).ref.codewords) - 256
		if share := float64(after) / float64(before); share > c.share || (phrases > 0) != c.wantPhrases {
			t.Errorf("%s: %d phrases leave %.3f of new strings, want at most %.3f", name, phrases, share, c.share)
		}
	}
}

// TestTrainingIsPortable pins what training gives, so that every platform must agree. A change
// to the trainer may change the digest. The samples are too many to be used whole.
func TestTrainingIsPortable(t *testing.T) {
	_, serialised := trainDictionary(t, logLines(1, 30_000))
	checkData(t, "the digest", digest(serialised), []byte("cb01e7af5962105e139a24874ebbcd9f5ef5f8aac22805d34a8de88294e79c82\n"))
}

func TestTrainingSamplesLargeInput(t *testing.T) {
	if testing.Short() {
		t.Skip("trains on 2 GB")
	}
	// Only the second half of the samples has the string that is measured.
	first, second := bytes.Repeat([]byte("early "), 2000), bytes.Repeat([]byte("LATER "), 2000)
	samples := append(slices.Repeat([][]byte{first}, 90_000), slices.Repeat([][]byte{second}, 90_000)...)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	d, _ := trainDictionary(t, samples)
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 100<<20 {
		t.Errorf("allocated %d bytes", allocated)
	}
	if n := len(d.Encode(nil, second)); n > len(second)/10 {
		t.Errorf("%d bytes encode to %d", len(second), n)
	}
}

func TestUntrainedDictionary(t *testing.T) {
	for _, d := range []*huffman.Dictionary{nil, {}} {
		checkData(t, "Encode", d.Encode([]byte("a"), []byte("bc")), []byte("abc"))
		back, err := d.Decode([]byte("a"), []byte("bc"))
		must(t, err)
		checkData(t, "Decode", back, []byte("abc"))
		if _, err := d.MarshalBinary(); err == nil {
			t.Error("MarshalBinary gave no error")
		}
	}
}

func TestDictionaryIsImmutable(t *testing.T) {
	all := sampleDictionaries(t)
	input := slices.Clone(all["trained"])
	d := loadDictionary(t, input)
	output, err := d.MarshalBinary()
	must(t, err)
	clear(input)
	clear(output)
	must(t, d.UnmarshalBinary(all["trained"]))
	for name, err := range map[string]error{
		"another dictionary": d.UnmarshalBinary(all["extremes"]),
		"an empty text":      d.UnmarshalText(nil),
		"a nil receiver":     (*huffman.Dictionary)(nil).UnmarshalBinary(all["trained"]),
		"a nil one, as text": (*huffman.Dictionary)(nil).UnmarshalText(nil),
	} {
		if err == nil {
			t.Errorf("%s gave no error", name)
		}
	}
	if err := new(huffman.Dictionary).UnmarshalText([]byte("?")); !errors.Is(err, huffman.ErrCorrupt) {
		t.Errorf("text that is not base64: error %v, want ErrCorrupt", err)
	}
	output, err = d.MarshalBinary()
	must(t, err)
	checkData(t, "MarshalBinary", output, all["trained"])
}

func TestDictionaryInGobAndJSON(t *testing.T) {
	type document struct {
		Value, Unset huffman.Dictionary
		Pointer, Nil *huffman.Dictionary
		List         []huffman.Dictionary
	}
	d, serialised := trainDictionary(t, logLines(1, 100))
	in := document{Value: *d, Pointer: d, List: []huffman.Dictionary{{}, *d}}
	var gobbed bytes.Buffer
	must(t, gob.NewEncoder(&gobbed).Encode(in))
	text, err := json.Marshal(in)
	must(t, err)
	for name, decode := range map[string]func(any) error{
		"gob":  func(out any) error { return gob.NewDecoder(bytes.NewReader(gobbed.Bytes())).Decode(out) },
		"JSON": func(out any) error { return json.Unmarshal(text, out) },
	} {
		t := labelled{t, name}
		var out document
		must(t, decode(&out))
		must(t, decode(&out)) // The same document may be read again.
		for _, got := range []*huffman.Dictionary{&out.Value, out.Pointer, &out.List[1]} {
			again, err := got.MarshalBinary()
			must(t, err)
			checkData(t, "a trained field", again, serialised)
		}
		for _, got := range []*huffman.Dictionary{&out.Unset, out.Nil, &out.List[0]} {
			checkData(t, "an untrained field", got.Encode(nil, []byte("time=")), []byte("time="))
		}
	}
}
