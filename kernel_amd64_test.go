//go:build !purego

package huffman

import (
	"bytes"
	"hash/crc32"
	"slices"
	"testing"
)

// The AVX-512 kernel folds in one of two ways, by the CPU's vendor. Both work on any.
func TestKernelUpdateCRCOtherVendor(t *testing.T) {
	if kernels != avx512 {
		t.Skip("only the AVX-512 kernel depends on the vendor")
	}
	defer func(was bool) { foldByMatrices = was }(foldByMatrices)
	foldByMatrices = !foldByMatrices
	TestKernelUpdateCRC(t)
}

// The shuffles run on any CPU with AVX2, though not all of those gain by them.
func TestKernelPackCanonical(t *testing.T) {
	defer func(was bool) { packsByShuffles = was }(packsByShuffles)
	packsByShuffles = true
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		// The counts have any spread, so some codes reach 15 bits. The symbols do not follow them.
		s := randomSpan(r.Rand, 1<<20, []int{2, 20, 100, 256}[pos%4], 1+r.IntN(20))
		var d deflater
		d.setLeaves(&s.counts, s.distinct)
		d.addLeaf(endOfBlock, 1)
		d.addLeaf(longestMatch, 1+r.IntN(1000))
		d.build(&d.code, longestMatch+1, maxDeflateCodeLen)
		src, rarest, total := r.buffer(packStretchLen+n, 0), r.IntN(s.distinct), pos
		for i := range src {
			src[i] = d.builder.leaves[rarest+r.IntN(s.distinct-rarest)]
			total += int(d.code.lengths[src[i]])
		}
		spare := []int{0, 0, -1, -total / 32, r.IntN(300)}[r.IntN(5)]
		out := r.buffer(bytesFor(total)+spare, 0)
		want := bytes.Clone(out)
		wantEnd, wantDone := twin.packSerial(want, int64(pos), src, d.code.entries[:], LSBFirst)

		d.packer.set(d.code.entries[:])
		if end, done := d.packer.pack(out, int64(pos), src); end != wantEnd || done != wantDone {
			t.Errorf("packed %d symbols up to bit %d, want %d up to bit %d", done, end, wantDone, wantEnd)
		}
		checkBytes(t, "codewords", out[:bytesFor(wantEnd)], want[:bytesFor(wantEnd)])

		// The twin finishes whatever the assembly leaves, so check that it takes a share.
		if _, done := native.packCanonical(make([]byte, 4*len(src)), 0, src, &d.packer); kernels == avx2 && done < roundDown(len(src)) {
			t.Errorf("the shuffles packed only %d of %d symbols", done, len(src))
		}
	})
}

// Most CPUs with AVX2 write DEFLATE with the shuffles, so whole streams are tested both ways on any.
func TestShufflesWriteTheSameStreams(t *testing.T) {
	defer func(was bool) { packsByShuffles = was }(packsByShuffles)
	const size = defaultBlockSize + 12_345
	runs := prose(size)
	for i := 0; i+600 < size; i += 2500 + i%77 {
		clear(runs[i:][:600])
	}
	eachKernelSet(t, func(t *testing.T) {
		for name, data := range map[string][]byte{
			"patchwork":            patchwork(size / 5),
			"runs":                 runs,
			"15 bits":              fibonacci(22),
			"over its estimate":    disguise(skewed(1, size, 0, 40, 0), skewed(2, size, 0, 40, 2)),
			"longer than its data": disguise(noise(size), prose(size)),
		} {
			for _, opt := range []Option{{}, WithOptimalCodes(), WithBlockSize(minBlockSize + 1)} {
				packsByShuffles = false
				want := encode(data, WithFormat(FormatDeflate), opt)
				packsByShuffles = true
				room := guardedPages(t, len(want))
				checkBytes(t, name, must(Encode(room[len(room)-len(want):][:0], data, WithFormat(FormatDeflate), opt)), want)
			}
			sampledSizes(t, data, FormatDeflate)
		}
	})
}

// AVX2 has loops for CPUs with VPCLMULQDQ and without, and others for whole strides. Each is given
// every length from just before its cutoff until all its tails have had a turn.
func TestKernelUpdateCRCCutoffs(t *testing.T) {
	pages := guardedPages(t, maxCallLen+strideLen)
	copy(pages, uniformBytes(len(pages), 256))
	check := func(t *testing.T, from, to int) {
		for n := from; n <= to; n++ {
			for _, p := range [][]byte{pages[:n], pages[len(pages)-n:]} {
				crc := uint32(n) * 0x9e3779b1 // all four bytes of the state matter
				if got, want := updateCRC(crc, p, new([vectorLen]byte)), crc32.Update(crc, crc32.IEEETable, p); got != want {
					t.Fatalf("updateCRC of %d bytes = %08x, want %08x (VPCLMULQDQ: %v)", n, got, want, hasVPCLMULQDQ)
				}
			}
		}
	}
	defer func(was bool) { hasVPCLMULQDQ = was }(hasVPCLMULQDQ)
	for _, hasVPCLMULQDQ = range slices.Compact([]bool{hasVPCLMULQDQ, false}) {
		eachKernelSet(t, func(t *testing.T) {
			if kernels == plainGo {
				t.Skip("the twin is package crc32")
			}
			const oneStride = strideLen + 2*vectorLen
			check(t, 0, 3*foldLen)
			check(t, minFolded-1, minFolded+2*foldLen)
			check(t, oneStride-1, oneStride+vectorLen)
			check(t, oneStride+strideLen-1, oneStride+strideLen+1)
			check(t, maxCallLen, maxCallLen+1)
		})
	}
}
