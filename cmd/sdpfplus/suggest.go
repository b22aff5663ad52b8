package main

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// suggest returns what a command line that could not be parsed may have meant.
func suggest(cmd *cobra.Command, args []string, err error) []string {
	if !cmd.HasParent() && slices.ContainsFunc(args, namesFile) {
		words := []string{cmd.Name(), "solve"}
		if meant := cmd.SuggestionsFor(args[0]); len(meant) > 0 && !namesFile(args[0]) {
			return nil // Cobra has suggested the command
		}
		for _, arg := range args {
			words = append(words, shellWord(arg))
		}
		return []string{strings.Join(words, " ")}
	}
	for _, arg := range args {
		name, _, _ := strings.Cut(arg, "=")
		if long, dashed := strings.CutPrefix(name, "-"); dashed && cmd.Flags().Lookup(long) != nil {
			return []string{"--" + long}
		}
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return nil
	}
	typed, _, _ := strings.Cut(cmp.Or(unknown.GetSpecifiedShortnames(), unknown.GetSpecifiedName()), "=")
	return similarFlags(cmd, strings.ToLower(strings.ReplaceAll(typed, "_", "-")))
}

func namesFile(arg string) bool {
	_, err := os.Stat(arg)
	return err == nil || arg == "-" || !strings.HasPrefix(arg, "-") && strings.ContainsAny(arg, `./\`)
}

func shellWord(arg string) string {
	if arg != "" && !strings.ContainsAny(arg, " \t\n'\"`$&|;<>()*?[]{}#~!") {
		return arg
	}
	return "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
}

// similarFlags returns the flags that are nearest to a name in spelling, or else that share a word with it.
func similarFlags(cmd *cobra.Command, typed string) []string {
	// Cobra measures spelling only for commands, so the flags stand in as some.
	standIns := new(cobra.Command)
	var related []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		standIns.AddCommand(&cobra.Command{Use: flag.Name, Hidden: flag.Hidden, Run: func(*cobra.Command, []string) {}})
		inTyped := func(word string) bool { return word != "max" && strings.Contains(typed, word) }
		if !flag.Hidden && slices.ContainsFunc(strings.Split(flag.Name, "-"), inTyped) {
			related = append(related, flag.Name)
		}
	})
	names := related
	for distance := min(2, len(typed)/3); distance >= 0; distance-- {
		standIns.SuggestionsMinimumDistance = distance
		if near := standIns.SuggestionsFor(typed); len(near) > 0 {
			names = near
		}
	}
	for i, name := range names {
		names[i] = "--" + name
	}
	return names
}
