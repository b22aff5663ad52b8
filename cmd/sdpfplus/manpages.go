//go:build manpages

package main

import (
	"log"
	"os"

	"github.com/spf13/cobra/doc"

	"github.com/sdpfplus/sdpfplus"
)

// main writes the man pages to a directory. It has a build of its own to keep the generator out of the program.
func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: go run -tags manpages ./cmd/sdpfplus DIR")
	}
	root := newRootCommand()
	root.DisableAutoGenTag = true
	header := &doc.GenManHeader{Section: "1", Source: "sdpfplus " + sdpfplus.Version, Manual: "User Commands"}
	if err := doc.GenManTree(root, header, os.Args[1]); err != nil {
		log.Fatal(err)
	}
}
