package huffman

// This file writes and reads parts, and holds the arena that gives them memory.

// The sparse, planes and fields kinds rearrange their data into sections, and code each
// section as one or more parts. A part is a block without a checksum. See
// docs/format.md, "Parts".

// maxSparseDepth is how deep sparse payloads may nest, counting the outermost. Each
// level can shrink its data eightfold. The limit bounds a reader's work and memory.
const maxSparseDepth = 3

// minPartLen is the length of the shortest part, which is a short run.
const minPartLen = 3

// noSparse is the depth of a scope in which the sparse kind is not allowed.
const noSparse = maxSparseDepth

// A scope says where some data is coded, which decides the kinds that may hold it.
type scope struct {
	isPart  bool
	unsplit bool // the encoder must keep the data in one block
	depth   int  // of the sparse payloads around it, or noSparse
}

// A part is a payload with all that is needed to decode it.
type part struct {
	descriptor
	scope
	version uint8 // of the stream; set only for a whole block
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

// appendParts appends the payload of a plan that is made of parts. A plan among them that has
// no data writes only its prefix.
func (e *blockEncoder) appendParts(dst []byte, p *plan) []byte {
	dst = append(dst, p.prefix...)
	for part := p.parts; part != nil; part = part.next {
		if part.size == 0 {
			dst = append(dst, part.prefix...)
		} else {
			dst = e.appendPart(dst, part)
		}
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
		switch {
		case p.last:
			return nil, errPartLast
		case !kinds[p.kind].inParts:
			return nil, errPartKind
		case p.size > len(dst):
			return nil, errPartSize
		case p.partLen() > len(src):
			return nil, errPartTruncated
		}
		p.payload = src[p.len():p.partLen()]
		if err := kinds[p.kind].coder.readPayload(d, dst[:p.size], p); err != nil {
			return nil, err
		}
		dst, src = dst[p.size:], src[p.partLen():]
	}
	return src, nil
}

// takeBytes fills the buffers, in order, from the start of src. It returns the rest of src.
func takeBytes(src []byte, buffers ...[]byte) (rest []byte, err error) {
	for _, b := range buffers {
		if len(src) < len(b) {
			return nil, errRunsOut
		}
		src = src[copy(b, src):]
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

// footprint returns how much memory a keeps.
func (a *arena) footprint() int { return len(a.buf) }

// release takes back the buffers that were handed out since a.used had the given
// value. When that is all of them, the arena grows to hold as many next time.
func (a *arena) release(used int) {
	a.used = used
	if used == 0 && a.most > len(a.buf) {
		a.buf = make([]byte, a.most+a.most/16)
	}
}
