"""Keywords that were not given, and keywords that do not exist."""

import functools
import inspect
from collections.abc import Callable
from enum import Enum
from typing import ParamSpec, TypeVar

from diskslice.core.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")


class Unset(Enum):
    """The default of a keyword that only some equations take."""

    UNSET = "unset"

    def __repr__(self) -> str:
        return "<the equation's default>"


UNSET = Unset.UNSET


def checks_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """Make an unknown keyword an `InputError` that lists the known ones, as any other bad argument is."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]
    title = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def checked(*args: P.args, **keywords: P.kwargs) -> R:
        for key in keywords:
            if key not in known:
                raise InputError(f"{title} takes no argument {key!r}. It takes {', '.join(known)}.", key)
        return function(*args, **keywords)

    return checked
