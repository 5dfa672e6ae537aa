package huffman

import (
	"bytes"
	"errors"
	"hash/crc32"
	"io"
	"slices"
)

// This file holds the sources from which blocks are read: a slice, an io.Reader, a range of an
// io.ReaderAt, and the one through which a finder looks ahead.

// A source gives a walker the bytes of a stream, in order.
type source interface {
	// peek returns at least the next n bytes without consuming them, or fewer and an
	// error, which is io.EOF if the source ends first. The bytes stay valid until the
	// next call of peek.
	peek(n int) ([]byte, error)

	// skip consumes the next n bytes, or as many as it can without reading, and returns
	// their number. That includes all the bytes that peek has returned.
	skip(n int) int
}

// A sliceSource holds all of its bytes.
type sliceSource struct {
	unread []byte
	end    error // io.EOF, or errLoanSpent if the bytes are only what a reader had ready
}

func (s *sliceSource) peek(n int) ([]byte, error) {
	if len(s.unread) < n {
		return s.unread, s.end
	}
	return s.unread, nil
}

func (s *sliceSource) skip(n int) int {
	n = min(n, len(s.unread))
	s.unread = s.unread[n:]
	return n
}

// A readerSource takes from an io.Reader only the bytes that it is asked for, so it
// never passes the end of a stream. It keeps what it has read when the reader fails,
// so peek can simply be called again.
type readerSource struct {
	r        io.Reader
	buf      []byte
	consumed int  // how much of buf
	used     int  // the most that buf has held
	retains  bool // consumed bytes stay in buf until swap
}

func (s *readerSource) reset(r io.Reader) { *s = readerSource{r: r, buf: s.buf[:0]} }

// erase clears what s has read since it was reset, so that the next reader is not shown it.
func (s *readerSource) erase() { clear(s.buf[:min(s.used, cap(s.buf))]) }

// buffered returns how many bytes s has read and not consumed.
func (s *readerSource) buffered() int { return len(s.buf) - s.consumed }

// footprint returns the size of s's buffer.
func (s *readerSource) footprint() int { return cap(s.buf) }

func (s *readerSource) peek(n int) ([]byte, error) {
	if s.buffered() >= n {
		return s.buf[s.consumed:], nil
	}
	if !s.retains {
		s.buf, s.consumed = s.buf[:copy(s.buf, s.buf[s.consumed:])], 0
	}
	end := s.consumed + n
	for have := len(s.buf); have < end; have = len(s.buf) {
		// The buffer grows only as bytes arrive, because n may come from a descriptor
		// that is not yet verified.
		if have+slack >= cap(s.buf) {
			s.buf = slices.Grow(s.buf, max(min(3*have, end-have), firstBufferLen)+slack)
		}
		got, err := readSome(s.r, s.buf[have:min(end, cap(s.buf)-slack)])
		s.buf, s.used = s.buf[:have+got], max(s.used, have+got)
		if err != nil && (len(s.buf) < end || !errors.Is(err, io.EOF)) {
			return s.buf[s.consumed:], err
		}
	}
	return s.buf[s.consumed:], nil
}

func (s *readerSource) skip(n int) int {
	n = min(n, s.buffered())
	s.consumed += n
	return n
}

// retain makes all the bytes that peek returns from now on stay valid until swap.
func (s *readerSource) retain() { s.retains = true }

// swap gives up the buffer that holds the consumed bytes, and takes another.
func (s *readerSource) swap(other []byte) []byte {
	kept := s.buf
	s.buf, s.consumed = append(other[:0], kept[s.consumed:]...), 0
	return kept
}

// A rangeSource reads a range of an io.ReaderAt. It can skip any bytes without reading them.
type rangeSource struct {
	r        io.ReaderAt
	pos, end int64 // the range that is not yet consumed
	readLen  int   // how much to read at once, where the range has that much

	unread []byte // the bytes at pos, within buf
	buf    []byte
}

func (s *rangeSource) reset(r io.ReaderAt, pos, end int64, readLen int) {
	*s = rangeSource{r: r, pos: pos, end: end, readLen: readLen, buf: s.buf}
}

func (s *rangeSource) peek(n int) ([]byte, error) {
	have := len(s.unread)
	if have >= n {
		return s.unread, nil
	}
	err := io.EOF
	if want := int(min(int64(max(n, s.readLen)), s.end-s.pos)); want > have {
		s.buf = append(slices.Grow(s.buf[:0], want+slack), s.unread...)
		var got int
		got, err = readAllAt(s.r, s.buf[have:want], s.pos+int64(have))
		s.unread = s.buf[:have+got]
	}
	switch {
	case len(s.unread) >= n:
		return s.unread, nil
	case err == nil:
		return s.unread, io.EOF
	}
	return s.unread, err
}

func (s *rangeSource) skip(n int) int {
	n = int(min(int64(n), s.end-s.pos))
	s.seek(s.pos + int64(n))
	return n
}

// seek moves forward to pos.
func (s *rangeSource) seek(pos int64) {
	s.unread = s.unread[min(pos-s.pos, int64(len(s.unread))):]
	s.pos = pos
}

// exhausted reports whether s has read to the end of its range.
func (s *rangeSource) exhausted() bool { return s.pos+int64(len(s.unread)) >= s.end }

// A lookaheadSource reads ahead in an io.Reader. It gives the bytes at any offset that has not
// been released, and the CRC of any range of them.
type lookaheadSource struct {
	r   io.Reader
	err error // what ended r: io.EOF, or an error of its own

	buf      []byte
	base     int64    // the offset of buf in the source
	keep     int64    // the bytes before this offset are no longer needed
	pos      int64    // of the next byte for peek
	summedTo int64    // the end of the last range whose bytes crc has read
	prefixes []uint32 // element i is the CRC of buf[:i*prefixStep]
	scratch  [vectorLen]byte
}

const prefixStep = 32

// bytesAt returns the source's bytes from an offset: at least n, or all that there are. They
// are valid until the next call.
func (s *lookaheadSource) bytesAt(at int64, n int) []byte {
	for s.err == nil && at+int64(n) > s.base+int64(len(s.buf)) {
		if len(s.buf) == cap(s.buf) {
			s.makeRoom()
		}
		var got int
		got, s.err = readSome(s.r, s.buf[len(s.buf):cap(s.buf)])
		s.buf = s.buf[:len(s.buf)+got]
	}
	return s.buf[min(at-s.base, int64(len(s.buf))):]
}

// makeRoom drops the bytes that are no longer needed if they are half of the buffer, and
// otherwise doubles it.
func (s *lookaheadSource) makeRoom() {
	const firstLen = 32 << 10
	spent := int(min(s.keep-s.base, int64(len(s.buf))))
	if 2*spent <= len(s.buf) {
		s.buf = append(make([]byte, 0, max(2*len(s.buf), firstLen)), s.buf...)
		return
	}
	s.buf, s.base, s.prefixes = s.buf[:copy(s.buf, s.buf[spent:])], s.base+int64(spent), s.prefixes[:0]
}

func (s *lookaheadSource) peek(n int) ([]byte, error) {
	p := s.bytesAt(s.pos, n)
	if len(p) < n {
		return p, s.err
	}
	return p, nil
}

func (s *lookaheadSource) skip(n int) int {
	n = min(n, len(s.bytesAt(s.pos, 0)))
	s.pos += int64(n)
	return n
}

// release says that no block before the given offset is needed. The checksum just before it is kept.
func (s *lookaheadSource) release(at int64) { s.keep = max(s.keep, at-checksumLen) }

// skipZeros returns the offset of the first byte from at on that is not zero, or false if there
// is none. It releases all but a block's length before that.
func (s *lookaheadSource) skipZeros(at int64) (int64, bool) {
	for {
		s.release(at - maxBlockLen)
		p := s.bytesAt(at, 1)
		rest := bytes.TrimLeft(p, "\x00")
		at += int64(len(p) - len(rest))
		if len(p) == 0 || len(rest) > 0 {
			return at, len(rest) > 0
		}
	}
}

// crc returns the CRC of n bytes that bytesAt has returned. It reads them only if they are few, or
// if no earlier call has. Otherwise their CRC is the difference between those of the prefixes at
// their two ends.
func (s *lookaheadSource) crc(at int64, n int) uint32 {
	from := int(at - s.base)
	if n <= 2*prefixStep || at >= s.summedTo {
		s.summedTo = max(s.summedTo, at+int64(n))
		return updateCRC(0, s.buf[from:from+n], &s.scratch)
	}
	return shiftCRC(s.prefixCRC(from), n) ^ s.prefixCRC(from+n)
}

// prefixCRC returns the CRC of s.buf[:n].
func (s *lookaheadSource) prefixCRC(n int) uint32 {
	if len(s.prefixes) == 0 {
		s.prefixes = append(s.prefixes, 0)
	}
	for i := len(s.prefixes) - 1; i < n/prefixStep; i++ {
		s.prefixes = append(s.prefixes, crc32.Update(s.prefixes[i], ieee, s.buf[i*prefixStep:][:prefixStep]))
	}
	return crc32.Update(s.prefixes[n/prefixStep], ieee, s.buf[n/prefixStep*prefixStep:n])
}
