"""Collect the warnings that belong in a record."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from diskslice.core.errors import AccuracyWarning

# Enough for any of the library's messages, and still one cell of a table.
_LONGEST_LINE = 500


def line(message: object) -> str:
    """Return a message on one line."""
    return " ".join(str(message).split())[:_LONGEST_LINE]


@contextmanager
def listening() -> Iterator[list[str]]:
    """Yield a list that receives each warning's text. The filters are the process's, not the thread's."""
    heard: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", AccuracyWarning)
        warnings.simplefilter("always", RuntimeWarning)
        warnings.showwarning = lambda message, *where, **more: heard.append(line(message))
        yield heard
