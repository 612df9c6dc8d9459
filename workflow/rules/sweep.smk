rule sweep:
    """Solve on dask, from the stored operators."""
    input:
        STUDY.receipts("assemble"),
    output:
        STUDY.path(".work/receipts/sweep-{part}.json"),
    log:
        STUDY.path("logs/sweep-{part}.log"),
    threads: lambda wildcards: STUDY.job("sweep", wildcards).threads
    resources:
        mem_mb=lambda wildcards, threads: STUDY.job("sweep", wildcards).mem_mb(threads),
        runtime=lambda wildcards, threads: STUDY.job("sweep", wildcards).runtime(threads),
    run:
        stages.sweep(STUDY.run, STUDY.job("sweep", wildcards), threads)
