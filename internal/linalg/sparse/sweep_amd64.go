package sparse

import "github.com/sdpfplus/sdpfplus/internal/linalg/cpu"

// run has no AVX-512 form: it is bound by its loads of one pair each, which wider registers do not save.
func (s *sweep) run(z []pair) {
	if cpu.Level == cpu.Portable {
		sweepPortable(s.bundles, s.steps, z)
	} else {
		sweepAVX2(s.bundles, s.steps, z)
	}
}

//go:noescape
func sweepAVX2(bundles []bundle, steps []step, z []pair)
