#!/bin/bash
# A sweep as a Slurm job array. Each task finds its share by its place in the array; a second job
# joins the shares once all have ended, and names any that are missing.
#
#   job=$(sbatch --parsable sweep.sbatch gain_sweep.toml)
#   sbatch --dependency=afterany:$job --wrap 'bittide-sim sweep gain_sweep.toml --merge'
#
# All tasks must see the same output folder. After a time limit or a lost node, submit both again:
# only the runs that are missing are carried out.

#SBATCH --job-name=bittide-sweep
#SBATCH --array=0-15
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --time=01:00:00

exec bittide-sim sweep "$@" --threads "${SLURM_CPUS_PER_TASK:-1}"
