package main

import (
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sdpfplus/sdpfplus/internal/job"
)

// newWorkerCommand is what solve starts for each of many problems.
func newWorkerCommand() *cobra.Command {
	return &cobra.Command{
		Use:    job.WorkerCommand,
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			signal.Ignore(syscall.SIGPIPE) // outlive a killed parent for long enough to save
			ctx, stop := untilInterrupted(cmd.Context())
			defer stop()
			return job.Serve(ctx, cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
}
