package main

import (
	"fmt"
	"runtime"
)

// allocated returns the number and total size of the allocations f makes.
func allocated(f func() error) (count, size float64, err error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err = f()
	runtime.ReadMemStats(&after)
	return float64(after.Mallocs - before.Mallocs), float64(after.TotalAlloc - before.TotalAlloc), err
}

// steadyState reports the allocations for each input, once buffers have grown.
func (b *bench) steadyState(caption string, trials []*trial) error {
	out := newTable(caption, "Case", "Encoding", "Decoding")
	for _, t := range trials {
		runtime.GC() // A collection in the middle would empty the pools.
		if err := t.roundTrip(); err != nil {
			return err
		}
		cells := []string{t.name}
		for _, f := range []func() error{t.encode, t.decode} {
			count, _, err := allocated(f)
			if err != nil {
				return err
			}
			cells = append(cells, fmt.Sprintf("%.3g", t.perInput(count)))
		}
		if err := t.verify(); err != nil {
			return err
		}
		out.add(cells...)
	}
	out.print(b.out)
	return nil
}
