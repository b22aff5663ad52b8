package batch

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sdpfplus/sdpfplus/internal/format/atomicfile"
)

// array is the task numbers of a Slurm job array.
type array struct{ first, last, step int }

const arrayLayout = "%d-%d:%d\n" // as sbatch --array takes it

func (a array) has(id int) bool {
	return a.step > 0 && id >= a.first && id <= a.last && (id-a.first)%a.step == 0
}

func (a array) size() int { return (a.last-a.first)/a.step + 1 }

func (a array) shard(id int) Shard { return Shard{(id-a.first)/a.step + 1, a.size()} }

// task is one task of an array, as Slurm describes it. If the array has gaps, count is less than its size.
type task struct {
	array
	id, count int
}

// SlurmShard returns the share of this task of a Slurm job array. Slurm does not tell a task that it is
// part of a larger array submitted before, so the first array is noted beside the results file, if there
// is one, and a task that is submitted again keeps the share that it had there.
func SlurmShard(getenv func(string) string, output string, resume bool) (Shard, error) {
	t, err := readTask(getenv)
	if err != nil {
		return Shard{}, err
	}
	files := resultFiles(output, t.id)
	// The results are listed first: a task writes its note before its results, so the note is no older.
	begun := files.tasks()
	whole, noted := files.readNote()
	partOfWhole := noted && whole.has(t.first) && whole.has(t.last) && whole.has(t.id)
	if len(begun) > 0 && partOfWhole && (resume || t.first != whole.first || t.count == 1) {
		return whole.shard(t.id), nil
	}
	const advice = "submit the whole array again, or give --shard $SLURM_ARRAY_TASK_ID/N"
	switch {
	case !t.has(t.id) || t.size() != t.count:
		return Shard{}, errors.New("the job array has gaps, so a task cannot tell its share: " + advice)
	case t.count == 1 && t.id > 1:
		return Shard{}, fmt.Errorf("task %d is alone in its job array, so it cannot tell its share: %s", t.id, advice)
	case resume && !noted && slices.ContainsFunc(begun, func(id int) bool { return !t.has(id) }):
		return Shard{}, fmt.Errorf("the results beside %s come from a larger job array, so a task cannot tell its share: %s", output, advice)
	}
	return t.shard(t.id), files.writeNote(t.array)
}

func readTask(getenv func(string) string) (task, error) {
	var missing error
	read := func(name, fallback string) int {
		value, err := strconv.Atoi(cmp.Or(getenv("SLURM_ARRAY_TASK_"+name), fallback))
		if err != nil && missing == nil {
			missing = fmt.Errorf("SLURM_ARRAY_TASK_%s is not set to a number: submit the job with sbatch --array=1-N", name)
		}
		return value
	}
	t := task{id: read("ID", ""), array: array{read("MIN", ""), read("MAX", ""), read("STEP", "1")}, count: read("COUNT", "")}
	return t, missing
}

// arrayFiles names the results files of an array's tasks: a prefix, the task's number and a suffix.
// Tasks that share one file have its whole name as the prefix.
type arrayFiles struct {
	dir, prefix, suffix string
	id                  int
}

var wholeNumber = regexp.MustCompile(`\d+`)

// resultFiles takes the last number in the name that equals id for the task's.
func resultFiles(output string, id int) arrayFiles {
	if info, err := os.Stat(output); output == "" || err == nil && !info.Mode().IsRegular() {
		return arrayFiles{}
	}
	name := filepath.Base(output)
	files := arrayFiles{dir: filepath.Dir(output), prefix: name, id: id}
	for _, at := range wholeNumber.FindAllStringIndex(name, -1) {
		if number, err := strconv.Atoi(name[at[0]:at[1]]); err == nil && number == id {
			files.prefix, files.suffix = name[:at[0]], name[at[1]:]
		}
	}
	return files
}

// tasks lists the tasks that have a results file.
func (f arrayFiles) tasks() []int {
	entries, _ := os.ReadDir(f.dir) // opening the results file reports a bad directory
	var ids []int
	for _, entry := range entries {
		rest, begins := strings.CutPrefix(entry.Name(), f.prefix)
		number, ends := strings.CutSuffix(rest, f.suffix)
		id, err := strconv.Atoi(cmp.Or(number, strconv.Itoa(f.id)))
		if begins && ends && err == nil && id >= 0 {
			ids = append(ids, id)
		}
	}
	return ids
}

func (f arrayFiles) notePath() string {
	return filepath.Join(f.dir, "."+f.prefix+f.suffix+".array")
}

func (f arrayFiles) readNote() (a array, found bool) {
	text, _ := os.ReadFile(f.notePath())
	_, err := fmt.Sscanf(string(text), arrayLayout, &a.first, &a.last, &a.step)
	return a, err == nil
}

func (f arrayFiles) writeNote(a array) error {
	if _, err := os.Stat(f.dir); err != nil {
		return nil //nolint:nilerr // there are no results, or opening them reports the bad directory
	}
	return atomicfile.Write(f.notePath(), func(w io.Writer) error {
		_, err := fmt.Fprintf(w, arrayLayout, a.first, a.last, a.step)
		return err
	})
}
