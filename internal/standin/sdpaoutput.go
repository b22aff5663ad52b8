package standin

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/sdpfplus/sdpfplus/internal/format"
	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/linalg/vec"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver"
)

// sdpaOutput is a result in sdpa's terms. Its primal problem is our dual: xVec is −y, xMat is S and yMat is X.
type sdpaOutput struct {
	sdpaParameters
	problem *model.Problem
	result  *solver.Result
	dimacs  *[6]float64
}

func (o sdpaOutput) tol() float64 { return min(o.gapTol, o.feasibilityTol) }

func (o sdpaOutput) phase() string {
	at := o.result.Residuals
	primal, dual := at.Dfeas <= o.feasibilityTol, at.Pfeas <= o.feasibilityTol
	switch {
	case o.result.Status == model.PrimalInfeasible:
		return "pUNBD"
	case o.result.Status == model.DualInfeasible:
		return "dUNBD"
	case at.Optimal(o.tol()):
		return "pdOPT"
	case primal && dual:
		return "pdFEAS"
	case primal:
		return "pFEAS"
	case dual:
		return "dFEAS"
	}
	return "noINFO"
}

// measures are those of the point. Callers parse numbers for a certificate too, so it gets its own
// objectives, and its violation.
func (o sdpaOutput) measures() kkt.Residuals {
	switch o.result.Status {
	case model.PrimalInfeasible:
		return kkt.Residuals{Dfval: 1, Dfeas: o.result.CertificateError}
	case model.DualInfeasible:
		return kkt.Residuals{Fval: -1, Pfeas: o.result.CertificateError}
	}
	return o.result.Residuals
}

func (o sdpaOutput) summary(elapsed time.Duration) string {
	var text strings.Builder
	layout := o.report
	if layout == noPrint { // callers need these lines
		layout = defaultSDPAParameters.report
	}
	line := func(name string, value float64) { fmt.Fprintf(&text, "%s = "+string(layout)+"\n", name, value) }
	iterations, order := 0, 0
	for _, run := range o.result.Stages {
		iterations += run.Account.Iterations
	}
	for k := range o.problem.Blocks {
		order += o.problem.Blocks[k].N
	}
	at := o.measures()
	primal, dual := o.problem.FileObjective(at.Dfval), o.problem.FileObjective(at.Fval)
	gap := primal - dual
	relative := math.Abs(gap) / max(1, (math.Abs(primal)+math.Abs(dual))/2)
	fmt.Fprintf(&text, "\nphase.value  = %-10s\n   Iteration = %d\n", o.phase(), iterations)
	line("          mu", math.Abs(gap)/float64(order))
	line("relative gap", relative)
	line("        gap ", gap)
	line("     digits ", -math.Log10(max(relative, 0x1p-52)))
	line("objValPrimal", primal)
	line("objValDual  ", dual)
	line("p.feas.error", at.Dfeas)
	line("d.feas.error", at.Pfeas)
	fmt.Fprintf(&text, "total time   = %.6f\n", elapsed.Seconds())
	if o.dimacs != nil {
		text.WriteString("\n* DIMACS_ERRORS * \n")
		for k, e := range o.dimacs {
			line(fmt.Sprintf("err%d", k+1), e)
		}
	}
	return text.String()
}

func (o sdpaOutput) writePoint(out io.Writer) error {
	w, s := bufio.NewWriter(out), o.result.Solution
	fmt.Fprint(w, "xVec = \n")
	if o.xVec == noPrint {
		fmt.Fprint(w, noPrint+"\n")
	} else {
		writeNumbers(w, o.xVec, len(s.Y), func(i int) float64 { return 0 - s.Y[i] }, "}\n")
	}
	slack := format.SlackEntries(o.problem, s, o.result.Status)
	o.writeMatrix(w, "xMat", o.xMat, func(k int) func(i, j int) float64 {
		entries := make(map[[2]int]float64)
		for e := range slack(k) {
			entries[[2]int{int(e.I), int(e.J)}] = e.Value
		}
		return func(i, j int) float64 { return entries[[2]int{min(i, j), max(i, j)}] }
	})
	o.writeMatrix(w, "yMat", o.yMat, func(k int) func(i, j int) float64 {
		x := s.Blocks[k]
		if x.Rank == 0 {
			return func(i, _ int) float64 { return x.Data[i] }
		}
		r := x.Matrix()
		return func(i, j int) float64 { return vec.Dot(r.Row(i), r.Row(j)) }
	})
	return w.Flush()
}

// writeMatrix lays out the braces and blanks as sdpa does, since callers count them.
func (o sdpaOutput) writeMatrix(w io.Writer, name string, layout numberFormat, block func(k int) func(i, j int) float64) {
	if layout == noPrint {
		fmt.Fprintf(w, "%s = \n%s\n", name, noPrint)
		return
	}
	fmt.Fprintf(w, "%s = \n{\n", name)
	for k := range o.problem.Blocks {
		n, entry := o.problem.Blocks[k].N, block(k)
		if o.problem.Blocks[k].Kind != model.Semidefinite || n == 1 {
			writeNumbers(w, layout, n, func(i int) float64 { return entry(i, i) }, "}\n")
			continue
		}
		fmt.Fprint(w, "{ ")
		for i := range n {
			end := " },\n  "
			if i == n-1 {
				end = " }   }\n"
			}
			writeNumbers(w, layout, n, func(j int) float64 { return entry(i, j) }, end)
		}
	}
	fmt.Fprint(w, "}\n")
}

func writeNumbers(w io.Writer, layout numberFormat, count int, number func(int) float64, end string) {
	fmt.Fprint(w, "{")
	for k := range count {
		if k > 0 {
			fmt.Fprint(w, ",")
		}
		fmt.Fprintf(w, string(layout), number(k))
	}
	fmt.Fprint(w, end)
}
