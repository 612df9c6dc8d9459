"""``diskslice run``: Snakemake in this process, its chatter in a log, and progress on the terminal."""

import io
import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path

from rich.console import Console

from diskslice.cli.answers import summary
from diskslice.cli.progress import Display
from diskslice.core.errors import InputError
from diskslice.core.memory import free_memory
from diskslice.core.resources import snakefile
from diskslice.runner import partner
from diskslice.runner.estimates import least_memory
from diskslice.runner.run import Run
from diskslice.runner.wiring import Wiring

_LOG_LINES_SHOWN = 25


def launch(run: Run, title: str, cores: str | None, extra: list[str], console: Console) -> int:
    """Bring a run's report up to date, and return the exit status. ``extra`` goes to Snakemake."""
    arguments = _arguments(run, cores, extra)
    local = _runs_locally(arguments) if extra or os.environ.get("SNAKEMAKE_PROFILE") else True
    if local and not cores:
        arguments = _arguments(run, "all", extra)
    if not local:
        _check_quotable(run.folder)
    if run.scheduler:
        from diskslice.runner.dispatch import connect

        connect(run.scheduler).close()
    elif local:
        _check_memory(run)
    run.begin(lambda message: print(message, file=sys.stderr))
    # Standard output stays clear for what Snakemake may be asked to print, such as --dag.
    print(title, file=sys.stderr if extra else sys.stdout, flush=True)
    page, log = _shown(run.folder / "index.html"), run.folder / "logs" / "snakemake.log"
    if not run.pending and not extra:
        print(*summary(run), f"Nothing to be done: {page} is up to date.", sep="\n")
        return 0
    Wiring.begun = run
    with _stderr_to(log):
        if local and run.jobs["figures"][0] in run.pending:
            partner.start(_count(cores))
        with Display(run, console) as display:
            succeeded = _snakemake_here(arguments, display, console) if local else _snakemake(arguments)
    if not succeeded:
        said = display.errors or log.read_text(errors="replace").splitlines()[-_LOG_LINES_SHOWN:]
        print(*said, sep="\n", file=sys.stderr)
        print(
            f"The run stopped; see {_shown(log.parent)}. Once that is mended, the same command resumes it.",
            file=sys.stderr,
        )
        return 1
    if not display.counts:
        # No job ran, so Snakemake's own words are the answer.
        print(log.read_text(errors="replace"), end="", file=sys.stderr)
    elif run.receipt(run.jobs["html_report"][0]).exists():
        print(*summary(run), f"Report: {page}", sep="\n")
    if run.has_failures():
        failed, table = display.counts["sweep"]["failed"], _shown(run.folder / "results.csv")
        print(f"{failed} of {len(run.study.cases)} solves failed; {table} has the causes.", file=sys.stderr)
        return 1
    return 0


def _count(cores: str | None) -> int:
    """Return how many cores a local run has."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return usable if cores is None or cores == "all" else min(int(cores), usable)


def _runs_locally(arguments: list[str]) -> bool:
    """Have Snakemake check its arguments and profiles, and return whether jobs stay on this machine."""
    from snakemake.cli import parse_args

    try:
        with redirect_stderr(io.StringIO()) as said:
            _, options = parse_args(arguments)
    except SystemExit as end:
        if not end.code:
            raise
        cause = said.getvalue().strip().rpartition(": error: ")[2]
        raise InputError(f"Snakemake refuses the arguments after --: {cause}") from None
    if options.config or options.configfile:
        raise InputError("--config does not apply here: see diskslice run --help for the options.")
    return options.executor in (None, "local", "dryrun", "touch")


def _check_quotable(folder: Path) -> None:
    """Refuse a path that a shell would expand within the double quotes that executors put around it."""
    for character in sorted(set(str(folder.resolve())) & set('"$`\\')):
        raise InputError(f"out: a cluster's job scripts cannot take the {character} in {folder}. Use --out.")


def _check_memory(run: Run) -> None:
    free = free_memory()
    for case in (task.cases[0] for job in run.jobs["sweep"] if job.memory > free for task in job.tasks):
        if (needed := least_memory(case)) > free:
            raise InputError(
                f"{run.study.path}, problems.{case.problem}: degree {case.degree} needs about "
                f"{needed / 1e9:.1f} GB, and the limit is the free memory, {free / 1e9:.1f} GB."
            )


def _arguments(run: Run, cores: str | None, extra: list[str]) -> list[str]:
    """Return Snakemake's command line, on which the bundled profiles have their paths of the checkout."""

    def found(word: str) -> str:
        bundled = snakefile().parent / word
        use = word.startswith("workflow/profiles/") and not Path(word).exists() and bundled.exists()
        return str(bundled) if use else word

    own = ["--snakefile", str(snakefile()), "--directory", str(run.folder), "--scheduler", "greedy"]
    # Threads spare each job the start of a process. The stages start their own where that pays.
    own.append("--force-use-threads")
    return [*own, *(["--cores", cores] if cores else []), "--no-hooks", "--nocolor", *map(found, extra)]


def _snakemake(arguments: list[str]) -> bool:
    with partner.loading():
        from snakemake.cli import main

    folder = Path.cwd()
    try:
        main(arguments)
    except SystemExit as end:
        return not end.code
    finally:
        os.chdir(folder)
    return True


def _snakemake_here(arguments: list[str], display: Display, console: Console) -> bool:
    """Run Snakemake where signals do not reach it, since it would wait for its jobs to finish."""
    try:
        running = ThreadPoolExecutor(1).submit(_snakemake, arguments)
        # The system may hand a signal to any thread, and Python acts on it only once this one wakes.
        while not running.done():
            wait([running], timeout=0.1)
        return running.result()
    except KeyboardInterrupt:
        display.close()
        console.print("Interrupted. The same command resumes the run, and keeps the finished solves.")
        os._exit(130)


@contextmanager
def _stderr_to(log: Path) -> Iterator[None]:
    """Send to ``log`` all that this process and its children write to standard error."""
    log.parent.mkdir(exist_ok=True)
    original = os.dup(2)
    with log.open("w") as file:
        os.dup2(file.fileno(), 2)
    try:
        yield
    finally:
        with suppress(OSError):
            sys.stderr.flush()
        os.dup2(original, 2)
        os.close(original)


def _shown(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
