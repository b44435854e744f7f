#!/bin/sh
# One run on the nodes of a Slurm job. With `hexcell` on your PATH:
#
#     sbatch [Slurm's options] examples/slurm.sh [a scenario file, and flags of `hexcell emulate`]
#
#SBATCH --job-name=hexcell
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=2
#SBATCH --time=30

# With exec, the job's signals and its exit status are Hexcell's own.
exec hexcell emulate --launcher slurm --out "runs/slurm-$SLURM_JOB_ID" "$@"
