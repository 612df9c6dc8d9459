"""How much memory is free, and the refusal of work that would need more."""

import contextlib
from pathlib import Path

from diskslice.core.errors import TooLarge


def free_memory() -> float:
    """Return the bytes that a solve may still take: the machine's, or its control group's if fewer."""
    import psutil

    free = float(psutil.virtual_memory().available)
    with contextlib.suppress(OSError):
        text = Path("/sys/fs/cgroup/memory.max").read_text().strip()
        if text.isdigit():
            free = min(free, int(text) - psutil.Process().memory_info().rss)
    return free


def require_memory(needed: float, what: str) -> None:
    """Refuse work whose estimated peak of ``needed`` bytes exceeds the free memory."""
    if needed > 2e8 and needed > (free := free_memory()):
        raise TooLarge(
            f"{what} needs about {needed / 1e9:.1f} GB of memory, past the limit of {free / 1e9:.1f} GB "
            "that is free. Lower the degree."
        )
