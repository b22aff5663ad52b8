package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/linalg/cpu"
)

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the build and the vector kernel in use",
		Example: "  sdpfplus version\n  SDPFPLUS_KERNEL=portable sdpfplus version",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "sdpfplus %s\nbuild:  %s %s/%s%s\nkernel: %s\n",
				sdpfplus.Version, runtime.Version(), runtime.GOOS, runtime.GOARCH, revision(), cpu.Name())
			return err
		},
	}
}

// revision names the commit that the program was built from, if the build recorded one.
func revision() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return ""
	}
	text := ""
	for _, setting := range info.Settings {
		switch {
		case setting.Key == "vcs.revision":
			text += fmt.Sprintf(", commit %.12s", setting.Value)
		case setting.Key == "vcs.modified" && setting.Value == "true":
			text += " with changes"
		}
	}
	return text
}
