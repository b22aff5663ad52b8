package record

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/format"
	"github.com/sdpfplus/sdpfplus/internal/format/text"
)

// maxFileSize bounds a file of results or expectations: about half a million records.
const maxFileSize = 512 << 20

// Statuses lists every status that a record can have, from best to worst.
var Statuses = []sdpfplus.Status{
	sdpfplus.Optimal, sdpfplus.PrimalInfeasible, sdpfplus.DualInfeasible, sdpfplus.PaperRule,
	sdpfplus.TimeLimit, sdpfplus.IterationLimit, sdpfplus.Stalled, sdpfplus.Interrupted, Failed,
}

// File is the content of a results file.
type File struct {
	Records  []Record
	Warnings []string
	sources  []json.RawMessage // each record as written, with any fields that this version does not know
}

// ReadText returns a file, or standard input for "-", as UTF-8, whether it is compressed or was saved
// by a shell or a spreadsheet as UTF-16 or in the Western Windows code page.
func ReadText(path string) ([]byte, error) {
	file := os.Stdin
	if path != "-" {
		var err error
		file, err = os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
	}
	plain, err := format.Decompress(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	defer plain.Close()
	content, err := text.ReadAll(plain, maxFileSize)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return content, nil
}

// Parse reads a sequence of records. A last one that is cut short, as a kill leaves it, is passed
// over with a warning; any other damage is an error.
func Parse(path string, content []byte) (*File, error) {
	file := new(File)
	if len(bytes.TrimSpace(content)) > 0 && !text.IsJSON(content) {
		return nil, fmt.Errorf("%s: not a results file, which holds one JSON object a line", path)
	}
	for decoder := json.NewDecoder(bytes.NewReader(content)); ; {
		rest := bytes.TrimLeft(content[decoder.InputOffset():], " \t\r\n")
		if len(rest) == 0 {
			return file, nil
		}
		place := func() string {
			return fmt.Sprintf("%s:%d", path, 1+bytes.Count(content[:len(content)-len(rest)], []byte("\n")))
		}
		var source json.RawMessage
		if err := decoder.Decode(&source); err != nil {
			if !cutShort(rest) {
				return nil, fmt.Errorf("%s: not a result: %w", place(), err)
			}
			file.Warnings = append(file.Warnings, place()+": the last result is cut short, and is ignored")
			return file, nil
		}
		r, err := decode(source)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", place(), err)
		}
		file.Records, file.sources = append(file.Records, r), append(file.sources, source)
	}
}

// cutShort reports whether the text is the beginning of a JSON value and nothing more.
func cutShort(text []byte) bool {
	var source json.RawMessage
	err := json.NewDecoder(bytes.NewReader(bytes.TrimRight(text, "\x00\r\n"))).Decode(&source)
	return errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF)
}

func decode(source json.RawMessage) (Record, error) {
	r := blank()
	err := json.Unmarshal(source, &r)
	switch {
	case r.Schema > Schema:
		return r, fmt.Errorf("the result has schema %d, and this version of sdpfplus reads up to %d", r.Schema, Schema)
	case err != nil:
		return r, fmt.Errorf("not a result: %w", err)
	case r.File == "" || r.Status == "":
		return r, errors.New(`not a result: it needs "file" and "status"`)
	case !slices.Contains(Statuses, r.Status):
		return r, fmt.Errorf("unknown status %q", r.Status)
	}
	return r, nil
}

// Latest returns the records with only the last of those for any one file.
func Latest(records []Record) []Record {
	var kept []Record
	position := make(map[string]int)
	for _, r := range records {
		if at, seen := position[r.File]; seen {
			kept[at] = r
			continue
		}
		position[r.File] = len(kept)
		kept = append(kept, r)
	}
	return kept
}
