//go:build unix

package main

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// signalMidSolve starts a solve that cannot reach its tolerance, signals it after its first iteration,
// and returns its standard output and exit code.
func signalMidSolve(t *testing.T, dir string, signal syscall.Signal, args ...string) (string, int) {
	t.Helper()
	problem := filepath.Join(dir, "hard.dat-s")
	if output, err := exec.Command("sdpfplus", "generate", "theta", "--code", "1dc.256", "-o", problem).CombinedOutput(); err != nil {
		t.Fatalf("%s%v", output, err)
	}
	cmd := exec.CommandContext(t.Context(), "sdpfplus", append([]string{"solve", "--json", "--verbose", "--threads=1", "--tol=1e-15", "--method=palm"}, args...)...)
	var stdout bytes.Buffer
	cmd.Dir, cmd.Stdout = dir, &stdout
	stderr, err := cmd.StderrPipe()
	if err != nil || cmd.Start() != nil {
		t.Fatal("the program did not start")
	}
	for lines := bufio.NewScanner(stderr); lines.Scan() && !strings.Contains(lines.Text(), "palm "); {
	}
	if err := cmd.Process.Signal(signal); err != nil {
		t.Fatal(err)
	}
	_, _ = io.Copy(io.Discard, stderr)
	_ = cmd.Wait() // the exit code says it all
	return stdout.String(), cmd.ProcessState.ExitCode()
}

func TestInterruptReportsAndSaves(t *testing.T) {
	dir := t.TempDir()
	output, code := signalMidSolve(t, dir, syscall.SIGINT, "hard.dat-s", "--solution=x.mat")
	_, err := os.Stat(filepath.Join(dir, "x.mat"))
	if code != exitInterrupted || !strings.Contains(output, `"status":"interrupted"`) || strings.Contains(output, `"pfeas":null`) || err != nil {
		t.Errorf("exit code %d, %v, %s", code, err, output)
	}
}

func TestTerminatedBatchLeavesACheckpointAndNoRow(t *testing.T) {
	dir := t.TempDir()
	output, code := signalMidSolve(t, dir, syscall.SIGTERM, ".", "--output=r.jsonl", "--solution-dir=kept")
	rows, err := os.ReadFile(filepath.Join(dir, "r.jsonl"))
	checkpoints, _ := filepath.Glob(filepath.Join(dir, "kept", "hard.dat-s.*.checkpoint.mat"))
	if code != exitInterrupted || err != nil || len(rows) > 0 || len(checkpoints) != 1 {
		t.Errorf("exit code %d, rows %q (%v), checkpoints %v, %s", code, rows, err, checkpoints, output)
	}
}
