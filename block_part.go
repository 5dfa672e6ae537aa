package huffman

// The sparse and planes kinds rearrange their data into sections, and code each
// section as one or more parts. A part is a block without a checksum.

// maxSparseDepth is how deep sparse payloads may nest, counting the outermost. Each
// level can shrink its data eightfold. The limit bounds a reader's work and memory.
const maxSparseDepth = 3

// noSparse is the depth of a scope in which the sparse kind is not allowed.
const noSparse = maxSparseDepth

// A scope says where some data is coded, which decides the kinds that may hold it.
type scope struct {
	isPart bool
	depth  int // of the sparse payloads around it, or noSparse
}

// A part is a payload with all that is needed to decode it.
type part struct {
	descriptor
	scope
	payload []byte
	shared  *sharedTree // for kindShared, once the block is verified
}

const (
	errPartTruncated violation = "a part runs past the end of its payload"
	errPartSize      violation = "the parts' sizes do not add up to their section"
	errPartKind      violation = "a part has a kind that is not allowed there"
	errPartLast      violation = "a part is marked as last"
	errPartsToSpare  violation = "bytes follow the last section"
)

// A section is the plans for consecutive stretches of some data.
type section struct {
	first, last *plan
	count       int
	len         int // of the descriptors and payloads
}

func (s *section) add(p *plan) { s.join(section{p, p, 1, p.partLen()}) }

// join appends the plans of t, which is not empty.
func (s *section) join(t section) {
	if s.first == nil {
		s.first = t.first
	} else {
		s.last.next = t.first
	}
	s.last, s.count, s.len = t.last, s.count+t.count, s.len+t.len
}

// planSection splits data where its character changes, and plans each stretch.
func (e *blockEncoder) planSection(data []byte, in scope) (s section) {
	for _, span := range e.splitter.split(data, in, &e.workspace) {
		s.add(e.planSpan(span))
	}
	return s
}

// appendPart appends p's descriptor and payload. Dst must have room for them and
// for the slack.
func (e *blockEncoder) appendPart(dst []byte, p *plan) []byte {
	return p.kind.coder().appendPayload(e, p.descriptor.append(dst), p)
}

// appendParts appends the payload of a plan that is made of parts.
func (e *blockEncoder) appendParts(dst []byte, p *plan) []byte {
	dst = append(dst, p.fields...)
	for part := p.parts; part != nil; part = part.next {
		dst = e.appendPart(dst, part)
	}
	return dst
}

// decodeSection fills dst from the parts that start src, and returns the rest of src.
func (d *blockDecoder) decodeSection(dst, src []byte, depth int) (rest []byte, err error) {
	for len(dst) > 0 {
		p := part{scope: scope{isPart: true, depth: depth}}
		if len(src) == 0 || len(src) < descriptorLen(src[0]) {
			return nil, errPartTruncated
		}
		if err := p.parse(src); err != nil {
			return nil, err
		}
		entry := &kindsByNumber[p.kind]
		switch {
		case p.last:
			return nil, errPartLast
		case !entry.inParts:
			return nil, errPartKind
		case p.size > len(dst):
			return nil, errPartSize
		case p.partLen() > len(src):
			return nil, errPartTruncated
		}
		p.payload = src[p.len():p.partLen()]
		if err := entry.coder.decode(d, dst[:p.size], p); err != nil {
			return nil, err
		}
		dst, src = dst[p.size:], src[p.partLen():]
	}
	return src, nil
}

// An arena hands out the buffers that hold sections, and takes them back all at once.
type arena struct {
	buf        []byte
	used, most int
}

// take returns n bytes with slack. Their values are whatever was left there.
func (a *arena) take(n int) []byte {
	start := a.used
	a.used += roundUp(n) + slack
	a.most = max(a.most, a.used)
	if a.used > len(a.buf) {
		return make([]byte, n, n+slack)
	}
	return a.buf[start : start+n : a.used]
}

// release takes back the buffers that were handed out since a.used had the given
// value. When that is all of them, the arena grows to hold as many next time.
func (a *arena) release(used int) {
	if a.used = used; used == 0 && a.most > len(a.buf) {
		a.buf = make([]byte, a.most+a.most/16)
	}
}
