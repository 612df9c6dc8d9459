rule assemble:
    """Store the operators that several large solves share, for their highest degree."""
    input:
        STUDY.receipts("raise_parameters"),
    output:
        STUDY.path(".work/receipts/assemble-{part}.json"),
    log:
        STUDY.path("logs/assemble-{part}.log"),
    threads: 1
    resources:
        mem_mb=STUDY.mem_mb("assemble"),
        runtime=STUDY.runtime("assemble"),
    run:
        stages.fill_cache(STUDY.run, STUDY.job("assemble", wildcards))
