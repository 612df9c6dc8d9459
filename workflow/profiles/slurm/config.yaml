# Submit each job to Slurm. The rules estimate their own threads, memory and time.
executor: slurm
jobs: 100
# The most cores that one job of the sweep asks for.
max-threads: 8
latency-wait: 60
# A job that is run again keeps the solves that it had finished.
retries: 1
# squeue needs no accounting database.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
# The alternative, sbatch --wrap, would let the shell expand parts of a path.
slurm-pass-command-as-script: true
slurm-jobname-prefix: diskslice
