"""What is wrong with a study, and where."""

from collections.abc import Iterator
from contextlib import contextmanager

from diskslice.core.errors import InputError

Location = tuple[str | int, ...]


class Fault(ValueError):
    """A fault at a line, or at the keys and list positions that lead to the place."""

    def __init__(self, cause: str, location: Location = (), line: int | None = None) -> None:
        super().__init__(cause)
        self.location, self.line = location, line


class KeyFault(Fault):
    """A fault in a key itself. It is reported at that key's line, under the name of the mapping."""


@contextmanager
def within(*location: str | int) -> Iterator[None]:
    """Place faults under ``location``, and report an `InputError` there."""
    try:
        yield
    except Fault as fault:
        raise type(fault)(str(fault), (*location, *fault.location)) from None
    except InputError as error:
        # A formula's errors start with its name, which is left empty where the place is enough.
        raise Fault(str(error).removeprefix(": "), location) from None
