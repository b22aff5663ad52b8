// Package atomicfile replaces files so that a failure or a kill leaves the earlier file whole.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

const (
	bufferSize = 64 << 10
	mostLinks  = 40 // symbolic links followed before giving up on a loop
)

// Write calls fill with a buffered writer and, if all goes well, puts the result at path. A symbolic
// link is followed and an earlier file's permissions are kept. Devices and pipes are written directly.
func Write(path string, fill func(io.Writer) error) error {
	t, err := locate(path)
	if err == nil {
		err = t.write(fill)
	}
	return describe(path, err)
}

// CheckWritable returns the error that Write would meet before its first byte. It changes nothing.
func CheckWritable(path string) error {
	t, err := locate(path)
	if err != nil || t.special() {
		return describe(path, err)
	}
	file, err := t.createTemporary()
	if err != nil {
		return describe(path, err)
	}
	return describe(path, errors.Join(file.Close(), os.Remove(file.Name())))
}

// target is where a write lands.
type target struct {
	path    string
	earlier fs.FileInfo // nil if there is no file yet
}

func (t target) special() bool { return t.earlier != nil && !t.earlier.Mode().IsRegular() }

func locate(path string) (target, error) {
	if path == "" {
		return target{}, errors.New("the file name is empty")
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return target{path: followLinks(path)}, nil
	case err != nil:
		return target{}, err
	case info.IsDir():
		return target{}, errors.New("it is a directory")
	case !info.Mode().IsRegular():
		return target{path, info}, nil
	}
	// A rename would get round the protection of a read-only file.
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if inUse(err) && !errors.Is(err, fs.ErrPermission) { // the rename waits for the reader
		return target{followLinks(path), info}, nil
	}
	if err != nil {
		return target{}, err
	}
	return target{followLinks(path), info}, file.Close()
}

// followLinks also follows a link to a file that does not exist yet.
func followLinks(path string) string {
	for range mostLinks {
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			dir, _ := filepath.Split(path)
			next = dir + next // not Join, which would resolve ".." without regard to linked directories
		}
		path = next
	}
	return path
}

func (t target) createTemporary() (*os.File, error) {
	dir, _ := filepath.Split(t.path)
	name := fmt.Sprintf("%s.sdpfplus-%016x.tmp", dir, rand.Uint64())
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("its directory does not exist")
	}
	return file, err
}

func (t target) write(fill func(io.Writer) error) error {
	if t.special() {
		file, err := os.OpenFile(t.path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(fillBuffered(file, fill), file.Close())
	}
	file, err := t.createTemporary()
	if err != nil {
		return err
	}
	defer os.Remove(file.Name()) // nothing is left to remove after the rename
	if t.earlier != nil {
		_ = file.Chmod(t.earlier.Mode().Perm()) // some file systems have no permissions
	}
	err = fillBuffered(file, fill)
	if err == nil && t.earlier != nil {
		err = file.Sync() // worth its time only when a power cut could cost the earlier file
	}
	err = errors.Join(err, file.Close())
	if err != nil {
		return err
	}
	return Rename(file.Name(), t.path)
}

func fillBuffered(file *os.File, fill func(io.Writer) error) error {
	w := bufio.NewWriterSize(file, bufferSize)
	if err := fill(w); err != nil {
		return err
	}
	return w.Flush()
}

// describe names the user's path in place of the temporary one.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
