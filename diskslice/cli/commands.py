"""The commands and their options. The exit status is 2 for bad input, and 1 for any other failure."""

import argparse
import io
import math
import shlex
import sys
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path

from rich.console import Console

from diskslice.cli import cache
from diskslice.core.errors import InputError
from diskslice.runner.run import DEFAULT_JOB_MINUTES, Run, RunError, cache_folder
from diskslice.studies.starter import STARTER
from diskslice.studies.study import Study, load_study

_CACHE_HELP = "the cache's folder (default: $DISKSLICE_CACHE, then data/cache)"


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            errors="backslashreplace"
        )  # A study's names may not fit the terminal's encoding.
    split = words.index("--") if "--" in words and words[0] == "run" else len(words)
    options = _parser().parse_args(words[:split], argparse.Namespace(snakemake=words[split + 1 :]))
    try:
        status: int = options.command(options)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except BrokenPipeError:
        return 1
    except (RunError, OSError) as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="diskslice", description="Solve the PDEs of a study to a tolerance, and report the answers."
    )
    parser.add_argument("--version", action="version", version=metadata.version("diskslice"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    init = commands.add_parser("init", help="write a commented study to start from")
    init.add_argument("file", metavar="FILE", nargs="?", default="study.yaml", help="default: study.yaml")
    init.set_defaults(command=_init)

    check = commands.add_parser("check", help="validate a study and count its solves")
    check.add_argument("file", metavar="FILE")
    check.set_defaults(command=_check)

    run = commands.add_parser(
        "run", help="solve a study and write its report", epilog="Arguments after -- go to Snakemake."
    )
    run.add_argument("file", metavar="FILE")
    run.add_argument("--out", metavar="DIR", help="where the report's folder goes (default: reports)")
    run.add_argument("--cache", metavar="DIR", help=_CACHE_HELP)
    run.add_argument("--cores", metavar="N", type=_cores, help="the cores to use (default: all)")
    run.add_argument("--scheduler", metavar="ADDRESS", help="send the solves to this dask scheduler")
    run.add_argument(
        "--job-minutes",
        metavar="M",
        type=_number(lambda value: value > 0, "a positive number"),
        default=DEFAULT_JOB_MINUTES,
        help="the estimated minutes of one core's work in each job (default: %(default)g)",
    )
    run.set_defaults(command=_run)

    actions = commands.add_parser("cache", help="look after a cache").add_subparsers(
        required=True, dest="action"
    )
    for name, summary in [
        ("list", "list the stores"),
        ("verify", "check every store; the status is 1 if one is damaged"),
        ("prune", "remove damaged stores and the remains of interrupted writes"),
    ]:
        action = actions.add_parser(name, help=summary, description=summary)
        action.add_argument("--cache", metavar="DIR", help=_CACHE_HELP)
        action.set_defaults(command=_cache)
    age = actions.choices["prune"].add_mutually_exclusive_group()
    age.add_argument(
        "--older-than",
        metavar="DAYS",
        type=_number(lambda value: value >= 0, "a number of days"),
        help="also remove the sound stores that were written this long ago",
    )
    age.add_argument("--all", dest="older_than", action="store_const", const=0, help="remove every store")
    return parser


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"give a whole number from 1, or 'all', not {text!r}")
    return text


def _number(accept: Callable[[float], bool], wanted: str) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not (math.isfinite(value := float(text)) and accept(value)):
            raise argparse.ArgumentTypeError(f"give {wanted}, not {text!r}")
        return value

    return number


def _init(options: argparse.Namespace) -> int:
    try:
        with Path(options.file).open("x", encoding="utf-8") as file:
            file.write(STARTER)
    except FileExistsError:
        raise InputError(f"{options.file} exists already. Name another file: diskslice init FILE") from None
    print(f"Wrote {options.file}. Edit it, then: diskslice run {shlex.quote(options.file)}")
    return 0


def _load(file: str) -> Study:
    study = load_study(file)
    for doubt in study.doubts:
        print(f"warning: {doubt}", file=sys.stderr)
    return study


def _check(options: argparse.Namespace) -> int:
    study = _load(options.file)
    print(f"{options.file} is a valid study of {_solves(len(study.cases))}.")
    for problem in study.problems:
        print(f"  {problem.name}: {_solves(problem.size)}")
    return 0


def _run(options: argparse.Namespace) -> int:
    from diskslice.cli.launch import launch

    study = _load(options.file)
    run = Run.plan(study, options.out, options.cache, options.scheduler, options.job_minutes)
    title = f"{study.name}: {_solves(len(study.cases))}"
    return launch(run, title, options.cores, options.snakemake, _console())


def _cache(options: argparse.Namespace) -> int:
    folder = cache_folder(options.cache)
    if not folder.is_dir():
        if options.cache:
            raise InputError(f"cache: there is no folder {folder}.")
        print(f"0 stores: there is no cache at {folder} yet.")
        return 0
    if options.action == "prune":
        return cache.prune(folder, _console(), options.older_than)
    return (cache.verify if options.action == "verify" else cache.list_stores)(folder, _console())


def _console() -> Console:
    """Return a console that takes nothing in a user's text for markup."""
    return Console(markup=False, emoji=False, highlight=False, soft_wrap=True)


def _solves(count: int) -> str:
    return f"{count:,} solve{'s' * (count != 1)}"
