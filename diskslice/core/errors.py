"""What the library raises and warns."""

import os
import sys
import warnings
from pathlib import Path


class InputError(ValueError):
    """An argument is wrong. The message names it and says what would be right.

    ``argument`` is its name as data, such as ``"boundary"``, or None where no one argument is at fault.
    """

    def __init__(self, message: str = "", argument: str | None = None) -> None:
        super().__init__(message)
        self.argument = argument


class TooLarge(InputError):
    """The work that was asked for would not fit in memory, or passes a limit of size."""


class blame:
    """A block in which an `InputError` is about ``argument``."""

    def __init__(self, argument: str) -> None:
        self._argument = argument

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, InputError):
            error.argument = self._argument


class AccuracyWarning(UserWarning):
    """A result is less accurate than was asked for, or than it looks."""


def overflow() -> InputError:
    return InputError("The solution overflows double precision. Use other units for the data.")


def warn(message: str) -> None:
    """Issue an `AccuracyWarning` that points at the first caller outside this package."""
    package = f"{Path(__file__).parents[1]}{os.sep}"
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)
