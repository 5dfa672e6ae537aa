package conformance

// refBits reads bits. Past the end of src it returns ones, so that loops over
// zeros end, and ranOut then reports true.
type refBits struct {
	src        []byte
	pos        int
	fromBottom bool
}

func (r *refBits) ranOut() bool { return r.pos > 8*len(r.src) }

func (r *refBits) bit() int {
	i, shift := r.pos/8, 7-r.pos%8
	if r.fromBottom {
		shift = r.pos % 8
	}
	if r.pos++; r.ranOut() {
		return 1
	}
	return int(r.src[i] >> shift & 1)
}

func (r *refBits) number(bits int) (v int) {
	for i := range bits {
		if r.fromBottom {
			v |= r.bit() << i
		} else {
			v = v<<1 | r.bit()
		}
	}
	return v
}

// zeros reads up to and including the next 1 bit, and returns the number of 0 bits.
func (r *refBits) zeros() (n int) {
	for r.bit() == 0 {
		n++
	}
	return n
}

func (r *refBits) gamma() int {
	n := min(r.zeros(), 16) // The limit prevents overflow, and is far beyond any valid run.
	return 1<<n | r.number(n)
}

func (r *refBits) rice(k int) int {
	high := r.zeros()
	return high<<k | r.number(k)
}

// refuse returns the error for a violation. If r has run out, the bits that broke
// the rule were not real, so it reports truncation instead.
func (r *refBits) refuse(why string) error {
	if r.ranOut() {
		return errRefTruncated
	}
	return invalid(why)
}

// finish skips the padding and returns the number of bytes read.
func (r *refBits) finish() (int, error) {
	if r.number(-r.pos&7) != 0 || r.ranOut() {
		return 0, r.refuse("padding is not zero")
	}
	return r.pos / 8, nil
}
