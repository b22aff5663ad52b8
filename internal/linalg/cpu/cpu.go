// Package cpu chooses the vector instructions that the numerical kernels use.
package cpu

import (
	"iter"
	"os"
	"runtime"
	"strings"

	"golang.org/x/sys/cpu"
)

// Kernel is a family of vector instructions.
type Kernel int

// The families. AVX2 includes FMA; AVX512 includes AVX2 and the F, DQ, VL and BW subsets.
const (
	Portable Kernel = iota
	AVX2
	AVX512
	NEON
)

// Level is the family in use: the best that the processor has, unless the environment variable
// SDPFPLUS_KERNEL names another that it has. Kernels read it at each call; only Levels writes it.
var Level = choose(available(), os.Getenv("SDPFPLUS_KERNEL"))

// Name is the name of the family in use, as SDPFPLUS_KERNEL spells it.
func Name() string { return Level.String() }

func (k Kernel) String() string {
	return [...]string{Portable: "portable", AVX2: "avx2", AVX512: "avx512", NEON: "neon"}[k]
}

// Levels sets Level to each family that the processor has in turn, Portable first, and restores it
// afterwards. It is for tests, which must not run in parallel with it.
func Levels() iter.Seq[Kernel] {
	return func(yield func(Kernel) bool) {
		defer func(saved Kernel) { Level = saved }(Level)
		for _, Level = range available() {
			if !yield(Level) {
				return
			}
		}
	}
}

// available lists the processor's families, slowest first.
func available() []Kernel {
	kernels := []Kernel{Portable}
	x86 := &cpu.X86
	switch {
	case runtime.GOARCH == "arm64":
		kernels = append(kernels, NEON)
	case runtime.GOARCH == "amd64" && x86.HasAVX2 && x86.HasFMA:
		kernels = append(kernels, AVX2)
		if x86.HasAVX512F && x86.HasAVX512DQ && x86.HasAVX512VL && x86.HasAVX512BW {
			kernels = append(kernels, AVX512)
		}
	}
	return kernels
}

func choose(kernels []Kernel, wanted string) Kernel {
	for _, k := range kernels {
		if strings.EqualFold(k.String(), wanted) {
			return k
		}
	}
	return kernels[len(kernels)-1]
}
