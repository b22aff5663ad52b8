package format

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/sdpfplus/sdpfplus/internal/format/atomicfile"
)

// suffixes returns a name's suffix for the format and any that follows it for compression.
func suffixes(path string) (format, packing string) {
	path = strings.ToLower(path)
	switch suffix := filepath.Ext(path); suffix {
	case ".gz", ".xz", ".zst", ".bz2", ".zip":
		return filepath.Ext(strings.TrimSuffix(path, suffix)), suffix
	default:
		return suffix, ""
	}
}

func hasMATName(path string) bool {
	format, _ := suffixes(path)
	return format == ".mat"
}

func hasSDPAName(path string) bool {
	format, _ := suffixes(path)
	return format == ".dat-s" || format == ".dat" || format == ".sdpa"
}

// CheckWritable returns the error that writing a problem or a solution to path would meet at once.
func CheckWritable(path string) error {
	if _, packing := suffixes(path); packing == ".bz2" || packing == ".zip" {
		return fmt.Errorf("cannot write %s: %w", path, errUnwrittenPacking)
	}
	return atomicfile.CheckWritable(path)
}

var errUnwrittenPacking = errors.New("bzip2 and zip are only read; end the name with .gz, .xz or .zst to compress")

// writeFile replaces a file atomically, compressing it if its name says so.
func writeFile(path string, fill func(io.Writer) error) error {
	return atomicfile.Write(path, func(file io.Writer) (err error) {
		var packer io.WriteCloser
		switch _, packing := suffixes(path); packing {
		case "":
			return fill(file)
		case ".gz":
			packer = gzip.NewWriter(file)
		case ".xz":
			packer, err = xz.NewWriter(file)
		case ".zst":
			packer, err = zstd.NewWriter(file, zstd.WithEncoderConcurrency(1))
		default:
			err = errUnwrittenPacking
		}
		if err == nil {
			err = fill(packer)
		}
		if err != nil {
			return err
		}
		return packer.Close()
	})
}
