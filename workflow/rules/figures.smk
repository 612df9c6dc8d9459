rule figures:
    """Write the CSV tables and draw the figures."""
    input:
        STUDY.receipts("sweep"),
    output:
        STUDY.path(".work/receipts/figures-0.json"),
    log:
        STUDY.path("logs/figures-0.log"),
    threads: 1
    resources:
        mem_mb=STUDY.job("figures").mem_mb(),
        runtime=STUDY.job("figures").runtime(),
    run:
        stages.figures(STUDY.run, STUDY.job("figures"))
