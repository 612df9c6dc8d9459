rule lanczos:
    """Store the base recurrence of each shape."""
    output:
        STUDY.path(".work/receipts/lanczos-{part}.json"),
    log:
        STUDY.path("logs/lanczos-{part}.log"),
    threads: 1
    resources:
        mem_mb=lambda wildcards: STUDY.job("lanczos", wildcards).mem_mb(),
        runtime=lambda wildcards: STUDY.job("lanczos", wildcards).runtime(),
    run:
        stages.fill_cache(STUDY.run, STUDY.job("lanczos", wildcards))
