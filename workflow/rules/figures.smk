rule figures:
    """Write the CSV tables and draw the figures."""
    input:
        STUDY.receipts("sweep"),
    output:
        STUDY.path(".work/receipts/figures-0.json"),
    log:
        STUDY.path("logs/figures-0.log"),
    threads: STUDY.job("figures").threads
    resources:
        mem_mb=STUDY.mem_mb("figures"),
        runtime=STUDY.runtime("figures"),
    run:
        stages.figures(STUDY.run, STUDY.job("figures"), threads)
