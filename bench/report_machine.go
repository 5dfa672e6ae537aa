package main

import (
	"fmt"
	"os"
	"regexp"
	"runtime"

	"golang.org/x/sys/cpu"
)

// machine describes what the figures were measured on.
func machine() string {
	return fmt.Sprintf("%s, %s %s/%s, %s kernels",
		cpuName(), runtime.Version(), runtime.GOOS, runtime.GOARCH, kernels())
}

// cpuName includes the family and model, since a virtual machine's CPU often
// has a name that spans several generations.
func cpuName() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // Only Linux has it.
	field := func(name string) []byte {
		if m := regexp.MustCompile(`(?m)^` + name + `\s*: (.+)$`).FindSubmatch(info); m != nil {
			return m[1]
		}
		return nil
	}
	name, family, model := field("model name"), field("cpu family"), field("model")
	switch {
	case name == nil:
		return "Unknown CPU"
	case family == nil || model == nil:
		return string(name)
	}
	return fmt.Sprintf("%s (family %s, model %s)", name, family, model)
}

// kernels names the kernel set in use. The library does not export its
// choice, so this tests the same CPU features that it does.
func kernels() string {
	x := &cpu.X86
	avx2 := x.HasAVX && x.HasAVX2 && x.HasBMI1 && x.HasBMI2 && x.HasPOPCNT
	avx512 := avx2 && x.HasAVX512F && x.HasAVX512BW && x.HasAVX512VL &&
		x.HasAVX512VBMI && x.HasAVX512VBMI2 && x.HasAVX512BITALG &&
		x.HasAVX512VPOPCNTDQ && x.HasAVX512GFNI && x.HasAVX512VPCLMULQDQ
	switch {
	case purego:
		return "plain Go"
	case runtime.GOARCH == "arm64":
		return "NEON"
	case runtime.GOARCH == "amd64" && avx512:
		return "AVX-512"
	case runtime.GOARCH == "amd64" && avx2:
		return "AVX2"
	}
	return "plain Go"
}
