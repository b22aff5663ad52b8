package atomicfile

import (
	"os"
	"time"
)

// The waits between attempts double, and add up to about five seconds.
const (
	firstWait   = 5 * time.Millisecond
	longestWait = 2560 * time.Millisecond
)

// Rename is os.Rename, but on Windows it waits a while for programs that have either file open.
func Rename(from, to string) error {
	return retry(func() error { return os.Rename(from, to) }, inUse, time.Sleep)
}

// retry repeats an attempt for as long as it fails only because a file is in use.
func retry(attempt func() error, inUse func(error) bool, sleep func(time.Duration)) error {
	err := attempt()
	for wait := firstWait; inUse(err) && wait <= longestWait; wait *= 2 {
		sleep(wait)
		err = attempt()
	}
	return err
}
