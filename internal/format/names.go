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

// Kind is a kind of file, as a message would call it.
type Kind string

// The kinds that are written.
const (
	kindSDPA Kind = "SDPA's sparse text"
	kindCBF  Kind = "CBF"
	kindMAT  Kind = "a MAT file"
	kindNPZ  Kind = "NumPy's arrays"
	kindCSDP Kind = "CSDP's text"
	KindJSON Kind = "JSON"
)

// promises are what the suffix of a name leads people and programs to expect.
var promises = map[string]Kind{
	".dat-s": kindSDPA, ".sdpa": kindSDPA, ".dat": "SDPA's dense text", ".cbf": kindCBF, ".mat": kindMAT, ".npz": kindNPZ,
	".json": KindJSON, ".jsonl": KindJSON, ".ndjson": KindJSON, ".npy": "one NumPy array", ".h5": "HDF5", ".hdf5": "HDF5",
	".mps": "MPS", ".lp": "the LP format", ".nl": "AMPL's format", ".ptf": "MOSEK's format", ".task": "MOSEK's format",
	".mtx": "Matrix Market", ".m": "MATLAB code", ".pkl": "a pickle", ".csv": "CSV", ".tsv": "a table", ".xlsx": "a workbook",
	".xls": "a workbook", ".xml": "XML", ".yaml": "YAML", ".yml": "YAML", ".html": "a web page", ".md": "Markdown",
	".tex": "LaTeX", ".pdf": "PDF", ".png": "a picture", ".svg": "a picture",
}

func promised(path string) Kind {
	format, _ := suffixes(path)
	return promises[format]
}

// NameWarnings warns if a file's name promises another kind than the one that it gets.
func NameWarnings(path string, actual Kind) []string {
	if promise := promised(path); promise != "" && promise != actual {
		return []string{fmt.Sprintf("the name %s suggests %s, but what is written there is %s", path, promise, actual)}
	}
	return nil
}

func hasMATName(path string) bool { return promised(path) == kindMAT }

// hasTextName reports whether the name is that of a problem in text.
func hasTextName(path string) bool {
	format, _ := suffixes(path)
	return format == ".dat" || promises[format] == kindSDPA || promises[format] == kindCBF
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
