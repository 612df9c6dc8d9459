"""``diskslice cache list``, ``verify`` and ``prune``."""

import json
from collections import Counter
from pathlib import Path

from rich.console import Console
from rich.filesize import decimal
from rich.table import Table

from diskslice.storage import upkeep


def list_stores(folder: Path, console: Console) -> int:
    """Print a line for each store."""
    table = Table("store", "name", "domain", "params", "size", "bytes", box=None, pad_edge=False)
    total = 0
    for entry in upkeep.entries(folder, verify=False):
        size = entry.size
        total += size
        described = [_plain(entry.attributes.get(key)) for key in ("name", "domain", "params", "size")]
        if entry.state != "ok":
            described = [entry.state, entry.cause, "", ""]
        table.add_row(entry.path.name, *described, decimal(size))
    if table.row_count:
        # One line a store, however narrow the terminal, so that grep finds whole entries.
        width = console.measure(table, options=console.options.update_width(10_000)).maximum
        table.width = width
        console.print(table, crop=False)
    console.print(f"{table.row_count} stores, {decimal(total)}, in {folder}")
    return 0


def verify(folder: Path, console: Console) -> int:
    """Read every store against its checksum, and return 1 if one is damaged or cannot be read."""
    states: Counter[str] = Counter()
    for entry in upkeep.entries(folder, verify=True):
        states[entry.state] += 1
        if entry.state != "ok":
            console.print(f"{entry.path.name}: {entry.state}: {entry.cause}")
    counts = "".join(f", {count} {state}" for state, count in sorted(states.items()))
    console.print(f"{states.total()} stores in {folder}{counts}")
    return 1 if states["damaged"] or states["unreadable"] else 0


def prune(folder: Path, console: Console, older_than_days: float | None) -> int:
    """Remove what is damaged, abandoned or too old, and print each."""
    removed = 0
    for path, reason in upkeep.prune(folder, older_than_days):
        console.print(f"removed {path.name}: {reason}")
        removed += 1
    console.print(f"{removed} stores removed from {folder}")
    if older_than_days is None:
        console.print("Sound stores are kept; --older-than DAYS or --all removes them too.")
    return 0


def _plain(value: object) -> str:
    if isinstance(value, dict):
        return " ".join(f"{key}={_plain(item)}" for key, item in value.items())
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
