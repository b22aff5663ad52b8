package machine

import (
	"bufio"
	"os"
	"strings"
)

func processor() string {
	file, err := os.Open("/proc/cpuinfo")
	if err != nil {
		return ""
	}
	defer file.Close()
	// The first core's paragraph is enough, and the kernel may take milliseconds over each.
	for lines := bufio.NewScanner(file); lines.Scan() && lines.Text() != ""; {
		if key, value, _ := strings.Cut(lines.Text(), ":"); strings.TrimSpace(key) == "model name" {
			return value
		}
	}
	return ""
}
