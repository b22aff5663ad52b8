// Bench races sdpfplus against the interior-point solvers CSDP, SDPA and DSDP, whichever are installed.
// It times whole processes, reading included, one at a time. Run it with "make bench".
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/sdpfplus/sdpfplus/internal/format"
	"github.com/sdpfplus/sdpfplus/internal/report"
)

// generated are the problems raced when no folder is given, as arguments of "sdpfplus generate".
var generated = []string{
	"maxcut --random 1000 --degree 20",
	"maxcut --random 2000 --degree 6",
	"bisection --random 500 --degree 10",
	"bisection --random 1000 --degree 6",
	"theta --random 100 --degree 20",
	"theta --random 300 --degree 30",
	"theta --code 1tc.512",
	"theta --code 1et.512",
}

// bench holds the settings of a run.
type bench struct {
	product string
	folder  string
	limit   time.Duration
	threads int
	scratch string
}

func main() {
	var b bench
	flag.StringVar(&b.product, "sdpfplus", "bin/sdpfplus", "the program to race")
	flag.StringVar(&b.folder, "dir", "", "a folder of problems, in place of the generated ones")
	flag.DurationVar(&b.limit, "limit", 2*time.Minute, "the time that each solver has for each problem")
	flag.IntVar(&b.threads, "threads", runtime.GOMAXPROCS(0), "the threads that each solver may use")
	flag.Parse()
	log.SetFlags(0)
	if err := b.run(); err != nil {
		log.Fatal("bench: ", report.PlainLines(err.Error()))
	}
}

func (b *bench) run() (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if b.limit <= 0 || b.threads <= 0 {
		return errors.New("the limit and the number of threads must be positive")
	}
	b.product, err = filepath.Abs(b.product)
	if err != nil {
		return err
	}
	rivals := installed(b.peers())
	if len(rivals) == 0 {
		return errors.New("no peer is installed; on Debian: apt-get install coinor-csdp sdpa dsdp libopenblas0-pthread")
	}
	b.scratch, err = os.MkdirTemp("", "sdpfplus-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)
	problems, err := b.problems()
	if err != nil {
		return err
	}

	solvers := append([]solver{b.ours()}, rivals...)
	var races []race
	for _, p := range problems {
		log.Print(report.Plain(p.name))
		if output, err := exec.CommandContext(ctx, b.product, p.write...).CombinedOutput(); err != nil {
			log.Printf("  left out: %v: %s", err, report.Plain(strings.TrimSpace(string(output))))
			continue
		}
		r := race{name: p.name}
		for _, s := range solvers {
			r.runs = append(r.runs, b.time(ctx, s))
		}
		if ctx.Err() != nil {
			break
		}
		races = append(races, r)
	}
	return errors.Join(writeResults(os.Stdout, solvers, races), ctx.Err())
}

// problem has the arguments with which sdpfplus writes it as a plain SDPA file, which every solver reads.
type problem struct {
	name  string
	write []string
}

func (b *bench) problems() ([]problem, error) {
	var problems []problem
	target := filepath.Join(b.scratch, problemFile)
	if b.folder == "" {
		for _, arguments := range generated {
			problems = append(problems, problem{arguments, append(strings.Fields("generate "+arguments), "-o", target)})
		}
		return problems, nil
	}
	files, err := os.ReadDir(b.folder)
	for _, file := range files {
		if path := filepath.Join(b.folder, file.Name()); !file.IsDir() && format.LooksLikeProblem(path) {
			problems = append(problems, problem{file.Name(), []string{"convert", "--", path, target}})
		}
	}
	if err == nil && len(problems) == 0 {
		err = fmt.Errorf("%s holds no problem files", b.folder)
	}
	return problems, err
}
