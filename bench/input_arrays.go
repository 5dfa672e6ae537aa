package main

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
)

// generatedArrays returns simple models of the data that the layouts are for. They
// let the arrays suite run anywhere, but real arrays are less regular.
func generatedArrays() []file {
	random := rand.New(rand.NewPCG(1, 1))
	weight := func() uint64 { return uint64(math.Float32bits(float32(0.02 * random.NormFloat64()))) }
	wave := func(i int) float64 { return math.Sin(float64(i)/50) + 0.01*random.NormFloat64() }
	return []file{
		generateArray("weights.bf16", 2, func(int) uint64 { return weight() >> 16 }),
		generateArray("weights.f32", 4, func(int) uint64 { return weight() }),
		generateArray("wave.i16", 2, func(i int) uint64 { return uint64(int64(8000 * wave(i))) }),
		generateArray("wave.f64", 8, func(i int) uint64 { return math.Float64bits(20 + wave(i)) }),
		generateArray("counts.i32", 4, func(int) uint64 { return uint64(30 * random.ExpFloat64()) }),
		generateArray("times.i64", 8, func(i int) uint64 { return 1.7e9 + 300*uint64(i) + random.Uint64N(3) }),
		generateArray("sparse.u8", 1, func(int) uint64 { return uint64(random.ExpFloat64() / 3) }),
	}
}

// generateArray returns 1 MiB of little-endian elements.
func generateArray(name string, elementLen int, element func(i int) uint64) file {
	var data []byte
	for i := range 1 << 20 / elementLen {
		data = binary.LittleEndian.AppendUint64(data, element(i))[:len(data)+elementLen]
	}
	return file{name, data}
}
