#!/usr/bin/env bash
# Runs solve-array.sbatch on a one-node Slurm that listens on loopback only: cancels a task in the middle
# of a solve, resumes it, and compares the merged shards with a plain run. The cluster has its own key,
# ports and state in a temporary directory, and is stopped at the end.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

fail() {
	echo "test-slurm: $*" >&2
	exit 1
}

# Slurm binds to the address of the host's name, so the test runs where that name is localhost.
if [ "${1:-}" != inside ]; then
	[ "$(id -u)" = 0 ] || fail "Slurm's daemons need root"
	if ! command -v slurmctld >/dev/null || ! command -v ss >/dev/null; then
		apt-get update
		DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends slurm-wlm munge iproute2
	fi
	exec unshare --uts "$0" inside
fi
hostname localhost

work=$(mktemp -d)
chmod 755 "$work" # munged insists that its clients can reach its socket
cd "$work"
export PATH=$root/bin:$PATH SLURM_CONF=$work/slurm.conf
daemons=()

finish() {
	local code=$?
	if [ "${#daemons[@]}" = 3 ]; then
		# Jobs outlive the daemons, so see them end first.
		timeout 30 sh -c 'scancel --user=root && while [ -n "$(squeue --noheader)" ]; do sleep 0.2; done' || true
	fi
	if [ "$code" != 0 ]; then tail -n 20 "$work"/*.log "$work"/slurm-*.out >&2 || true; fi
	kill "${daemons[@]}" 2>/dev/null || true
	wait
	rm -rf "$work"
}
trap finish EXIT

await() {
	for _ in $(seq 3000); do
		if "$@"; then return; fi
		sleep 0.1
	done
	fail "gave up waiting for: $*"
}
node_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }
queue_empty() { [ -z "$(squeue --noheader)" ]; }
hard_started() { grep -qs 'a-hard.dat-s: palm' slurm-*_1.out; }

port=${SLURM_TEST_PORT:-16817}
cat >slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=2000
PartitionName=test Nodes=localhost Default=YES State=UP
CONF
mkdir state spool problems
(umask 077 && head -c 128 /dev/urandom >munge.key)
munged --foreground --key-file="$work/munge.key" --socket="$work/munge.socket" \
	--pid-file="$work/munge.pid" --seed-file="$work/munge.seed" 2>munged.log &
daemons+=($!)
await test -S munge.socket
slurmctld -D >slurmctld.log 2>&1 &
daemons+=($!)
slurmd -D -N localhost >slurmd.log 2>&1 &
daemons+=($!)
await node_idle
listening=$(ss -Hltn "( sport = $port or sport = $((port + 1)) )" | awk '{ print $4 }')
if grep -qv '^127\.' <<<"$listening"; then fail "Slurm does not listen on loopback alone: $listening"; fi

sdpfplus generate theta --code 1et.256 -o problems/a-hard.dat-s
for seed in 1 2 3 4 5; do
	sdpfplus generate maxcut --random 200 --degree 6 --seed "$seed" -o "problems/cut$seed.dat-s"
done
submit() {
	sbatch --parsable --array="${tasks:-1-3}" --cpus-per-task=1 --mem=500M "$root/scripts/solve-array.sbatch" problems results --method palm "$@"
}

# A tolerance that cannot be met keeps the first task busy, however fast the machine is.
job=$(submit --verbose --tol 1e-15)
await hard_started
scancel "$job"
await queue_empty
compgen -G 'results/solutions/a-hard.dat-s.*.checkpoint.mat' >/dev/null || fail "the cancelled task saved nothing"

submit >/dev/null
await queue_empty
grep -q '"start":"[^"]*checkpoint.mat"' results/shard-1.jsonl || fail "the task did not go on from its checkpoint"
[ "$(cat results/*.jsonl | wc -l)" = 6 ] || fail "the shards should have one result for each of six problems"

cat results/*.jsonl >finished
submit >/dev/null
await queue_empty
tasks=2 submit >/dev/null # alone, a task must keep its share
await queue_empty
cat results/*.jsonl | cmp -s finished || fail "a finished problem was solved again"

sdpfplus solve problems --method palm --threads 1 --quiet --output plain.jsonl >/dev/null
sdpfplus report plain.jsonl results
echo "test-slurm: passed"
