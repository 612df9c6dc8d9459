# From a study to its report:  snakemake --cores all --config study=FILE
# The other keys of --config are out, cache, scheduler and job_minutes; see docs/workflow.md.

from diskslice.runner import stages
from diskslice.runner.planning import RULES
from diskslice.runner.wiring import Wiring

STUDY = Wiring(config, workflow.is_main_process)


# Each report has its own Snakemake state, and no path in a rule holds a user's text.
workdir: STUDY.run.folder


wildcard_constraints:
    part=r"\d+",


rule all:
    input:
        STUDY.receipts(*RULES),
        STUDY.path("index.html"),


include: "workflow/rules/lanczos.smk"
include: "workflow/rules/raise_parameters.smk"
include: "workflow/rules/assemble.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/html_report.smk"


onsuccess:
    STUDY.exit_if_solves_failed()
