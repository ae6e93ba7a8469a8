#!/bin/sh
# One worker for each element of a job array, with a thread for each CPU that Slurm gives it. `solve --slurm N` submits
# this script. For a standing coordinator, submit it yourself, with SWITCHYARD_TOKEN in the environment:
#
#   sbatch --array=1-16 --cpus-per-task=8 worker.sbatch switchyard worker --coordinator head:7400
#
#SBATCH --job-name=switchyard
#SBATCH --ntasks=1
#SBATCH --requeue
#SBATCH --output=switchyard-%A.log
#SBATCH --open-mode=append
exec "$@" --threads "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}"
