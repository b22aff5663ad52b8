package machine

import (
	"testing"
	"testing/fstest"
)

func TestCgroupLimit(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"none": {nil, 0},
		"version 2, limited from above": {map[string]string{
			"proc/self/cgroup":                        "0::/slurm/job/step\n",
			"sys/fs/cgroup/slurm/job/step/memory.max": "max\n",
			"sys/fs/cgroup/slurm/job/memory.max":      "1000\n",
			"sys/fs/cgroup/slurm/memory.max":          "5000\n",
		}, 1000},
		"version 1, in a container that sees only its own group": {map[string]string{
			"proc/self/cgroup":                           "5:cpu:/other\n4:memory:/docker/abc\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "2000\n",
			"sys/fs/cgroup/other/memory.max":             "1\n",
		}, 2000},
	} {
		root := fstest.MapFS{}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}
