#!/bin/bash
# Makes one run on the machines of a Slurm job. The first coordinates; the others are workers, and any of them may fail.
#
#   sbatch deploy/slurm.sbatch DIR MODEL [FLAGS OF actormcmc run]...
#
# DIR must be on a file system that every machine sees. Submitting the same command again, or a requeue, resumes the run, and so
# does a run that you have put in DIR/run. Two minutes before its time limit the job checkpoints and requeues itself.
# slurm-workers.sbatch adds workers from other jobs.
#
# The environment may set ACTORMCMC (the tool), and for each node PORT and THREADS.
#SBATCH --job-name=actormcmc
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --no-kill
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@120
set -eu
dir=$(realpath -m "${1:?Give a folder and a model.}")
shift
tool=${ACTORMCMC:-actormcmc}
first=${SLURMD_NODENAME:?This script is for sbatch.}
port=${PORT:-7701}
node=("$tool" node --cluster "$dir/cluster" ${THREADS:+--threads "$THREADS"})

# A node's name in Slurm need not be one that resolves.
host=$(sinfo --noheader --Node --nodes="$first" --format=%o 2>/dev/null | head -n 1) || true
host=${host:-$first}
echo "Job ${SLURM_JOB_ID:-} starts on $first at $(date), after ${SLURM_RESTART_COUNT:-0} requeues." >&2

if [ -f "$dir/cluster/cluster.json" ]; then
  "$tool" cluster set-seeds "$dir/cluster" "$host:$port"
else
  "$tool" cluster init "$dir/cluster" --seeds "$host:$port"
fi

# The coordinator goes first. On SIGTERM it commits the run, and leaves it for the next one to take up.
stop() {
  for process in $client $coordinator $workers; do
    kill "$process" 2>/dev/null || true
    wait "$process" 2>/dev/null || true
  done
  client= coordinator= workers=
}

requeue() {
  echo "The time limit is near, so the job checkpoints and is requeued." >&2
  stop
  scontrol requeue "$SLURM_JOB_ID"
  exit
}

pause() {
  kill -0 "$coordinator" 2>/dev/null || { echo "The coordinator has ended. Submit the job again to resume the run." >&2; exit 1; }
  sleep 1
}

client= coordinator= workers=
trap stop EXIT
trap requeue USR1

# The node may first have to wait for the last job's machine to give up the store.
"${node[@]}" --host "$host" --port "$port" &
coordinator=$!
until "$tool" cluster status "$dir/cluster" >/dev/null 2>&1; do pause; done

# A worker that fails, as when its port is taken, starts once more on any free port.
if [ "$SLURM_JOB_NUM_NODES" -gt 1 ]; then
  others=$((SLURM_JOB_NUM_NODES - 1))
  srun --nodes="$others" --ntasks="$others" --exclude="$first" --no-kill --kill-on-bad-exit=0 --wait=0 --cpu-bind=none \
    sh -c '"$@" --port "$0" || exec "$@" --port 0' "$port" "${node[@]}" --role worker &
  workers=$!
fi

if [ -f "$dir/run/run.json" ] || [ -f "$dir/run/run.db" ]; then
  "$tool" resume "$dir/run" --cluster "$dir/cluster" &
else
  "$tool" run "$@" --cluster "$dir/cluster" --out "$dir/run" &
fi
client=$!
while kill -0 "$client" 2>/dev/null; do pause; done
wait "$client"
