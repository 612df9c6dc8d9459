rule raise_parameters:
    """Store the ladders that several solves share, raised from the base recurrences by banded Cholesky."""
    input:
        STUDY.receipts("lanczos"),
    output:
        STUDY.path(".work/receipts/raise_parameters-{part}.json"),
    log:
        STUDY.path("logs/raise_parameters-{part}.log"),
    threads: 1
    resources:
        mem_mb=STUDY.mem_mb("raise_parameters"),
        runtime=STUDY.runtime("raise_parameters"),
    run:
        stages.fill_cache(STUDY.run, STUDY.job("raise_parameters", wildcards))
