//go:build race

package huffman

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// raceLen is a whole number of vectors, so that no Go code handles a tail and reports
// what the assembly would hide.
const raceLen = minFolded

// raceBuffers are the arguments of a kernel. All are zero, and have slack.
type raceBuffers struct {
	dst, src, bits []byte
	table          [256]byte
	counts         histogram
}

// A raceProbe is an access that another goroutine makes to a kernel's argument.
type raceProbe struct {
	name  string
	races bool
	touch func(b *raceBuffers)
}

var (
	raceSink uint32

	readsDst    = raceProbe{"reads dst", true, func(b *raceBuffers) { raceSink = uint32(b.dst[100]) }}
	readsBits   = raceProbe{"reads bits", true, func(b *raceBuffers) { raceSink = uint32(b.bits[100]) }}
	readsCounts = raceProbe{"reads counts", true, func(b *raceBuffers) { raceSink = b.counts[100] }}
	writesSrc   = raceProbe{"writes src", true, func(b *raceBuffers) { b.src[100] = 0 }}
	writesBits  = raceProbe{"writes bits", true, func(b *raceBuffers) { b.bits[100] = 0 }}
	writesTable = raceProbe{"writes table", true, func(b *raceBuffers) { b.table[0] = 0 }}
	sharesSrc   = raceProbe{"shares src", false, func(b *raceBuffers) { raceSink = uint32(b.src[100]) }}
	ownsSlack   = raceProbe{"owns the slack", false, func(b *raceBuffers) { clear(b.bits[len(b.bits):cap(b.bits)]) }}
)

var raceCases = []struct {
	kernel string
	call   func(b *raceBuffers)
	probes []raceProbe
}{
	{"updateCRC", func(b *raceBuffers) { updateCRC(0, b.src, new([vectorLen]byte)) },
		[]raceProbe{writesSrc, sharesSrc}},
	{"count", func(b *raceBuffers) { count(&b.counts, b.src, b.dst, make([]byte, raceLen+slack)) },
		[]raceProbe{writesSrc, sharesSrc, readsCounts, readsDst}},
	{"addMissing", func(b *raceBuffers) { addMissing(&b.counts, b.src, 1) },
		[]raceProbe{writesSrc, sharesSrc, readsCounts}},
	{"addHistograms", func(b *raceBuffers) { addHistograms(&b.counts, new(histogram), new(histogram)) },
		[]raceProbe{readsCounts}},
	{"listKeys", func(b *raceBuffers) { listKeys((*[256]uint32)(&b.counts), new([256]byte), &histogram{1}, 1) },
		[]raceProbe{readsCounts}},
	{"sortKeys", func(b *raceBuffers) { sortKeys((*[256]uint32)(&b.counts), 256) },
		[]raceProbe{readsCounts}},
	{"translate", func(b *raceBuffers) { translate(b.dst, b.src, &b.table, 256) },
		[]raceProbe{readsDst, writesSrc, sharesSrc, writesTable}},
	{"packFlat", func(b *raceBuffers) { packFlat(b.bits, 0, b.src, 0, 1) },
		[]raceProbe{readsBits, writesSrc}},
	{"unpackFlat", func(b *raceBuffers) { unpackFlat(b.dst, b.bits, 0, (*[128]byte)(b.table[:]), 1) },
		[]raceProbe{readsDst, writesBits, writesTable, ownsSlack}},
	{"packSerial", func(b *raceBuffers) { packSerial(b.dst, 0, b.src, slices.Repeat(symbolEncoder{1}, 256), LSBFirst) },
		[]raceProbe{readsDst, writesSrc, sharesSrc}},
	{"partition", func(b *raceBuffers) { partition(b.bits, 0, b.src, b.dst, 1) },
		[]raceProbe{readsBits, writesSrc, readsDst}},
	{"partitionLeaf", func(b *raceBuffers) { partitionLeaf(b.bits, 0, b.src, b.dst, 1) },
		[]raceProbe{readsBits, writesSrc, readsDst}},
	{"partitionSymbols", func(b *raceBuffers) {
		partitionSymbols(b.bits, 0, b.dst, make([]byte, raceLen+slack), b.src, &b.table, 256, 1)
	}, []raceProbe{readsBits, readsDst, writesSrc, sharesSrc, writesTable}},
	{"dropLeaf", func(b *raceBuffers) { dropLeaf(b.bits[:cap(b.bits)], 0, b.dst, b.src, 1) },
		[]raceProbe{readsBits, readsDst, writesSrc, sharesSrc}},
	{"readGrouped", func(b *raceBuffers) { readGrouped(new(shape), b.src, new(lengthBuckets)) },
		[]raceProbe{writesSrc, sharesSrc}},
	{"countOnes", func(b *raceBuffers) { countOnes(b.bits, raceLen) },
		[]raceProbe{writesBits, ownsSlack}},
	{"merge", func(b *raceBuffers) { merge(b.dst[margin:], b.bits, b.src, make([]byte, margin, margin+slack), nil) },
		[]raceProbe{readsDst, writesBits, writesSrc, sharesSrc, ownsSlack}},
	{"mergeLeaf", func(b *raceBuffers) { mergeLeaf(b.dst, b.bits, 0, b.src[:margin], nil) },
		[]raceProbe{readsDst, writesBits, ownsSlack}},
	{"splitPlanes", func(b *raceBuffers) { splitPlanes(b.dst, raceLen/2, b.src, 2, transformDelta) },
		[]raceProbe{readsDst, writesSrc, sharesSrc}},
	{"joinPlanes", func(b *raceBuffers) { joinPlanes(b.dst, b.src, raceLen/2, 2, transformDelta) },
		[]raceProbe{readsDst, writesSrc, sharesSrc}},
	{"subtractPrevious", func(b *raceBuffers) { subtractPrevious(b.dst, b.src, 2) },
		[]raceProbe{readsDst, writesSrc, sharesSrc}},
	{"runningSum", func(b *raceBuffers) { runningSum(b.dst, 2) },
		[]raceProbe{readsDst}},
	{"splitDecimals", func(b *raceBuffers) { splitDecimals(b.dst, make([]byte, raceLen), b.src, 8, 2) },
		[]raceProbe{readsDst, writesSrc, sharesSrc}},
	{"joinDecimals", func(b *raceBuffers) { joinDecimals(b.dst, b.src, 8, 2) },
		[]raceProbe{readsDst, writesSrc, sharesSrc}},
	{"extractOthers", func(b *raceBuffers) { extractOthers(b.bits, b.dst, b.src, 1) },
		[]raceProbe{readsDst, readsBits, writesSrc, sharesSrc}},
}

// racesWith reports whether the detector sees a race between touch and call. It runs
// them one after the other, but hides from the detector what orders them.
func racesWith(touch, call func(*raceBuffers)) bool {
	padded := func(n int) []byte { return make([]byte, n, n+slack) }
	b := &raceBuffers{dst: padded(raceLen), src: padded(raceLen), bits: padded(raceLen / 8)}
	before, touched, done := runtime.RaceErrors(), make(chan bool), make(chan bool)
	go func() {
		touch(b)
		runtime.RaceDisable()
		touched <- true
		runtime.RaceEnable()
		close(done)
	}()
	runtime.RaceDisable()
	<-touched
	runtime.RaceEnable()
	call(b)
	<-done
	return runtime.RaceErrors() > before
}

// A race fails the test in which it happens, so this one races in a child process.
func TestKernelRaces(t *testing.T) {
	const child = "HUFFMAN_TEST_RACES"
	var out []byte
	if os.Getenv(child) == "" {
		cmd := exec.Command(os.Args[0], "-test.run=^TestKernelRaces$")
		cmd.Env = append(os.Environ(), child+"=1", "GORACE=suppress_equal_stacks=0 suppress_equal_addresses=0")
		var err error
		out, err = cmd.Output()
		if len(out) == 0 {
			t.Fatalf("the child printed nothing: %v", err)
		}
	}
	eachKernelSet(t, func(t *testing.T) {
		for _, c := range raceCases {
			for _, probe := range c.probes {
				label := fmt.Sprintf("%v: %s races with a goroutine that %s:", kernels, c.kernel, probe.name)
				if out == nil {
					fmt.Println(label, racesWith(probe.touch, c.call))
				} else if want := fmt.Sprintln(label, probe.races); !strings.Contains(string(out), want) {
					t.Errorf("the child did not print: %s", want)
				}
			}
		}
	})
}
