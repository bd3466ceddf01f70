#!/bin/bash
# Makes one run on the machines of a Slurm job. The first coordinates; the others are workers, and any of them may fail.
#
#   sbatch deploy/slurm.sbatch DIR MODEL [FLAGS OF actormcmc run]...
#
# DIR must be on a file system that every machine sees. Submitting the same command again, or a requeue, resumes the run.
#SBATCH --job-name=actormcmc
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --no-kill
#SBATCH --requeue
set -eu
dir=$(realpath -m "$1")
shift
tool=${ACTORMCMC:-actormcmc}
port=${PORT:-7701}
first=${SLURMD_NODENAME:?This script is for sbatch.}

if [ -f "$dir/cluster/cluster.json" ]; then
  # The store is kept, and this job's first machine becomes the seed.
  sed -i -E "s|^( *)\"[^\"]+:[0-9]+\"$|\1\"$first:$port\"|" "$dir/cluster/cluster.json"
else
  "$tool" cluster init "$dir/cluster" --seeds "$first:$port"
fi

trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT
"$tool" node --cluster "$dir/cluster" --host "$first" --port "$port" &
if [ "$SLURM_JOB_NUM_NODES" -gt 1 ]; then
  others=$((SLURM_JOB_NUM_NODES - 1))
  srun --nodes="$others" --ntasks="$others" --exclude="$first" --no-kill --kill-on-bad-exit=0 --cpu-bind=none \
    "$tool" node --cluster "$dir/cluster" --port "$port" --role worker &
fi

if [ -f "$dir/run/run.json" ]; then
  "$tool" resume "$dir/run"
else
  "$tool" run "$@" --cluster "$dir/cluster" --out "$dir/run"
fi
