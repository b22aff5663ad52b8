package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// Backup keeps the present content of a file as PATH.~1~, or under the next free number, and returns
// that name. It is for a file that Write is about to replace, and returns "" if there is nothing to lose.
func Backup(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return "", nil //nolint:nilerr // Write says what is wrong with the path
	}
	for n := 1; ; n++ {
		name := fmt.Sprintf("%s.~%d~", path, n)
		if _, err := os.Lstat(name); err == nil {
			continue
		}
		// A second link costs neither time nor space, but not every file system has them.
		switch err := os.Link(followLinks(path), name); {
		case err == nil:
			return name, nil
		case !errors.Is(err, fs.ErrExist):
			return name, copyFile(name, path)
		}
	}
}

func copyFile(to, from string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	return Write(to, func(w io.Writer) error {
		_, err := io.Copy(w, source)
		return err
	})
}
