package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func writeText(path, text string, failure error) error {
	return Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, failure)
	})
}

// expectOnly checks that the file has the text and that its directory has that many entries.
func expectOnly(t *testing.T, path, text string, entries int) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != text {
		t.Errorf("the file holds %.20q (%v), want %q", got, err, text)
	}
	if got, _ := os.ReadDir(filepath.Dir(path)); len(got) != entries {
		t.Errorf("the directory holds %v, want %d entries", got, entries)
	}
}

func TestFailureKeepsTheEarlierFile(t *testing.T) {
	path, full := filepath.Join(t.TempDir(), "x"), errors.New("disk full")
	if err := errors.Join(CheckWritable(path), writeText(path, "first", nil), CheckWritable(path)); err != nil {
		t.Fatal(err)
	}
	if err := writeText(path, strings.Repeat("x", 3*bufferSize), full); !errors.Is(err, full) {
		t.Errorf("got %v, want the failure", err)
	}
	expectOnly(t, path, "first", 1)
	if err := writeText(path, "second", nil); err != nil {
		t.Fatal(err)
	}
	expectOnly(t, path, "second", 1)
}

func TestLinksAndPermissionsSurvive(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix links and permissions")
	}
	dir := t.TempDir()
	path, link := filepath.Join(dir, "x"), filepath.Join(dir, "link")
	if err := errors.Join(os.Symlink("x", link), writeText(link, "first", nil), os.Chmod(path, 0o600), writeText(link, "second", nil)); err != nil {
		t.Fatal(err)
	}
	expectOnly(t, path, "second", 2)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the permissions changed: %v, %v", info, err)
	}
}

func TestUnwritablePaths(t *testing.T) {
	dir := t.TempDir()
	for path, want := range map[string]string{dir: "is a directory", filepath.Join(dir, "no", "x"): "directory does not exist", "": "is empty"} {
		for _, err := range []error{CheckWritable(path), writeText(path, "", nil)} {
			if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
				t.Errorf("%q: got %v, want %q", path, err, want)
			}
		}
	}
}
