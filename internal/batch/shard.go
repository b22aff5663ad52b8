package batch

import (
	"errors"
	"strconv"
	"strings"
)

// Shard is share Index, from 1, of Count.
type Shard struct{ Index, Count int }

// ParseShard reads "I/N".
func ParseShard(text string) (Shard, error) {
	before, after, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(before)
	count, countErr := strconv.Atoi(after)
	if indexErr != nil || countErr != nil || index < 1 || index > count {
		return Shard{}, errors.New(`give I/N with I from 1 to N, such as 2/8, or "slurm"`)
	}
	return Shard{index, count}, nil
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
