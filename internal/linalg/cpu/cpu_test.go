package cpu

import "testing"

func TestChooseNeverExceedsTheProcessor(t *testing.T) {
	for wanted, want := range map[string]Kernel{
		"": AVX2, "portable": Portable, "Portable": Portable, "avx2": AVX2, "avx512": AVX2, "neon": AVX2, "?": AVX2,
	} {
		if got := choose([]Kernel{Portable, AVX2}, wanted); got != want {
			t.Errorf("%q chose %v, want %v", wanted, got, want)
		}
	}
}

func TestLevelsRestoresTheLevel(t *testing.T) {
	before := Level
	for level := range Levels() {
		if level != Portable || Name() != "portable" {
			t.Errorf("the first level is %v, named %s", level, Name())
		}
		break
	}
	if Level != before {
		t.Errorf("level %v after the loop, want %v", Level, before)
	}
}
