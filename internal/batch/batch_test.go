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
	for text, want := range map[string]Shard{"2/8": {2, 8}, "0/8": {}, "9/8": {}, "2": {}} {
		if got, err := ParseShard(text); got != want || (err != nil) != (want == Shard{}) {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
}

// slurm is the environment of a task, from its array's ID, MIN, MAX, COUNT and STEP.
func slurm(array string) func(string) string {
	env := make(map[string]string)
	for i, value := range strings.Fields(array) {
		env["SLURM_ARRAY_TASK_"+[]string{"ID", "MIN", "MAX", "COUNT", "STEP"}[i]] = value
	}
	return func(name string) string { return env[name] }
}

func TestSlurmShard(t *testing.T) {
	for array, want := range map[string]Shard{
		"": {}, "0 0 3 4 1": {1, 4}, "4 1 4 4 1": {4, 4}, "20 10 30 3 10": {2, 3}, "1 1 1 1 1": {1, 1},
		"3 1 7 3 1": {}, "3 3 3 1 1": {}, "1 1 1 1 0": {},
	} {
		if got, err := SlurmShard(slurm(array), "", false); got != want || (err != nil) != (want == Shard{}) {
			t.Errorf("%q: got %v, %v", array, got, err)
		}
	}
}

func TestResubmittedTaskKeepsItsShare(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("old-4.jsonl", nil, 0o666); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		array, output string
		resume        bool
		want          Shard
	}{
		{"2 1 4 4 1", "run2-02.jsonl", true, Shard{2, 4}},
		{"3 3 3 1 1", "run2-03.jsonl", true, Shard{3, 4}}, // it never started the first time
		{"3 3 3 1 1", "run2-03.jsonl", false, Shard{3, 4}},
		{"1 1 2 2 1", "run2-01.jsonl", true, Shard{1, 4}},
		{"4 1 4 3 1", "run2-04.jsonl", true, Shard{4, 4}},
		{"1 1 2 2 1", "other-1.jsonl", true, Shard{1, 2}},
		{"5 1 8 8 1", "run2-05.jsonl", true, Shard{5, 8}},
		{"2 1 2 2 1", "run2-02.jsonl", false, Shard{2, 2}},
		{"1 1 4 4 1", "shared.jsonl", true, Shard{1, 4}},
		{"2 2 3 2 1", "shared.jsonl", true, Shard{2, 4}},
		{"2 2 3 2 1", "old-2.jsonl", true, Shard{}},
	} {
		got, err := SlurmShard(slurm(c.array), c.output, c.resume)
		if got != c.want || (err != nil) != (c.want == Shard{}) {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
		if err := os.WriteFile(c.output, nil, 0o666); err != nil {
			t.Fatal(err)
		}
	}
}
