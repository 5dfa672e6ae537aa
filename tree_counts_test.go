package huffman

import "testing"

func TestCountsAdd(t *testing.T) {
	for _, data := range [][]byte{patchwork(30000), make([]byte, 150000)} {
		for _, n := range []int{0, 1, 2047, 2048, 2049, 16383, 16384, 16385, 70000, 150000} {
			got := Counts{0: 1 << 40, 'e': 7}
			want := got
			for _, symbol := range data[:n] {
				want[symbol]++
			}
			if got.Add(data[:n]); got != want {
				t.Errorf("the counts of %d bytes are wrong", n)
			}
			// Telling the race detector about the scratch space moves it to the heap.
			if allocs := testing.AllocsPerRun(3, func() { new(Counts).Add(data[:n]) }); allocs != 0 && !raceEnabled {
				t.Errorf("counting %d bytes allocates %v times", n, allocs)
			}
		}
	}
}

func BenchmarkCountsAdd(b *testing.B) {
	data := prose(1 << 20)
	b.SetBytes(int64(len(data)))
	b.ResetTimer()
	var counts Counts
	for range b.N {
		counts.Add(data)
	}
}
