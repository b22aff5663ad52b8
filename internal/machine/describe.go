package machine

import (
	"cmp"
	"fmt"
	"runtime"
	"strings"
	"sync"
)

// Describe names the processor, the cores and memory that this process may use, and the system. It
// leaves out the host's name, since results get published.
var Describe = sync.OnceValue(func() string {
	name := cmp.Or(strings.Join(strings.Fields(processor()), " "), "unknown processor")
	phrases := []string{name, "1 core"}
	if cores := runtime.NumCPU(); cores > 1 {
		phrases[1] = fmt.Sprintf("%d cores", cores)
	}
	if memory := Memory().Shared; memory > 0 {
		phrases = append(phrases, FormatSize(memory))
	}
	return strings.Join(append(phrases, runtime.GOOS+"/"+runtime.GOARCH), ", ")
})
