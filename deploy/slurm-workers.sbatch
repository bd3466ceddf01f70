#!/bin/bash
# Adds workers to the cluster of slurm.sbatch, one for each job. They may be pre-empted or cancelled at any time.
#
#   sbatch --array=1-20 --dependency=after:JOB deploy/slurm-workers.sbatch DIR
#
# JOB is the job of slurm.sbatch, and DIR its folder. A worker follows the coordinator to another machine after a requeue, and
# ends when it has seen no work for IDLE, 10m by default. The environment may also set ACTORMCMC (the tool) and THREADS.
#SBATCH --job-name=actormcmc-worker
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu
dir=$(realpath -m "${1:?Give the folder that slurm.sbatch was given.}")
tool=${ACTORMCMC:-actormcmc}
threads=${THREADS:-${SLURM_CPUS_PER_TASK:?This script is for sbatch.}}

# The coordinator's job makes the cluster's folder in its first seconds, and may have started with this one.
while [ ! -f "$dir/cluster/cluster.json" ] && [ "$SECONDS" -lt 60 ]; do sleep 1; done

# Several workers may share a machine, so each takes any free port.
exec "$tool" node --cluster "$dir/cluster" --role worker --port 0 --threads "$threads" --max-idle "${IDLE:-10m}"
