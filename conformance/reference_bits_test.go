package conformance

// plainBits reads bits. Past the end it gives ones, which end every kind of
// number, and remembers that it ran out.
type plainBits struct {
	src        []byte
	pos        int
	fromBottom bool
}

func (r *plainBits) ranOut() bool { return r.pos > 8*len(r.src) }

func (r *plainBits) bit() int {
	i, shift := r.pos/8, 7-r.pos%8
	if r.fromBottom {
		shift = r.pos % 8
	}
	if r.pos++; r.ranOut() {
		return 1
	}
	return int(r.src[i] >> shift & 1)
}

func (r *plainBits) number(bits int) (v int) {
	for i := range bits {
		if r.fromBottom {
			v |= r.bit() << i
		} else {
			v = v<<1 | r.bit()
		}
	}
	return v
}

// zeros counts the zeros before the next one, and skips that too.
func (r *plainBits) zeros() (n int) {
	for r.bit() == 0 {
		n++
	}
	return n
}

func (r *plainBits) gamma() int {
	n := min(r.zeros(), 16) // Far beyond any legal run, yet short of overflow.
	return 1<<n | r.number(n)
}

func (r *plainBits) rice(k int) int {
	high := r.zeros()
	return high<<k | r.number(k)
}

// refuse blames the end of the input if it was passed, and why otherwise.
func (r *plainBits) refuse(why string) error {
	if r.ranOut() {
		return errPlainCut
	}
	return invalid(why)
}

// finish skips the padding and returns the number of bytes read.
func (r *plainBits) finish() (int, error) {
	if r.number(-r.pos&7) != 0 || r.ranOut() {
		return 0, r.refuse("padding is not zero")
	}
	return r.pos / 8, nil
}
