rule lanczos:
    """Store the base recurrence of each shape."""
    output:
        STUDY.path(".work/receipts/lanczos-{part}.json"),
    log:
        STUDY.path("logs/lanczos-{part}.log"),
    threads: 1
    resources:
        mem_mb=STUDY.mem_mb("lanczos"),
        runtime=STUDY.runtime("lanczos"),
    run:
        stages.fill_cache(STUDY.run, STUDY.job("lanczos", wildcards))
