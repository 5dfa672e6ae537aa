package huffman

import (
	"encoding/binary"
	"fmt"
	"strings"
	"unicode"
)

// This file holds the fields kind of block, which cuts records into the columns of
// block_column.go.

// A fields payload holds an array of records. Each field of the records is gathered into
// a column of its own, so that like numbers are side by side. The payload lists the fields'
// widths and byte orders, and a reader needs to know no more about them.
//
// A block need not start or end between records. The bytes before its first whole record,
// and those after its last, are stored as they are. See docs/format.md, "Fields".
const kindFields kind = 7

const (
	errField          violation = "a field's width or byte order is invalid"
	errFieldsLead     violation = "the lead is not shorter than a record"
	errFieldsTooShort violation = "a fields block has no whole record"
)

type fieldsCoder struct{}

// A field is one number of a record.
type field struct {
	width     int // in bytes: 1, 2, 3, 4 or 8
	bigEndian bool
	class     class
}

// A class says what kind of number some bits stand for. It guides the encoder's choices,
// and is not written.
type class uint8

const (
	classUnsigned class = iota
	classSigned
	classFloat
)

// sortKey maps numbers of that width to unsigned integers that are in the same order.
func (c class) sortKey(x uint64, width int) uint64 {
	const sign = 1 << 63
	x <<= (64 - 8*uint(width)) % 64
	switch c {
	case classSigned:
		return x ^ sign
	case classFloat:
		return x ^ (uint64(int64(x)>>63) | sign)
	}
	return x
}

// maxFields is the most fields that a list may have, since a payload counts them in one byte.
const maxFields = 255

var fieldTypes = map[string]field{
	"u8": {width: 1}, "u16": {width: 2}, "u24": {width: 3}, "u32": {width: 4}, "u64": {width: 8},
	"i8": {width: 1, class: classSigned}, "i16": {width: 2, class: classSigned}, "i24": {width: 3, class: classSigned},
	"i32": {width: 4, class: classSigned}, "i64": {width: 8, class: classSigned},
	"f16": {width: 2, class: classFloat}, "bf16": {width: 2, class: classFloat},
	"f32": {width: 4, class: classFloat}, "f64": {width: 8, class: classFloat},
}

// A fieldList is the parsed argument of WithFields. It has a fixed size so that parsing does
// not allocate, and one byte for each field so that it is cheap to copy.
type fieldList struct {
	n     uint8
	bytes [maxFields]byte // each field's byte in a payload, with its class added in bits 4 and 5
}

func (l *fieldList) len() int { return int(l.n) }

func (l *fieldList) add(f field) {
	l.bytes[l.n] = f.byte() | byte(f.class)<<4
	l.n++
}

func (l *fieldList) at(i int) field {
	b := l.bytes[i]
	return field{width: int(b & 15), bigEndian: b&fieldBigEndian != 0, class: class(b >> 4 & 3)}
}

// parse sets l from a list that was given to WithFields.
func (l *fieldList) parse(list string) error {
	*l = fieldList{}
	for more := true; more; {
		var name string
		name, list, more = strings.Cut(list, ",")
		f, ok := parseField(name)
		if !ok {
			return fmt.Errorf("huffman: field %d is %q, which is not a type such as u8, i24, u16be, bf16 or f64", l.len()+1, strings.TrimSpace(name))
		}
		if l.len() == maxFields {
			return fmt.Errorf("huffman: field %d is one too many; a record may have %d", maxFields+1, maxFields)
		}
		l.add(f)
	}
	return nil
}

// parseField parses one field's name. It must not allocate, since every call of Encode with
// WithFields reaches it.
func parseField(name string) (f field, ok bool) {
	plain := make([]byte, 0, len("bf16be"))
	for _, r := range name {
		switch {
		case unicode.IsSpace(r):
		case r > unicode.MaxASCII || len(plain) == cap(plain):
			return f, false
		default:
			plain = append(plain, byte(unicode.ToLower(r)))
		}
	}
	base, bigEndian := strings.CutSuffix(string(plain), "be")
	f, ok = fieldTypes[base]
	f.bigEndian = bigEndian && f.width > 1
	return f, ok
}

// fieldBigEndian is added to a field's width to make its byte in a payload.
const fieldBigEndian = 0x80

func (f field) byte() byte {
	if f.bigEndian {
		return byte(f.width) | fieldBigEndian
	}
	return byte(f.width)
}

func parseFieldByte(b byte) (f field, ok bool) {
	f = field{width: int(b &^ fieldBigEndian), bigEndian: b&fieldBigEndian != 0}
	return f, f.width == 1 && !f.bigEndian || 2 <= f.width && f.width <= 4 || f.width == 8
}

// columnOf returns the column for a field of the given records. Records that are one
// little-endian element each are already that column, in place. For any others it returns a
// buffer that has yet to be filled.
func (f field) columnOf(records []byte, recordLen int, a *arena) (c column, inPlace bool) {
	c = column{data: records, width: f.width, class: f.class}
	if f.width == 3 {
		c.width = 4
	}
	inPlace = c.width == f.width && f.width == recordLen && !f.bigEndian
	if !inPlace {
		c.data = a.take(len(records) / recordLen * c.width)
	}
	return c, inPlace
}

// gather fills c from the field that starts src, and those that follow it a record apart.
func (f field) gather(c column, src []byte, recordLen int) {
	copyStrided(c.data, c.width, src, recordLen, c.len(), f.width)
	if f.bigEndian {
		reverseBytes(c.data, c.width, f.width)
	}
	if f.width == 3 {
		widen24(c.data, f.class == classSigned)
	}
}

// scatter undoes gather. It may change c.
func (f field) scatter(dst []byte, recordLen int, c column) {
	if f.bigEndian {
		reverseBytes(c.data, c.width, f.width)
	}
	copyStrided(dst, recordLen, c.data, c.width, c.len(), f.width)
}

func (fieldsCoder) planWindow(e *blockEncoder, window []byte, offset int64) *plan {
	fields := &e.fields
	if fields.len() == 0 {
		return nil
	}
	recordLen := 0
	for i := range fields.len() {
		recordLen += fields.at(i).width
	}
	leadLen := (recordLen - int(offset%int64(recordLen))) % recordLen
	n := (len(window) - leadLen) / recordLen
	if n < minRecords || allEqual(window) { // nothing beats a run
		return nil
	}
	records, tail := window[leadLen:][:n*recordLen], window[leadLen+n*recordLen:]

	prefix := append(e.arena.take(3 + fields.len() + 2*recordLen)[:0], byte(fields.len()))
	var columns section
	at := 0
	for i := range fields.len() {
		f := fields.at(i)
		prefix = append(prefix, f.byte())
		c, inPlace := f.columnOf(records, recordLen, &e.arena)
		if !inPlace {
			f.gather(c, records[at:], recordLen)
		}
		c.barred = formsBarredIn(e.version)
		columns.join(e.planColumn(c))
		at += f.width
	}
	prefix = binary.LittleEndian.AppendUint16(prefix, uint16(leadLen))
	prefix = append(append(prefix, window[:leadLen]...), tail...)

	p := e.newPlan(kindFields, window, len(prefix)+columns.len)
	p.prefix, p.parts = prefix, columns.first
	e.sampler.gather(window, 1)
	p.final = e.beatsPlain(p.payloadLen)
	return p
}

// minRecords is the fewest records that are tried as columns. A column stores its first
// element as it is, and each of its planes has a descriptor.
const minRecords = 4

func (fieldsCoder) appendPayload(e *blockEncoder, dst []byte, p *plan) []byte {
	return e.appendParts(dst, p)
}

func (fieldsCoder) maxSize(int) int { return maxBlockSize }

func (fieldsCoder) readPayload(d *blockDecoder, dst []byte, p part) (err error) {
	if p.pivoted {
		return errPivoted
	}
	if len(p.payload) == 0 || len(p.payload) < 1+int(p.payload[0])+2 {
		return errRunsOut
	}
	list := p.payload[1:][:p.payload[0]]
	recordLen := 0
	for _, b := range list {
		f, ok := parseFieldByte(b)
		if !ok {
			return errField
		}
		recordLen += f.width
	}
	rest := p.payload[1+len(list):]
	leadLen, rest := int(binary.LittleEndian.Uint16(rest)), rest[2:]
	if leadLen >= recordLen {
		return errFieldsLead
	}
	n := (len(dst) - leadLen) / recordLen
	if n < 1 {
		return errFieldsTooShort
	}
	records, tail := dst[leadLen:][:n*recordLen], dst[leadLen+n*recordLen:]
	rest, err = takeBytes(rest, dst[:leadLen], tail)
	if err != nil {
		return err
	}
	at := 0
	for _, b := range list {
		f, _ := parseFieldByte(b)
		rest, err = d.decodeField(records, recordLen, f, at, formsBarredIn(p.version), rest)
		if err != nil {
			return err
		}
		at += f.width
	}
	if len(rest) > 0 {
		return errPartsToSpare
	}
	return nil
}

// decodeField fills the field at the given offset in each record from the column that
// starts src, and returns the rest of src.
func (d *blockDecoder) decodeField(records []byte, recordLen int, f field, at int, barred formSet, src []byte) (rest []byte, err error) {
	defer d.arena.release(d.arena.used)
	c, inPlace := f.columnOf(records, recordLen, &d.arena)
	c.barred = barred
	rest, err = d.decodeColumn(c, src)
	if err == nil && !inPlace {
		f.scatter(records[at:], recordLen, c)
	}
	return rest, err
}
