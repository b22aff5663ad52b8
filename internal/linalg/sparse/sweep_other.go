//go:build !amd64

package sparse

func (s *sweep) run(z []pair) { sweepPortable(s.bundles, s.steps, z) }
