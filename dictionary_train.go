package huffman

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"unicode/utf8"
)

// This file holds TrainDictionary, which chooses a Dictionary's phrases.

// Training goes in rounds. Each parses the samples with the phrases so far, as Encode
// would. Pairs of phrases that were neighbours in that parse then compete with the phrases
// themselves for a place in the next round, by the bits that they would save.
//
// The aim is to suit strings that the trainer has not seen, and three rules serve it:
//
//   - Uses that are close together count as one burst, and a phrase is valued by its
//     bursts. Otherwise the dictionary would fill with timestamps that never come again.
//   - Each phrase lends half a burst to its fallback, the shorter phrases that would take
//     its place. New strings need those where they differ from the samples.
//   - In UTF-8 text, a phrase is whole characters or the start of one. A phrase that ended
//     inside a later character would put the parse out of step with the other phrases.
//
// All arithmetic is in integers and every order is total, so that the result is the same
// on every platform.
const (
	trainingRounds = 24
	quickRounds    = 18        // the first rounds, which parse only some of a long text
	quickLen       = 300 << 10 // about the most that those parse
	pairsPerRound  = 384       // few, since pairs that overlap each claim the same saving
	maxBursts      = 256       // the training text is as long as this many bursts
	minBursts      = 2         // the fewest that earn a place

	trialRounds  = 6 // enough to show whether phrases help at all: see phrasesHelp
	heldOutOneIn = 4 // one piece in this many is held out of such a trial

	maxTrainingLen = 1 << 20 // the most text that is trained on; a follower has 20 bits for a position
	maxSampleLen   = 1 << 10 // longer samples are cut into pieces of this length

	// maxPhraseBytes is the room for phrases in a serialised dictionary. The rest is ample
	// for the other fields, of which the codebook takes under 5 bits for each phrase.
	maxPhraseBytes = maxDictionaryLen - maxPhrases
)

var errNoSamples = errors.New("huffman: a Dictionary needs at least one sample")

// TrainDictionary returns a Dictionary for strings that are like the samples. A few hundred
// kilobytes of samples are enough, and a hundred strings often help. If phrases would not
// shorten new strings, as when the samples are random, the Dictionary codes single bytes. It can
// encode any string, whatever the samples were, and TrainDictionary fails only if there are none.
//
// Of more than 1 MiB, it uses about that much, drawn from all over the samples. So its time
// and memory are bounded, but for two passes over their lengths. It neither changes the
// samples nor keeps them.
//
// The same samples in the same order give the same Dictionary on every platform. A later
// release may train a different one, so store the Dictionary and not the samples.
func TrainDictionary(samples [][]byte) (*Dictionary, error) {
	if len(samples) == 0 {
		return nil, errNoSamples
	}
	text := newTrainingText(samples)
	plain, phrased := train(text, trainingRounds)
	best := phrased
	if !phrasesHelp(text, plain, phrased) {
		best = plain
	}
	return &Dictionary{newPhraseCoder(best.phrases, &best.code), serialiseDictionary(best.phrases, best.code)}, nil
}

// phrasesHelp reports whether new strings are likely to be shorter with the phrases that text
// gave than with single bytes alone. They are not if the samples are random, or very few.
//
// Phrases always flatter the text that they were chosen from. If they save more there than it
// takes to spell them out, they have done more than memorise it. Otherwise a short trial trains
// on most of the pieces, and is judged on the rest.
func phrasesHelp(text *trainingText, plain, phrased phraseModel) bool {
	if phrased.cost(text)+phrased.spellingCost() < plain.cost(text)+plain.spellingCost() {
		return true
	}
	seen, heldOut := text.holdOut()
	plain, phrased = train(seen, trialRounds)
	return phrased.cost(heldOut) < plain.cost(heldOut)
}

// A phraseModel is a phrase list and its code.
type phraseModel struct {
	phrases []string
	trie    phraseTrie
	code    prefixCode
}

// train returns the models for text with single bytes alone, and with longer phrases too.
func train(text *trainingText, rounds int) (plain, phrased phraseModel) {
	t := trainer{text: text, phrases: phraseList(nil)}
	t.parse(1)
	plain = t.model()
	for round := range rounds {
		t.phrases = t.nextPhrases()
		if round < quickRounds {
			t.parse(len(text.bytes)/quickLen + 1)
		} else {
			t.parse(1)
		}
	}
	return plain, t.model()
}

// cost returns how many bits the codewords for text take.
func (m *phraseModel) cost(text *trainingText) (bits int) {
	for piece := range text.pieces {
		for len(piece) > 0 {
			symbol, length := m.trie.longest(piece)
			bits, piece = bits+int(m.code.length[symbol]), piece[length:]
		}
	}
	return bits
}

// spellingCost returns how many bits the phrases themselves take.
func (m *phraseModel) spellingCost() (bits int) {
	for _, phrase := range m.phrases {
		bits += 8 * len(phrase)
	}
	return bits
}

// A trainingText is the pieces of the samples that are trained on.
type trainingText struct {
	bytes    []byte   // the pieces, joined
	ends     []uint32 // where each piece ends
	burstLen uint32   // how long a burst lasts
	isUTF8   bool     // whether most bytes above ASCII belong to valid characters
}

// newTrainingText takes all pieces of the samples if they fit, and otherwise gives each the
// same chance. Taking them at a fixed stride could fall in step with a pattern in the data.
func newTrainingText(samples [][]byte) *trainingText {
	var total uint64
	for _, sample := range samples {
		total += uint64(len(sample))
	}
	t, random := new(trainingText), rand.NewPCG(0, 0)
	for _, sample := range samples {
		for piece := range slices.Chunk(sample, maxSampleLen) {
			if random.Uint64()%total < maxTrainingLen && len(t.bytes)+len(piece) <= maxTrainingLen {
				t.add(piece)
			}
		}
	}
	var valid, invalid int
	for _, r := range string(t.bytes) {
		if r == utf8.RuneError {
			invalid++
		} else if r >= utf8.RuneSelf {
			valid++
		}
	}
	t.isUTF8 = valid > 4*invalid
	return t
}

func (t *trainingText) add(piece []byte) {
	t.bytes = append(t.bytes, piece...)
	t.ends = append(t.ends, uint32(len(t.bytes)))
	t.burstLen = uint32(len(t.bytes)) / maxBursts
}

// pieces yields the pieces in order.
func (t *trainingText) pieces(yield func([]byte) bool) {
	var start uint32
	for _, end := range t.ends {
		if !yield(t.bytes[start:end]) {
			return
		}
		start = end
	}
}

// holdOut divides the pieces at random into those to train on, and those to judge by.
func (t *trainingText) holdOut() (seen, heldOut *trainingText) {
	seen, heldOut = &trainingText{isUTF8: t.isUTF8}, new(trainingText)
	random := rand.NewPCG(0, 1)
	for piece := range t.pieces {
		if random.Uint64()%heldOutOneIn == 0 {
			heldOut.add(piece)
		} else {
			seen.add(piece)
		}
	}
	return seen, heldOut
}

// allows reports whether phrase keeps to the rule for UTF-8 at the top of this file.
func (t *trainingText) allows(phrase string) bool {
	return !t.isUTF8 || utf8.ValidString(phrase) || !utf8.FullRuneInString(phrase)
}

// A phraseUsage counts the uses of a phrase or a pair.
type phraseUsage struct {
	uses, bursts uint32
	burstEnd     uint32 // where in the text the latest burst ends
}

// add counts a use at pos, which is after all earlier ones.
func (u *phraseUsage) add(pos, burstLen uint32) {
	u.uses++
	if pos >= u.burstEnd {
		u.bursts, u.burstEnd = u.bursts+1, pos+burstLen
	}
}

// A trainer holds the phrases of a round, and what parsing the text with them shows.
type trainer struct {
	text    *trainingText
	phrases []string // a phrase list
	trie    phraseTrie

	// The rest are by symbol. counts and bursts allow for what phrases lend to their
	// fallbacks, and are doubled so that half a burst is a whole number.
	used   []phraseUsage
	counts []uint64 // of uses; never zero, so that every phrase gets a codeword
	bursts []uint32

	// followers lists what came next after each use, if the two could make one phrase. An
	// element is that position in the text, times maxPhrases, plus the symbol there.
	followers [maxPhrases][]uint32
}

// parse parses the text with t.phrases, and sets the other fields. It takes one group of
// pieces in every stride.
func (t *trainer) parse(stride int) {
	const groupLen = 16 // so that samples of several kinds in turn are all seen
	t.trie, t.used = newPhraseTrie(t.phrases), make([]phraseUsage, len(t.phrases))
	for symbol := range t.followers {
		t.followers[symbol] = t.followers[symbol][:0]
	}
	var pos uint32
	for i, end := range t.text.ends {
		if i/groupLen%stride != 0 {
			pos = end
		}
		previous, previousLen := 0, maxPhraseLen // so that a piece's first phrase follows none
		for pos < end {
			symbol, length := t.trie.longest(t.text.bytes[pos:end])
			t.used[symbol].add(pos, t.text.burstLen)
			if previousLen+length <= maxPhraseLen {
				t.followers[previous] = append(t.followers[previous], pos*maxPhrases+uint32(symbol))
			}
			previous, previousLen, pos = symbol, length, pos+uint32(length)
		}
	}

	t.counts, t.bursts = make([]uint64, len(t.phrases)), make([]uint32, len(t.phrases))
	for symbol, u := range t.used {
		t.counts[symbol] += 2*uint64(u.uses) + 1
		t.bursts[symbol] += 2 * u.bursts
		if symbol >= 256 && u.uses > 0 {
			lent := uint64(u.uses / u.bursts) // the uses in half a burst, doubled
			t.counts[symbol] -= lent
			for _, part := range t.fallback(symbol) {
				t.counts[part] += lent
				t.bursts[part]++
			}
		}
	}
}

// fallback returns the symbols into which a phrase of several bytes would be parsed if the
// dictionary lacked it.
func (t *trainer) fallback(symbol int) (parts []int) {
	rest := []byte(t.phrases[symbol])
	for end := len(rest) - 1; end > 0; end = len(rest) {
		part, length := t.trie.longest(rest[:end])
		parts, rest = append(parts, part), rest[length:]
	}
	return parts
}

// model returns the phrases, with the code for the parse.
func (t *trainer) model() phraseModel {
	// This cannot fail: the counts are positive and small, and the limit suits maxPhrases.
	code, _ := codeFromCounts(t.counts, maxPhraseCodeLen)
	return phraseModel{t.phrases, t.trie, code}
}

// nextPhrases returns the phrase list for the next round.
func (t *trainer) nextPhrases() []string {
	// A symbol costs log2(total) - log2(count) bits.
	var total uint64
	logCounts := make([]int64, len(t.counts))
	for symbol, count := range t.counts {
		total += count
		logCounts[symbol] = fixedLog2(count)
	}
	logTotal := fixedLog2(total)

	candidates := t.bestPairs(logCounts, logTotal)
	for symbol := 256; symbol < len(t.phrases); symbol++ {
		if t.bursts[symbol] < 2*minBursts {
			continue
		}
		saved := logCounts[symbol] - logTotal
		for _, part := range t.fallback(symbol) {
			saved += logTotal - logCounts[part]
		}
		candidates = append(candidates, phraseCandidate{t.phrases[symbol], phraseGain(t.bursts[symbol], saved)})
	}

	var longer []string
	room := maxPhraseBytes
	for _, c := range bestCandidates(candidates, maxPhrases-256) {
		room -= 1 + len(c.phrase)
		if room < 0 {
			break
		}
		longer = append(longer, c.phrase)
	}
	return phraseList(longer)
}

// bestPairs returns the pairsPerRound pairs of neighbours that would gain most as one phrase.
// None is a phrase yet and no two are alike, since the parse takes the longest match.
func (t *trainer) bestPairs(logCounts []int64, logTotal int64) (best []phraseCandidate) {
	var toBeat int64                 // a gain that pairsPerRound others have reached
	var used [maxPhrases]phraseUsage // of the pairs that start with first, by their second symbol
	for first := range t.phrases {
		for _, f := range t.followers[first] {
			used[f%maxPhrases].add(f/maxPhrases, t.text.burstLen)
		}
		for _, f := range t.followers[first] {
			second := f % maxPhrases
			u := used[second]
			used[second] = phraseUsage{} // Each pair is then considered only once.
			if u.bursts < minBursts {
				continue
			}
			saved := logTotal - logCounts[first] - logCounts[second] + fixedLog2(2*uint64(u.uses)+1)
			gain := phraseGain(2*u.bursts, saved)
			if gain <= toBeat {
				continue
			}
			if phrase := t.phrases[first] + t.phrases[second]; t.text.allows(phrase) {
				best = append(best, phraseCandidate{phrase, gain})
			}
		}
		if len(best) >= 2*pairsPerRound {
			best = bestCandidates(best, pairsPerRound)
			toBeat = best[pairsPerRound-1].gain
		}
	}
	return bestCandidates(best, pairsPerRound)
}

// A phraseCandidate is a phrase of several bytes that may be in the next round.
type phraseCandidate struct {
	phrase string
	gain   int64
}

// phraseGain values a phrase that saves some bits, in fixed point, each time that it is used.
//
// Taking those uses from its parts makes their other uses dearer, by about 1.5 bits for each
// use taken. A phrase that then saves nothing keeps a little value, since it makes the coder
// faster and can grow into a longer one.
func phraseGain(bursts uint32, saved int64) int64 {
	const bit = 1 << logScale
	return int64(bursts) * max(saved-3*bit/2, bit/128)
}

// bestCandidates returns the n candidates with the greatest gains, in that order.
func bestCandidates(candidates []phraseCandidate, n int) []phraseCandidate {
	slices.SortFunc(candidates, func(a, b phraseCandidate) int {
		if a.gain != b.gain {
			return cmp.Compare(b.gain, a.gain)
		}
		return strings.Compare(a.phrase, b.phrase)
	})
	return candidates[:min(n, len(candidates))]
}

// fixedLog2 returns log2(x) with logScale binary places, for x from 1 to under 2^24.
func fixedLog2(x uint64) int64 { return int64(xLogX(uint32(x)) / x) }
