package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sdpfplus/sdpfplus/internal/report"
)

// choice is a flag that takes one of a few words.
type choice[T ~string] struct {
	value   *T
	allowed []string
}

func (c choice[T]) String() string { return string(*c.value) }
func (c choice[T]) Type() string   { return "word" }

func (c choice[T]) Set(word string) error {
	if !slices.Contains(c.allowed, word) {
		return fmt.Errorf("choose from %s", strings.Join(c.allowed, ", "))
	}
	*c.value = T(word)
	return nil
}

// addChoiceFlag adds a flag that takes one of the allowed words, the first being its default.
func addChoiceFlag[T ~string](cmd *cobra.Command, value *T, name, usage string, allowed ...T) {
	words := make([]string, len(allowed))
	for i, word := range allowed {
		words[i] = string(word)
	}
	*value = allowed[0]
	cmd.Flags().Var(choice[T]{value, words}, name, usage+": "+strings.Join(words, ", "))
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}

// addFormatFlags adds --format and its shorthand --json.
func addFormatFlags(cmd *cobra.Command, format *report.Format) {
	addChoiceFlag(cmd, format, "format", "how to print results", report.Text, report.JSON, report.CSV, report.Markdown, report.LaTeX)
	cmd.Flags().BoolFunc("json", "the same as --format json", func(value string) error {
		if value == "true" {
			*format = report.JSON
		}
		return nil
	})
}

// addDuplicatesFlag adds --duplicates, whose value is "refuse" or "sum".
func addDuplicatesFlag(cmd *cobra.Command, policy *string) {
	addChoiceFlag(cmd, policy, "duplicates", "what to do with an entry repeated with another value", "refuse", "sum")
}

// needArguments demands at least one argument, and says what it should be.
func needArguments(what string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) == 0 {
			return fmt.Errorf("give %s", what)
		}
		return nil
	}
}
