package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/sdpfplus/sdpfplus/internal/record"
	"github.com/sdpfplus/sdpfplus/internal/report"
)

var (
	consoleBlock = regexp.MustCompile("(?ms)^```console\n(.*?)^```")
	prompt       = regexp.MustCompile(`(?m)^\$ `)
	commandLine  = regexp.MustCompile(`^(?:.*\\\n)*.*`)
	exitComment  = regexp.MustCompile(`# exit (\d+)$`)
	launcher     = regexp.MustCompile(`go run \./cmd/sdpfplus|(?:\./)?bin/sdpfplus`)
)

// TestManual runs the commands after "$ " in the console blocks of README.md and docs/, a page or a recipe
// at a time, in a directory that has only testdata. Each must exit with 0, or with N if it ends in "# exit N", and
// print every status that the page shows it printing. Blocks of other kinds, such as sh, are not run.
func TestManual(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the manual's commands are for a POSIX shell")
	}
	root, _ := filepath.Abs("../..")
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	readme, _ := filepath.Glob(filepath.Join(root, "README.md"))
	if len(pages) == 0 {
		t.Fatal("the manual is missing")
	}
	for _, page := range append(readme, pages...) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			text, err := os.ReadFile(page)
			if err != nil {
				t.Fatal(err)
			}
			parts := []string{string(text)}
			if filepath.Base(page) == "recipes.md" {
				parts = strings.Split(string(text), "\n## ")
			}
			for _, part := range parts {
				runBlocks(t, root, part)
			}
		})
	}
}

func runBlocks(t *testing.T, root, text string) {
	dir := t.TempDir()
	if err := os.Symlink(filepath.Join(root, "testdata"), filepath.Join(dir, "testdata")); err != nil {
		t.Fatal(err)
	}
	for _, block := range consoleBlock.FindAllStringSubmatch(text, -1) {
		for _, step := range prompt.Split(block[1], -1)[1:] {
			line := commandLine.FindString(step)
			runShown(t, dir, line, step[len(line):])
		}
	}
}

func runShown(t *testing.T, dir, line, shown string) {
	want := 0
	if match := exitComment.FindStringSubmatch(line); match != nil {
		want, _ = strconv.Atoi(match[1])
	}
	cmd := exec.CommandContext(t.Context(), "sh", "-c", launcher.ReplaceAllString(line, "sdpfplus"))
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != want {
		t.Fatalf("$ %s\n%s\ngot %v, want exit code %d", line, output, err, want)
	}
	for _, status := range record.Statuses {
		if strings.Contains(shown, string(status)) && !bytes.Contains(output, []byte(status)) {
			t.Errorf("$ %s\n%s\nthe manual shows %q", line, output, status)
		}
	}
}

func readPage(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("../..", path))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestManualNamesEveryFlag(t *testing.T) {
	page := readPage(t, "docs/commands.md")
	for _, cmd := range []*cobra.Command{newSolveCommand(), newReportCommand()} {
		for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(cmd.Flags().FlagUsages(), -1) {
			if !regexp.MustCompile("`" + flag + "[` ]").MatchString(page) {
				t.Errorf("%s of %s is not in the manual", flag, cmd.Name())
			}
		}
	}
}

func TestManualNamesEveryField(t *testing.T) {
	page := readPage(t, "docs/results.md")
	full := record.Record{Stages: make([]record.Stage, 1), Size: &record.Size{Blocks: make([]record.Block, 1)}}
	line, err := full.Line()
	if err != nil {
		t.Fatal(err)
	}
	for _, field := range regexp.MustCompile(`"(\w+)":`).FindAllStringSubmatch(string(line), -1) {
		if !strings.Contains(page, "`"+field[1]+"`") {
			t.Errorf("the field %s is not in the manual", field[1])
		}
	}
}

func TestManualsGoCodeIsFromTheExamples(t *testing.T) {
	examples := strings.ReplaceAll(readPage(t, "example_test.go"), "\n\t", "\n")
	for _, block := range regexp.MustCompile("(?ms)^```go\n(.*?)^```").FindAllStringSubmatch(readPage(t, "docs/go-package.md"), -1) {
		if !strings.Contains(examples, block[1]) {
			t.Errorf("no example has:\n%s", block[1])
		}
	}
}

func TestHelpHasExamplesThatParse(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		if cmd.Example == "" && !cmd.Hidden {
			t.Errorf("%s has no examples", cmd.CommandPath())
		}
		for line := range strings.Lines(cmd.Example) {
			_, arguments, found := strings.Cut(line, "sdpfplus ")
			if !found || strings.HasPrefix(strings.TrimSpace(line), "#") {
				continue
			}
			target, rest, err := newRootCommand().Find(strings.Fields(arguments))
			if err == nil {
				err = target.ParseFlags(rest)
			}
			if err != nil {
				t.Errorf("%s: %v", strings.TrimSpace(line), err)
			}
		}
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit(newRootCommand())
}

func TestHelpFitsEightyColumns(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		var help strings.Builder
		cmd.SetOut(&help)
		if err := cmd.Help(); err != nil {
			t.Fatal(err)
		}
		for line := range strings.SplitSeq(help.String(), "\n") {
			if utf8.RuneCountInString(line) > report.StandardWidth {
				t.Errorf("%s --help: %s", cmd.CommandPath(), line)
			}
		}
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit(newRootCommand())
}
