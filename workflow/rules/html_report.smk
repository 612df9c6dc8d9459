rule html_report:
    """Gather the figures and tables into one page."""
    input:
        STUDY.receipts("figures"),
    output:
        STUDY.path(".work/receipts/html_report-0.json"),
        STUDY.path("index.html"),
    log:
        STUDY.path("logs/html_report-0.log"),
    threads: 1
    resources:
        mem_mb=STUDY.mem_mb("html_report"),
        runtime=STUDY.runtime("html_report"),
    run:
        stages.html_report(STUDY.run, STUDY.job("html_report"))
