package huffman

// A plan is one way to code some data, worked out far enough to know its exact
// length. The encoder asks each kind for a plan, and writes only the cheapest.
type plan struct {
	descriptor
	data []byte
	next *plan // in its section

	discount int  // bytes taken off the cost, for a kind that is quick to decode
	final    bool // no kind that is tried later is likely to do better

	code   *blockCode  // for a kind with a code of its own
	shared *sharedTree // for kindShared
	fields []byte      // for a kind made of parts: the start of the payload
	parts  *plan       // and the first part
}

func (p *plan) cost() int { return p.partLen() - p.discount }

// newPlan returns a plan that is valid until the encoder next releases its plans.
func (e *blockEncoder) newPlan(k kind, data []byte, payloadLen int) *plan {
	p := e.plans.next()
	*p = plan{}
	p.kind, p.size, p.payloadLen, p.data = k, len(data), payloadLen, data
	return p
}

// planWindow returns the plans for the blocks of a window that starts at the given
// offset in the stream's data.
func (e *blockEncoder) planWindow(window []byte, offset int64) (blocks section) {
	if e.layout == LayoutPlain {
		return e.planSection(window, scope{depth: noSparse})
	}
	planes := e.planPlanes(window, offset)
	if planes == nil || !planes.final {
		blocks = e.planSection(window, scope{})
		if planes == nil || planes.payloadLen > planes.size || planes.partLen() >= blocks.len+(blocks.count-1)*checksumLen {
			return blocks
		}
	}
	return section{planes, planes, 1, planes.partLen()}
}

// planSpan returns the cheapest plan for s.
func (e *blockEncoder) planSpan(s *span) (best *plan) {
	for i := range kinds {
		p := kinds[i].coder.plan(e, s)
		if p == nil {
			continue
		}
		if best == nil || p.cost() < best.cost() {
			best = p
		}
		if p.final {
			break
		}
	}
	return best
}

// releasePlans makes the memory of all plans available for new ones. It drops their
// references to the data, so that an idle encoder does not keep that alive.
func (e *blockEncoder) releasePlans() {
	for _, p := range e.plans.inUse() {
		p.data = nil
	}
	e.plans.used, e.codes.used = 0, 0
	e.splitter.release()
	e.arena.release(0)
}

// A stock hands out values that are allocated once and then used again.
type stock[T plan | blockCode] struct {
	values []*T
	used   int
}

// next returns a value that is not in use, with whatever its last user left in it.
func (s *stock[T]) next() *T {
	if s.used == len(s.values) {
		s.values = append(s.values, new(T))
	}
	s.used++
	return s.values[s.used-1]
}

func (s *stock[T]) inUse() []*T { return s.values[:s.used] }
