package format

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/format/mat"
	"github.com/sdpfplus/sdpfplus/internal/format/mat/matfile"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// FuzzMAT reads each input as a problem and as a solution, which covers the container, both layouts
// and the way back to a problem's blocks.
func FuzzMAT(f *testing.F) {
	paths, _ := filepath.Glob(sample("*/*.mat"))
	for _, path := range paths {
		f.Add(content(f, path), uint8(0))
		f.Add(uncompressed(f, path), uint8(0))
	}
	var problems []*model.Problem
	for k, name := range shapedProblems {
		p := mustRead(f, sample(name))
		problems = append(problems, p)
		f.Add(content(f, saved(f, "x.mat", p, randomPoint(p), Summary{})), uint8(k))
	}
	f.Fuzz(func(t *testing.T, data []byte, which uint8) {
		if file, err := ReadProblem(context.Background(), "-", piped(data)); err == nil {
			if err := file.Problem.Validate(); err != nil {
				t.Fatal(err)
			}
		}
		checkSolution(t, data, problems[int(which)%len(problems)])
	})
}

// uncompressed lets mutations reach the layouts of files that a checksum would otherwise protect.
func uncompressed(f *testing.F, path string) []byte {
	data := content(f, path)
	if matfile.Detect(data) == matfile.Version73 {
		return data
	}
	var out bytes.Buffer
	if err := matfile.Write(&out, "", variables(f, path)); err != nil {
		f.Fatal(err)
	}
	return out.Bytes()
}

// FuzzTextSolution covers CSDP's format, and the decompression and decoding in front of all text.
func FuzzTextSolution(f *testing.F) {
	p := mustRead(f, sample("forms/clean.dat-s"))
	text := content(f, sample("writers/csdp-clean.sol"))
	for _, data := range [][]byte{
		text, gzipped(text, 2), zipped(text, "x"),
		content(f, sample("writers/clean.dat-s.bz2")), content(f, sample("forms/powershell-utf16.dat-s")),
	} {
		f.Add(data)
	}
	for _, name := range []string{"x", "x.xz", "x.zst"} {
		f.Add(content(f, saved(f, name, p, randomPoint(p), Summary{})))
	}
	f.Fuzz(func(t *testing.T, data []byte) { checkSolution(t, data, p) })
}

// checkSolution demands that whatever is accepted fits the problem and can be written again.
func checkSolution(t *testing.T, data []byte, p *model.Problem) {
	file, err := ReadSolutionFile(context.Background(), "-", p, piped(data))
	if err != nil {
		return
	}
	if err := errors.Join(file.Solution.Fits(p), mat.WriteSolution(io.Discard, mat.SolutionVariables(p, file.Solution, Summary{}))); err != nil {
		t.Fatal(err)
	}
}

// fuzzPortable reads solutions in the format of a name. Seed turns a file into an input, and unpack does the opposite.
func fuzzPortable(f *testing.F, name string, seed func(file []byte) []byte, unpack func(input []byte) []byte) {
	var problems []*model.Problem
	for k, sampleName := range shapedProblems {
		p := mustRead(f, sample(sampleName))
		problems = append(problems, p)
		f.Add(seed(content(f, saved(f, name, p, randomPoint(p), Summary{}))), uint8(k))
	}
	f.Fuzz(func(t *testing.T, input []byte, which uint8) {
		checkSolution(t, unpack(input), problems[int(which)%len(problems)])
	})
}

func FuzzJSONSolution(f *testing.F) {
	f.Add([]byte(`{"R":[{"shape":[5,2],"row":[0,4],"col":[1,0],"data":[1,2]},{"real":[1],"imag":[2]}]}`), uint8(0))
	fuzzPortable(f, "x.json", bytes.Clone, bytes.Clone)
}

// FuzzNPZSolution mutates the names and the contents of the members, which checksums would otherwise protect.
func FuzzNPZSolution(f *testing.F) {
	const separator = "\n--\n"
	fuzzPortable(f, "x.npz", func(file []byte) (input []byte) {
		archive, _ := zip.NewReader(bytes.NewReader(file), int64(len(file)))
		for _, member := range archive.File {
			data, _ := fs.ReadFile(archive, member.Name)
			input = fmt.Appendf(input, "%s:%s%s", strings.TrimSuffix(member.Name, ".npy"), data, separator)
		}
		return input
	}, func(input []byte) []byte {
		var out bytes.Buffer
		archive := zip.NewWriter(&out)
		for member := range bytes.SplitSeq(bytes.TrimSuffix(input, []byte(separator)), []byte(separator)) {
			name, data, _ := bytes.Cut(member, []byte(":"))
			if w, err := archive.CreateHeader(&zip.FileHeader{Name: string(name) + ".npy"}); err == nil {
				_, _ = w.Write(data)
			}
		}
		archive.Close()
		return out.Bytes()
	})
}
