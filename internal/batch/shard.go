package batch

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Shard is share Index, from 1, of Count.
type Shard struct{ Index, Count int }

// ParseShard reads "I/N", or "slurm" for this task's place in a Slurm job array.
func ParseShard(text string, getenv func(string) string) (Shard, error) {
	if text == "slurm" {
		return slurmShard(getenv)
	}
	before, after, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(before)
	count, countErr := strconv.Atoi(after)
	if indexErr != nil || countErr != nil || index < 1 || index > count {
		return Shard{}, errors.New(`give I/N with I from 1 to N, such as 2/8, or "slurm"`)
	}
	return Shard{index, count}, nil
}

func slurmShard(getenv func(string) string) (Shard, error) {
	var missing error
	read := func(name, fallback string) int {
		value, err := strconv.Atoi(cmp.Or(getenv("SLURM_ARRAY_TASK_"+name), fallback))
		if err != nil && missing == nil {
			missing = fmt.Errorf("SLURM_ARRAY_TASK_%s is not set to a number: submit the job with sbatch --array=1-N", name)
		}
		return value
	}
	id, first, last, count, step := read("ID", ""), read("MIN", ""), read("MAX", ""), read("COUNT", ""), read("STEP", "1")
	if missing != nil {
		return Shard{}, missing
	}
	if step < 1 || last-first != (count-1)*step || id < first || id > last || (id-first)%step != 0 {
		return Shard{}, errors.New("the job array has gaps, so a task cannot tell its share: use --array=1-N, or --shard $SLURM_ARRAY_TASK_ID/N")
	}
	return Shard{(id-first)/step + 1, count}, nil
}

// Has reports whether the input at a position of the whole list belongs to the shard. Neighbours, which
// tend to be equally hard, go to different shards.
func (s Shard) Has(position int) bool { return position%s.Count == s.Index-1 }

// Take returns the shard's inputs.
func (s Shard) Take(inputs []Input) []Input {
	var share []Input
	for position, input := range inputs {
		if s.Has(position) {
			share = append(share, input)
		}
	}
	return share
}
