package batch

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestFindWalksInOrderAndOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	const problem = "1\n1\n1\n1\n1 1 1 1 1\n"
	for path, text := range map[string]string{
		"a/z.dat-s": problem, "a/sub/no-extension": problem, "a/B.dat-s": "broken", "b/z.dat-s": problem,
		"a/README": "Some problems.\n", "a/.hidden.dat-s": problem, "a/z.dat-s~": problem, "a/z.dat-s" + solutionSuffix: "",
	} {
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	_ = os.Symlink("..", "a/sub/loop") // where there are links, this one leads in a circle
	listing, err := Find([]string{"a", "b/z.dat-s", "./a/z.dat-s"})
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, input := range listing.Inputs {
		names = append(names, filepath.ToSlash(input.Name))
	}
	if want := []string{"a/B.dat-s", "a/sub/no-extension", "a/z.dat-s", "b/z.dat-s"}; !slices.Equal(names, want) {
		t.Errorf("found %v, want %v", names, want)
	}
	if want := []string{filepath.Join("a", "README")}; !slices.Equal(listing.Skipped, want) {
		t.Errorf("skipped %v, want %v", listing.Skipped, want)
	}
}

func TestParseShard(t *testing.T) {
	for _, c := range []struct {
		text, array string // the array's ID, MIN, MAX, COUNT and STEP
		want        Shard
	}{
		{"2/8", "", Shard{2, 8}},
		{"0/8", "", Shard{}},
		{"9/8", "", Shard{}},
		{"2", "", Shard{}},
		{"slurm", "", Shard{}},
		{"slurm", "0 0 3 4 1", Shard{1, 4}},
		{"slurm", "4 1 4 4 1", Shard{4, 4}},
		{"slurm", "20 10 30 3 10", Shard{2, 3}},
		{"slurm", "3 1 7 3 1", Shard{}},
	} {
		env := make(map[string]string)
		for i, value := range strings.Fields(c.array) {
			env["SLURM_ARRAY_TASK_"+[]string{"ID", "MIN", "MAX", "COUNT", "STEP"}[i]] = value
		}
		got, err := ParseShard(c.text, func(name string) string { return env[name] })
		if got != c.want || (err != nil) != (c.want == Shard{}) {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
}
