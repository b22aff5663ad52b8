#!/bin/sh
# Solves a directory of problems as a Slurm job array, a shard for each task:
#
#     sbatch solve-array.sbatch PROBLEMS RESULTS [flags of sdpfplus solve]
#     sdpfplus report RESULTS
#
# A task that is cancelled or runs out of time saves its work. Submit the same line again to go on, or
# only the unfinished tasks, as with --array=3,5: each keeps the share that it had at first.
#
#SBATCH --job-name=sdpfplus
#SBATCH --array=1-8
#SBATCH --cpus-per-task=4
#SBATCH --mem=16G
#SBATCH --time=04:00:00
#SBATCH --signal=B:TERM@60
#SBATCH --requeue
set -eu
problems=$1 results=$2
shift 2
mkdir -p "$results"

# With exec, Slurm's signals reach the solver itself.
exec sdpfplus solve "$problems" --shard slurm --threads "$SLURM_CPUS_PER_TASK" --resume \
	--output "$results/shard-$SLURM_ARRAY_TASK_ID.jsonl" --solution-dir "$results/solutions" "$@"
