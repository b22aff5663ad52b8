package main

import "github.com/spf13/cobra"

// newCompletionCommand replaces Cobra's own, which exits with 0 and prints its help for an unknown shell.
func newCompletionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "completion bash|zsh|fish|powershell",
		Short: "Print the completion script for a shell",
		Example: `  source <(sdpfplus completion bash)
  sdpfplus completion zsh > "${fpath[1]}/_sdpfplus"
  sdpfplus completion fish > ~/.config/fish/completions/sdpfplus.fish`,
		ValidArgs: []string{"bash", "zsh", "fish", "powershell"},
		Args:      cobra.MatchAll(needArguments("a shell: bash, zsh, fish or powershell"), cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
		RunE: func(cmd *cobra.Command, args []string) error {
			root, out := cmd.Root(), cmd.OutOrStdout()
			switch args[0] {
			case "bash":
				return root.GenBashCompletionV2(out, true)
			case "zsh":
				return root.GenZshCompletion(out)
			case "fish":
				return root.GenFishCompletion(out, true)
			}
			return root.GenPowerShellCompletionWithDesc(out)
		},
	}
}
