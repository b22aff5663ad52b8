package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestGeneratedFilesAreCurrent(t *testing.T) {
	for pkg, kernels := range packages {
		files, err := render(pkg, kernels)
		if err != nil {
			t.Fatal(err)
		}
		dir := pkg
		if pkg == "kernel" {
			dir = filepath.Join("dense", pkg)
		}
		for name, want := range files {
			got, err := os.ReadFile(filepath.Join("..", dir, name))
			if err != nil {
				t.Fatal(err)
			}
			if !bytes.Equal(bytes.ReplaceAll(got, []byte("\r"), nil), want) {
				t.Errorf("%s/%s is stale: run go generate", pkg, name)
			}
		}
	}
}
