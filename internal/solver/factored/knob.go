package factored

import (
	"fmt"
	"os"
	"strconv"
)

var knobs = map[string]float64{}

func Knob(name string, value float64) float64 {
	v, ok := knobs[name]
	if !ok {
		v = -12345
		if s := os.Getenv("K_" + name); s != "" {
			v, _ = strconv.ParseFloat(s, 64)
		}
		knobs[name] = v
	}
	if v == -12345 {
		return value
	}
	return v
}

func Trace(format string, args ...any) {
	if Knob("v", 0) > 0 {
		fmt.Fprintf(os.Stderr, format+"\n", args...)
	}
}
