package huffman

import (
	"math"
	"math/bits"
)

// This file trades a few bits for a flatter code, which is quicker to code in the pivoted order.

// An optimal code is seldom the quickest to pivot. Each symbol takes a pass for every fork
// above its group, the flat subtree that holds it, and each group has a fixed cost too. A
// length with 11 symbols makes three groups, where a length with 8 or 16 makes one, nearer
// the root. So moving a few symbols to neighbouring lengths saves much time and costs few
// bits. The idea is dougallj's, in issue 20 of PivCo-Huffman.
//
// The search looks for a code with a low score, which is its size in bits plus a charge for
// that time. It is a beam search from the root down. At each depth it tries a few round
// numbers of leaves in each of a few drafts, and keeps the most promising results.
//
// A draft is a code whose deeper leaves are not yet placed. Few drafts need keeping, because
// Huffman's algorithm has already shown what it costs to finish any of them. Putting the r
// lightest leaves under s nodes takes r-s merges. They cost at least as much as the
// algorithm's own first r-s merges, and nearly always exactly that.
//
// All the arithmetic is in integers, so that every platform makes the same choices.

const (
	bitScore   = 1 << 16       // the score of one bit
	groupScore = 48 * bitScore // the charge for each group
	passShare  = 80            // a pass over all the data is charged 1/passShare of its bits
	passScale  = 16            // passes are counted in units of 1/passScale
)

const (
	// The search saves the writer about as much time as it takes for minFlattenedWindow bytes,
	// so shorter messages go without. Within a longer window, blocks down to minFlattened are
	// searched too, since the reader gains about what the writer loses.
	minFlattenedWindow = 32 << 10
	minFlattened       = 8 << 10

	// The search keeps one draft, and another for each draftLen bytes, up to maxDrafts.
	draftLen  = 16 << 10
	maxDrafts = 4
)

// maxFlattened returns the most that flattening may make of a size: 0.6% more. A block that
// then saves too little is stored, which can add the 0.1% of minSaving.
func maxFlattened(size int) int { return size + size/167 }

// A grouping describes the groups that the symbols of one length make.
type grouping struct {
	charge int32 // groupScore for each group
	saved  int32 // the passes that the groups save a symbol on average, times passScale
}

// groupings is indexed by the number of symbols. A group of height h takes the place of
// h passes, but packing its indexes takes about three quarters as long as one.
var groupings = func() (t [256 + 1]grouping) {
	for n := 1; n < len(t); n++ {
		saved := 0
		for h := 1; h <= 8; h++ {
			saved += (n & (1 << h)) * (h*passScale - passScale*3/4)
		}
		t[n] = grouping{int32(bits.OnesCount(uint(n)) * groupScore), int32(saved / n)}
	}
	return t
}()

// flatten sets b.lengths to a flatter code, and returns its cost in bits, which is within
// maxFlattened of the optimum. It reports false if it finds no such code. The caller must
// have called merge.
func (b *builder) flatten() (cost int, ok bool) {
	var f flattener
	f.set(b.weight[:], b.children[:b.lengths.n-1])
	f.search()
	if f.best.leaves == 0 {
		return 0, false
	}
	p := make(profile, 0, maxStreamCodeLen)
	for _, leaves := range f.best.profile[:f.best.depth] {
		p = append(p, int(leaves))
	}
	b.setLengths(p)
	return int(f.best.bits), true
}

// A flattener holds what the search knows about the data, and its result.
type flattener struct {
	children  [][2]uint32    // from mergeLightest
	lightest  [256 + 1]int32 // element i is the weight of the i lightest leaves
	merges    [256]int32     // element i is the cost in bits of the first i merges
	maxBits   int32
	passScore int64 // the charge for one symbol and one unit of a pass
	best      draft // the best finished one; it has no leaves if there is none
}

// A draft is a code whose leaves are placed only above some depth. It is finished if there
// are just enough nodes at that depth for the others.
type draft struct {
	depth   int
	nodes   int   // at that depth
	leaves  int   // how many are still to be placed; they are the lightest
	bits    int32 // the size of the data, if all those could go at that depth
	score   int64 // of those bits, and of the groups above that depth
	profile [maxStreamCodeLen]uint16
}

// A move places some leaves in one of the drafts. Its high bits are the score that this
// promises, so a better move is a smaller number.
type move int64

const maxScore = math.MaxInt64 >> 11

func newMove(score int64, draft, leaves int) move { return move(score<<11 | int64(draft<<9|leaves)) }

func (m move) draft() int  { return int(m >> 9 & 3) }
func (m move) leaves() int { return int(m & 511) }

// A beam holds the best moves at one depth, in order.
type beam [maxDrafts]move

// add inserts m in order, and drops the worst move. It has no branches, since they would
// often be mispredicted.
func (b *beam) add(m move) {
	b[0], m = min(b[0], m), max(b[0], m)
	b[1], m = min(b[1], m), max(b[1], m)
	b[2], m = min(b[2], m), max(b[2], m)
	b[3] = min(b[3], m)
}

// set prepares a zero flattener for the tree that mergeLightest made of a histogram.
func (f *flattener) set(weight []uint64, children [][2]uint32) {
	n := len(children) + 1
	leaves, merged := weight[:n-1], weight[n+1:][:n-1]
	lightest, merges := f.lightest[1:][:n-1], f.merges[1:][:n-1]
	var size, cost int32
	for i := range leaves {
		size, cost = size+int32(leaves[i]), cost+int32(merged[i])
		lightest[i], merges[i] = size, cost
	}
	size += int32(weight[n-1])
	f.children, f.lightest[n], f.maxBits = children, size, int32(maxFlattened(int(cost)))
	f.passScore = int64(cost) * (bitScore / passScale) / (int64(size) * passShare)
	f.best.score = maxScore
}

// search runs the beam search, and leaves the best finished draft in f.best.
func (f *flattener) search() {
	n := len(f.children) + 1
	size := f.lightest[n]
	width := min(1+int(size)/draftLen, maxDrafts)

	var levels [2][maxDrafts]draft // the drafts at one depth, and at the next
	drafts, next := levels[0][:1], levels[1][:]
	drafts[0] = draft{depth: 1, nodes: 2, leaves: n, bits: size, score: int64(size) * bitScore}
	drafts[0].profile[0] = uint16(n)
	for len(drafts) > 0 {
		none := newMove(f.best.score, 0, 0) // a move must promise to beat the best code so far
		moves := beam{none, none, none, none}
		for i := range drafts {
			if d := &drafts[i]; d.leaves == d.nodes {
				f.finish(d)
			} else if d.depth < maxStreamCodeLen {
				f.addMoves(&moves, drafts, i)
			}
		}
		kept := 0
		for ; kept < width && moves[kept] < none; kept++ {
			next[kept] = drafts[moves[kept].draft()]
			f.place(&next[kept], moves[kept].leaves())
		}
		drafts, next = next[:kept], drafts[:maxDrafts]
	}
}

// addMoves adds to b the likeliest moves for drafts[i], which is not finished.
func (f *flattener) addMoves(b *beam, drafts []draft, i int) {
	d := &drafts[i]
	// The groups further down are larger if there are more nodes. This guess at the passes
	// that they will save is the same for all drafts, so that it favours none.
	laterSaved := int32(bits.Len(uint(drafts[0].nodes))-1) * passScale

	// Try the number of leaves that takes the fewest bits, and the powers of two near it. Also
	// try the least number that leaves no node empty, which ends the code or skips this depth,
	// and a power plus the small group that the remaining leaves must make somewhere.
	cheapest := max(d.leaves-leavesTaken(f.children, d.leaves-d.nodes), 0)
	power := 1 << bits.Len(uint(cheapest)) >> 1
	least, uneven := max(2*d.nodes-d.leaves, 0), power+d.leaves&-d.leaves&(power-1)
	previous := -1
	for _, n := range [...]int{least, power / 2, power, min(uneven, cheapest), max(uneven, cheapest), max(2*power, 1)} {
		if n <= previous || n >= d.nodes {
			continue
		}
		previous = n
		leaves, nodes := d.leaves-n, 2*(d.nodes-n)
		laterBits := f.lightest[leaves] + f.merges[leaves-nodes]
		if d.bits+laterBits > f.maxBits {
			continue
		}
		// The later leaves make at least as many groups as they would with one length.
		later := int64(laterBits)*bitScore + int64(groupings[leaves].charge)
		later -= int64(f.lightest[leaves]*laterSaved) * f.passScore
		b.add(newMove(d.score+f.charge(d.leaves, n)+later, i, n))
	}
}

// place puts n leaves at d's depth, and moves d on to the next depth.
func (f *flattener) place(d *draft, n int) {
	rest := f.lightest[d.leaves-n]
	d.bits, d.score = d.bits+rest, d.score+int64(rest)*bitScore+f.charge(d.leaves, n)
	d.leaves, d.nodes = d.leaves-n, 2*(d.nodes-n)
	d.profile[d.depth] = uint16(d.leaves)
	d.depth++
}

// finish charges a finished draft for its last leaves, and keeps it if it is the best.
func (f *flattener) finish(d *draft) {
	d.score += f.charge(d.leaves, d.leaves)
	if d.score < f.best.score {
		f.best = *d
	}
}

// charge returns the score for giving one length to the n heaviest of the remaining leaves.
// Every bit takes a pass unless a group saves it, so only the savings need counting.
func (f *flattener) charge(remaining, n int) int64 {
	g, weight := groupings[n], f.lightest[remaining]-f.lightest[remaining-n]
	return int64(g.charge) - int64(weight*g.saved)*f.passScore
}
