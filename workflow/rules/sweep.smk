rule sweep:
    """Solve from what is stored, on dask where that is faster."""
    input:
        STUDY.receipts("assemble"),
    output:
        STUDY.path(".work/receipts/sweep-{part}.json"),
    log:
        STUDY.path("logs/sweep-{part}.log"),
    threads: lambda wildcards: STUDY.job("sweep", wildcards).threads
    resources:
        mem_mb=STUDY.mem_mb("sweep"),
        runtime=STUDY.runtime("sweep"),
    run:
        stages.sweep(STUDY.run, STUDY.job("sweep", wildcards), threads)
