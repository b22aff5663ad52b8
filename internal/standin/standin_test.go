package standin

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sdpfplus/sdpfplus/internal/format"
	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver"
)

func TestShortPointsAreNoSuccess(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		status            model.Status
		pfeas, dfeas, gap float64
		code              int
		phase             string
	}{
		{model.Optimal, 1e-9, 1e-9, 1e-9, 0, "pdOPT"},
		{model.Stalled, 5e-8, 1e-9, 1e-9, 3, "pdOPT"},
		{model.Stalled, 1e-9, 1e-9, 5e-6, 3, "pdFEAS"},
		{model.IterationLimit, 5e-6, 1e-9, 1e-9, 3, "pFEAS"},
		{model.IterationLimit, 1e-9, 1e-4, 1e-9, 4, "dFEAS"},
		{model.Stalled, 1e-4, 1e-4, 1e-9, 7, "noINFO"},
		{model.Interrupted, nan, nan, nan, 10, "noINFO"},
	} {
		result := &solver.Result{Status: c.status, Residuals: kkt.Residuals{Pfeas: c.pfeas, Dfeas: c.dfeas, Comp: c.gap, Pdgap: c.gap}}
		code, phase := csdpCode(result, 1e-8), sdpaOutput{sdpaParameters: defaultSDPAParameters, result: result}.phase()
		if code != c.code || phase != c.phase {
			t.Errorf("%+v: got %d and %s", c, code, phase)
		}
	}
}

func TestCSDPTakesTheLeastTolerance(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range map[string]float64{
		"":                          1e-8,
		"axtol=1e-3":                1e-8,
		"\ufeffOBJTOL = 1.0e-9\r\n": 1e-9,
		"axtol= 1e-3\natytol=1e-5\nobjtol=1e-4 loose\npinftol=1.0e8": 1e-5,
	} {
		if err := os.WriteFile(csdpParameterFile, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		got, err := readCSDPParameters()
		if err != nil || got.tol != want || len(got.warnings) > 0 {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}

func TestBadSDPAParametersAreNamed(t *testing.T) {
	const numbers = "100\n1e-7\n100\n2\n-1e5\n1e5\n0.1\n0.2\n0.9\n1e-7\n"
	path := filepath.Join(t.TempDir(), "parameters")
	for text, want := range map[string]string{
		"100\n1e-7\n":      "has 2 of the 10 numbers",
		"1.5\n":            "line 1: 1.5 is not a whole number",
		"100\n\n0\n":       "line 3: the tolerance 0",
		"100\n1e-7\nbig\n": `line 3: "big" is not a number`,
		numbers + "%s\n":   `line 11: "%s" is neither`,
		numbers + "%e%n\n": `line 11: "%e%n" is neither`,
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := readSDPAParameters(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestCSDPCodesForMemoryAndSignals(t *testing.T) {
	args := []string{"../../testdata/theta-1et.512.dat-s.gz"}
	var said strings.Builder
	if code := (Process{Out: &said, MaxMemory: 1 << 10}).CSDP(t.Context(), args); code != 205 {
		t.Errorf("code %d after\n%s", code, &said)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if code := (Process{Out: &said}).CSDP(ctx, args); code != 10 {
		t.Errorf("code %d after\n%s", code, &said)
	}
}

// The certificate has Z = [1 −1; −1 1] but for an error in y, which takes it out of the cone.
func TestCertificateIsInsideTheCone(t *testing.T) {
	p := &model.Problem{RHS: []float64{1, 0}, Blocks: []model.Block{{Kind: model.Semidefinite, N: 2, A: model.Map{Entries: []model.Entry{
		{Row: 0, I: 0, J: 0, Value: -1}, {Row: 0, I: 1, J: 1, Value: -1}, {Row: 1, I: 0, J: 1, Value: 1},
	}}}}}
	ray := p.ZeroSolution()
	ray.Y = []float64{1, 1 + 1e-9}
	var file strings.Builder
	if err := format.EncodeAsCSDP(&file, p, ray, model.PrimalInfeasible); err != nil {
		t.Fatal(err)
	}
	var y, z [3]float64
	_, err := fmt.Sscanf(file.String(), "%g %g \n1 1 1 1 %g \n1 1 1 2 %g \n1 1 2 2 %g", &y[0], &y[1], &z[0], &z[1], &z[2])
	if err != nil || z[0]*z[2] <= z[1]*z[1] || z[0] > 1+1e-8 {
		t.Errorf("Z is not just inside the cone (%v):\n%s", err, &file)
	}
}
