"""Attributes that are computed when first read."""

import functools
from typing import Any, TypeVar

T = TypeVar("T")


class lazy(functools.cached_property[T]):
    """`functools.cached_property` with no lock.

    Python 3.11 holds one lock for all instances of a class, so solves in two threads would block each other.
    Two threads that read one attribute may both compute it.
    """

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        return instance.__dict__.setdefault(self.attrname, self.func(instance))
