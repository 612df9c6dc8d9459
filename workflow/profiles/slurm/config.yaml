# Submit each job to Slurm. The rules estimate their own threads, memory and time.
# sbatch takes the account and the partition from $SBATCH_ACCOUNT and $SBATCH_PARTITION.
executor: cluster-generic
jobs: 100
# The most cores that one job of the sweep asks for.
max-threads: 8
latency-wait: 60
# A job that is run again keeps the solves that it had finished.
retries: 1

cluster-generic-submit-cmd: >-
  sh -c 'id=$(sbatch --parsable "$@") && echo "$id" | cut -d ";" -f 1' submit
  --export=ALL --job-name=diskslice-{rule} --output=logs/slurm-%j.out --nodes=1 --ntasks=1
  --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}

# squeue needs no accounting database. Any other answer, such as a busy controller's, means "ask again".
cluster-generic-status-cmd: >-
  sh -c 'case $(squeue --noheader --states=all --format=%T --jobs="$1" 2>&1) in
  COMPLETED) echo success ;;
  *FAIL*|CANCELLED|DEADLINE|OUT_OF_MEMORY|PREEMPTED|TIMEOUT|*"Invalid job id"*|"") echo failed ;;
  *) echo running ;;
  esac' status

cluster-generic-cancel-cmd: scancel
