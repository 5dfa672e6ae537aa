package huffman

// A stored payload is the data itself.
const kindStored kind = 0

type storedCoder struct{}

// minSaving is how many bytes any other kind must save to be used instead. It is
// about a tenth of a percent, because stored data is several times quicker to write
// and to read.
func minSaving(size int) int { return size >> 10 }

func (storedCoder) plan(e *blockEncoder, s *span) *plan {
	p := e.newPlan(kindStored, s.data, len(s.data))
	p.discount = minSaving(len(s.data))
	return p
}

func (storedCoder) appendPayload(_ *blockEncoder, dst []byte, p *plan) []byte {
	return append(dst, p.data...)
}

func (storedCoder) maxSize(payloadLen int) int { return payloadLen }

func (storedCoder) decode(_ *blockDecoder, dst []byte, p part) error {
	copy(dst, p.payload)
	return nil
}
