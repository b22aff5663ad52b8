package record

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/sdpfplus/sdpfplus/internal/format/atomicfile"
)

// Log is a results file that grows by a whole line at a time.
type Log struct {
	// Earlier is what the file held when it was opened.
	Earlier *File

	path     string
	original []byte
	file     *os.File
}

// OpenLog opens or creates a results file. It refuses a file that holds anything else.
func OpenLog(path string) (*Log, error) {
	log := &Log{path: path}
	var err error
	if info, statErr := os.Stat(path); statErr == nil && info.Mode().IsRegular() {
		log.original, err = os.ReadFile(path)
		if err != nil {
			return nil, err
		}
	}
	log.Earlier, err = Parse(path, log.original)
	if err != nil {
		return nil, fmt.Errorf("%w; it has been left as it is", err)
	}
	return log, log.open()
}

func (l *Log) open() (err error) {
	l.file, err = os.OpenFile(l.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	return err
}

// Retain drops all but the chosen earlier records, and half a line if a kill left one. If that loses a
// record, it first keeps the file as a new numbered backup, whose name it returns.
func (l *Log) Retain(keep []bool) (backup string, err error) {
	var kept bytes.Buffer
	losing := false
	for i, source := range l.Earlier.sources {
		if !keep[i] {
			losing = true
			continue
		}
		if err := json.Compact(&kept, source); err != nil {
			return "", err
		}
		kept.WriteByte('\n')
	}
	if bytes.Equal(kept.Bytes(), l.original) {
		return "", nil
	}
	if losing {
		backup, err = atomicfile.Backup(l.path)
		if err != nil {
			return "", err
		}
	}
	if err := errors.Join(l.file.Close(), replace(l.path, kept.Bytes())); err != nil {
		return "", err
	}
	return backup, l.open()
}

// Append adds a record with one write, so that several processes can share the file.
func (l *Log) Append(r *Record) error {
	line, err := r.Line()
	if err != nil {
		return err
	}
	if _, err := l.file.Write(line); err != nil {
		return err
	}
	_ = l.file.Sync() // pipes and some network file systems cannot
	return nil
}

// Close closes the file.
func (l *Log) Close() error { return l.file.Close() }

func replace(path string, content []byte) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}
