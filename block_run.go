package huffman

// A run's payload is one byte, which the data repeats.
const kindRun kind = 1

type runCoder struct{}

func (runCoder) plan(e *blockEncoder, s *span) *plan {
	if s.distinct != 1 {
		return nil
	}
	p := e.newPlan(kindRun, s.data, 1)
	p.final = true
	return p
}

func (runCoder) appendPayload(_ *blockEncoder, dst []byte, p *plan) []byte {
	return append(dst, p.data[0])
}

func (runCoder) maxSize(int) int { return maxBlockSize }

func (runCoder) decode(_ *blockDecoder, dst []byte, p part) error {
	repeatByte(dst, p.payload[0])
	return nil
}
