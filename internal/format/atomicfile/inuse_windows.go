package atomicfile

import (
	"errors"

	"golang.org/x/sys/windows"
)

// inUse recognises Windows' refusal to replace a file that a reader, an indexer or a virus scanner has open.
func inUse(err error) bool {
	return errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_LOCK_VIOLATION) ||
		errors.Is(err, windows.ERROR_ACCESS_DENIED)
}
