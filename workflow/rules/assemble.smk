rule assemble:
    """Store the operators of each shape and equation, for the highest degree."""
    input:
        STUDY.receipts("raise_parameters"),
    output:
        STUDY.path(".work/receipts/assemble-{part}.json"),
    log:
        STUDY.path("logs/assemble-{part}.log"),
    threads: 1
    resources:
        mem_mb=lambda wildcards: STUDY.job("assemble", wildcards).mem_mb(),
        runtime=lambda wildcards: STUDY.job("assemble", wildcards).runtime(),
    run:
        stages.fill_cache(STUDY.run, STUDY.job("assemble", wildcards))
