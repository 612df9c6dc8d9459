"""How much memory is free, and the refusal of work that would need more."""

import functools
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import numpy as np

from diskslice.core.errors import TooLarge

# Asking what is free takes longer than a small solve, so work below this many bytes is never refused.
_ALWAYS_FITS = 2e8
_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUP_TREES = Path("/sys/fs/cgroup")


def free_memory() -> float:
    """Return the bytes that this process may still take, by the machine, its control groups and ulimit."""
    import psutil

    own = psutil.Process().memory_info()
    left = [psutil.virtual_memory().available, *_left_in_groups(own.rss)]
    left += _left_under_ulimit(own.vms, getattr(own, "data", 0))
    return float(max(min(left), 0))


@functools.cache
def keep_freed_memory() -> None:
    """Have the allocator reuse the arrays that a solve frees, rather than fault in new pages for each.

    glibc keeps freed blocks up to the size of the largest that it has seen freed, and 32 MB at most.
    """
    np.empty(4_000_000)


def require_memory(needed: float, what: str) -> None:
    """Refuse work whose estimated peak of ``needed`` bytes exceeds the free memory."""
    if needed > _ALWAYS_FITS and needed > (free := free_memory()):
        raise TooLarge(
            f"{what} needs about {needed / 1e9:.1f} GB of memory, past the limit of {free / 1e9:.1f} GB "
            "that is free. Lower the degree."
        )


def _left_under_ulimit(mapped: int, data: int) -> list[int]:
    """Return what ``ulimit -v`` leaves beside ``mapped`` bytes, and ``ulimit -d`` beside ``data``, if set."""
    try:
        import resource
    except ImportError:
        return []
    taken = {resource.RLIMIT_AS: mapped, resource.RLIMIT_DATA: data}
    limits = {kind: resource.getrlimit(kind)[0] for kind in taken}
    return [limit - taken[kind] for kind, limit in limits.items() if limit != resource.RLIM_INFINITY]


def _left_in_groups(resident: int) -> Iterator[int]:
    """Yield what each limit leaves, from this process's control group up to the root of its tree."""
    for line in _read(_OWN_GROUPS).splitlines() or ["0::/"]:
        _, controllers, name = line.split(":", 2)
        if not controllers:  # version 2
            tree, limit_file, held = _GROUP_TREES, "memory.max", "anon"
        elif "memory" in controllers.split(","):  # version 1
            tree, limit_file, held = _GROUP_TREES / "memory", "memory.limit_in_bytes", "total_rss"
        else:
            continue
        # In a container the lower folders may be missing, and the root is then the container's own group.
        own = PurePosixPath(name.lstrip("/"))
        for group in (own, *own.parents):
            limit = _read(tree / group / limit_file).strip()
            if limit.isdigit():
                # The group's other processes count too. Its cached files do not: the system gives those up.
                words = _read(tree / group / "memory.stat").split()
                used = dict(zip(words[::2], words[1::2], strict=False)).get(held, 0)
                yield int(limit) - max(int(used), resident)


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""
