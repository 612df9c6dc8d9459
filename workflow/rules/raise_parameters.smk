rule raise_parameters:
    """Store the ladders, raised from the base recurrences by banded Cholesky."""
    input:
        STUDY.receipts("lanczos"),
    output:
        STUDY.path(".work/receipts/raise_parameters-{part}.json"),
    log:
        STUDY.path("logs/raise_parameters-{part}.log"),
    threads: 1
    resources:
        mem_mb=lambda wildcards: STUDY.job("raise_parameters", wildcards).mem_mb(),
        runtime=lambda wildcards: STUDY.job("raise_parameters", wildcards).runtime(),
    run:
        stages.fill_cache(STUDY.run, STUDY.job("raise_parameters", wildcards))
