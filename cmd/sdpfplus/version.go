package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/sdpfplus/sdpfplus"
)

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the build and the vector kernel in use",
		Example: "  sdpfplus version\n  SDPFPLUS_KERNEL=portable sdpfplus version",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "sdpfplus %s (%s, %s/%s)\n",
				sdpfplus.Version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return err
		},
	}
}
