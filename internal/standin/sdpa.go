package standin

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"runtime"
	"strings"
	"time"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/format/atomicfile"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// sdpaFailure is the exit code for every error. A solve that ends, however it does, gives 0.
const sdpaFailure = 1

// sdpaMargin is how far below sdpa's tolerances the solve aims, so that by default it ends at 1e-8.
const sdpaMargin = 10

const sdpaUsage = `
Usage: sdpa PROBLEM OUTPUT [START] [-pt N] [-dimacs] [-numThreads N]
       sdpa -ds PROBLEM -o OUTPUT [-p PARAMETERS] [-is START] [-pt N] [-dimacs] [-numThreads N]
       sdpa --version
`

type sdpaArguments struct {
	problem, output, start, parameters string
	threads                            int
	dimacs                             bool
	positional                         bool // only this form reads the working directory's parameters
}

// SDPA does what the program sdpa does, and returns the exit code.
func (p Process) SDPA(ctx context.Context, args []string) int {
	p.printf("sdpfplus %s as SDPA\n", sdpfplus.Version)
	if len(args) == 1 && args[0] == "--version" {
		return 0
	}
	arguments, err := parseSDPAArguments(args)
	if err != nil {
		p.say("Error", err.Error())
		p.printf(sdpaUsage)
		return sdpaFailure
	}
	if err := p.runSDPA(ctx, arguments); err != nil {
		return p.fail(sdpaFailure, err)
	}
	return 0
}

func parseSDPAArguments(args []string) (a sdpaArguments, err error) {
	var ignored, threads string
	options := map[string]*string{
		"-ds": &a.problem, "-dd": &a.problem, "-is": &a.start, "-id": &a.start,
		"-o": &a.output, "-p": &a.parameters, "-pt": &ignored, "-k": &ignored, "-numThreads": &threads,
	}
	places := []*string{&a.problem, &a.output, &a.start}
	for k := 0; k < len(args); k++ {
		arg := args[k]
		switch {
		case arg == "-dimacs":
			a.dimacs = true
		case options[arg] != nil && k+1 < len(args):
			k++
			*options[arg] = args[k]
		case options[arg] != nil:
			return a, fmt.Errorf("%s needs a value", arg)
		case strings.HasPrefix(arg, "-") || len(places) == 0 || *places[0] != "":
			return a, fmt.Errorf("unexpected argument %s", arg)
		default:
			*places[0], places, a.positional = arg, places[1:], true
		}
	}
	if a.problem == "" || a.output == "" {
		return a, errors.New("give a problem file and an output file")
	}
	if threads != "" {
		a.threads, err = parseCount(threads)
		if err != nil {
			return a, fmt.Errorf("-numThreads: %w", err)
		}
	}
	return a, nil
}

func (a sdpaArguments) readParameters() (sdpaParameters, error) {
	if a.parameters != "" {
		return readSDPAParameters(a.parameters)
	}
	if a.positional {
		parameters, err := readSDPAParameters(sdpaParameterFile)
		if !errors.Is(err, fs.ErrNotExist) {
			return parameters, err
		}
	}
	return defaultSDPAParameters, nil
}

func (p Process) runSDPA(ctx context.Context, arguments sdpaArguments) error {
	began := time.Now()
	parameters, err := arguments.readParameters()
	if err != nil {
		return err
	}
	file, err := p.read(ctx, arguments.problem)
	if err != nil {
		return err
	}
	if err := p.checkOutput(ctx, arguments.output); err != nil {
		return err
	}
	p.warn(file.Warnings)
	if arguments.start != "" {
		p.say("Warning", "the initial point is not used")
	}
	o := sdpaOutput{sdpaParameters: parameters, problem: file.Problem}
	o.result, err = p.solve(ctx, o.problem, request{
		tol: o.tol() / sdpaMargin, maxIter: parameters.maxIter, threads: min(arguments.threads, runtime.GOMAXPROCS(0)),
		progress: func(at stage.Progress) {
			if shown(at) {
				p.printf("%2d %s objD %+.7e\n", at.Account.Iterations, at.Stage, o.problem.FileObjective(at.Residuals.Fval))
			}
		},
	})
	if err != nil {
		return err
	}
	p.warn(o.result.Warnings)
	if arguments.dimacs {
		o.dimacs = new(p.dimacs(ctx, o.problem, o.result.Solution))
	}
	summary := o.summary(time.Since(began))
	p.printf("%s", summary)
	return atomicfile.Write(arguments.output, func(out io.Writer) error {
		fmt.Fprintf(out, "sdpfplus %s as SDPA\n%s\n", sdpfplus.Version, summary)
		return o.writePoint(out)
	})
}
