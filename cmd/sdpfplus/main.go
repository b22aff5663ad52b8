//go:build !manpages

// Sdpfplus solves semidefinite programs. Run "sdpfplus --help" for its commands.
package main

import "os"

func main() {
	os.Exit(run(linkedArguments(os.Args)))
}
