# Submit each job to Slurm. The rules estimate their own threads, memory and time.
# sbatch takes the account and the partition from $SBATCH_ACCOUNT and $SBATCH_PARTITION.
executor: cluster-generic
jobs: 100
# The most cores that one job asks for.
max-threads: 8
latency-wait: 60
# A job that is run again gets more memory or time, and keeps the solves that it had finished.
retries: 1

# What follows the job's receipt goes to sbatch. A run sets $DISKSLICE_WORKFLOW.
cluster-generic-submit-cmd: >-
  sh "$DISKSLICE_WORKFLOW/profiles/slurm/submit" {output[0]}
  --export=ALL --no-requeue --job-name=diskslice-{rule} --output=logs/slurm-%j.out --nodes=1 --ntasks=1
  --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}
cluster-generic-status-cmd: sh "$DISKSLICE_WORKFLOW/profiles/slurm/status"
# Snakemake finds this one beside this file, and calls it with no shell.
cluster-generic-cancel-cmd: cancel
