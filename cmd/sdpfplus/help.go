package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sdpfplus/sdpfplus/internal/report"
)

// fitHelp makes the help of a command, and of all below it, fit a standard terminal.
func fitHelp(root *cobra.Command) {
	wrapped := fmt.Sprintf(".FlagUsagesWrapped %d", report.StandardWidth)
	root.SetUsageTemplate(strings.ReplaceAll(root.UsageTemplate(), ".FlagUsages", wrapped))
	reflowDescriptions(root)
}

func reflowDescriptions(cmd *cobra.Command) {
	paragraphs := strings.Split(cmd.Long, "\n\n")
	for i, paragraph := range paragraphs {
		if laidOut := strings.Contains("\n"+paragraph, "\n "); !laidOut {
			paragraphs[i] = report.Wrap(strings.ReplaceAll(paragraph, "\n", " "), report.StandardWidth)
		}
	}
	cmd.Long = strings.Join(paragraphs, "\n\n")
	for _, child := range cmd.Commands() {
		reflowDescriptions(child)
	}
}
