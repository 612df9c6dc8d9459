"""Where the workflow's files are: beside the modules in a wheel, at the top level of a checkout."""

from pathlib import Path


def snakefile() -> Path:
    """Return the path of the Snakefile."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "Snakefile"
    return installed if installed.is_file() else package.parent / "Snakefile"


def workflow_folder() -> Path:
    """Return the folder that holds the rules, the profiles and the report template."""
    return snakefile().parent / "workflow"
